//! The bucket `b` in memory, with S3's rules for ranges, conditions and parts. It checks no
//! signatures: a real server does that, in `seaweed.rs`.

use std::collections::BTreeMap;
use std::sync::{Mutex, MutexGuard};

use jiff::Timestamp;
use jiff::fmt::rfc2822::DateTimePrinter;

use super::wire::{Headers, Reply, Request, decode};

/// Few, so that listings have several pages.
const PAGE_LEN: usize = 10;
const MIN_PART_LEN: usize = 5 << 20;

#[derive(Default)]
pub struct Bucket(Mutex<State>);

#[derive(Default)]
struct State {
    objects: BTreeMap<String, Object>,
    /// By id: the metadata, and the parts by number.
    uploads: BTreeMap<String, (Headers, BTreeMap<u32, Vec<u8>>)>,
    /// It ticks with each new object or upload.
    clock: i64,
}

struct Object {
    bytes: Vec<u8>,
    metadata: Headers,
    etag: String,
    time: Timestamp,
}

impl Bucket {
    pub fn put(&self, key: &str, bytes: impl Into<Vec<u8>>) {
        self.state().store(key, bytes.into(), Headers::new());
    }

    pub fn get(&self, key: &str) -> Vec<u8> {
        self.state().objects[key].bytes.clone()
    }

    pub fn remove(&self, key: &str) {
        self.state().objects.remove(key).unwrap();
    }

    pub fn keys(&self) -> Vec<String> {
        self.state().objects.keys().cloned().collect()
    }

    /// All its objects, end to end.
    pub fn joined(&self) -> Vec<u8> {
        self.state().objects.values().map(|it| &it.bytes[..]).collect::<Vec<_>>().concat()
    }

    pub fn open_uploads(&self) -> usize {
        self.state().uploads.len()
    }

    pub fn answer(&self, request: &Request) -> Reply {
        let (mut state, path) = (self.state(), request.path());
        let key = match path.strip_prefix("/b/") {
            Some(key) => key,
            None if path == "/b" => return state.list(request),
            None => return Reply::error(404, "NoSuchBucket"),
        };
        match (&*request.method, request.query("uploadId")) {
            (_, Some(id)) if !state.uploads.contains_key(&id) => Reply::error(404, "NoSuchUpload"),
            ("GET", None) => state.check(key, request).unwrap_or_else(|| state.get(key, request)),
            ("POST", None) => state.begin(request),
            ("PUT", Some(id)) => state.put_part(&id, request),
            ("POST", Some(id)) => {
                state.check(key, request).unwrap_or_else(|| state.complete(key, &id, request))
            }
            ("DELETE", Some(id)) => {
                state.uploads.remove(&id);
                Reply::new(204, "")
            }
            ("DELETE", None) => state.check(key, request).unwrap_or_else(|| {
                state.objects.remove(key);
                Reply::new(204, "")
            }),
            _ => Reply::error(405, "MethodNotAllowed"),
        }
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.0.lock().unwrap()
    }
}

impl State {
    fn store(&mut self, key: &str, bytes: Vec<u8>, metadata: Headers) {
        self.clock += 1;
        let (etag, time) =
            (etag(&bytes), Timestamp::from_second(1_700_000_000 + self.clock).unwrap());
        self.objects.insert(key.into(), Object { bytes, metadata, etag, time });
    }

    /// The refusal, if a condition does not hold.
    fn check(&self, key: &str, request: &Request) -> Option<Reply> {
        let failed = Reply::error(412, "PreconditionFailed");
        match (self.objects.get(key), request.header("if-match")) {
            (None, Some(_)) => Some(Reply::error(404, "NoSuchKey")),
            (Some(object), Some(etag)) => (object.etag != etag).then_some(failed),
            (object, None) => object.and(request.header("if-none-match")).map(|_| failed),
        }
    }

    fn get(&self, key: &str, request: &Request) -> Reply {
        let Some(object) = self.objects.get(key) else { return Reply::error(404, "NoSuchKey") };
        let len = object.bytes.len();
        let mut reply = match request.range() {
            None => Reply::new(200, &*object.bytes),
            Some((first, _)) if first >= len => return Reply::error(416, "InvalidRange"),
            Some((first, last)) => {
                let last = last.min(len - 1);
                let range = format!("bytes {first}-{last}/{len}");
                Reply::new(206, &object.bytes[first..=last]).with("content-range", range)
            }
        };
        reply.headers.extend(object.metadata.clone());
        let time = DateTimePrinter::new().timestamp_to_rfc9110_string(&object.time).unwrap();
        reply.with("etag", &object.etag).with("last-modified", time)
    }

    fn list(&self, request: &Request) -> Reply {
        let prefix = request.query("prefix").unwrap();
        let from = request.query("continuation-token").unwrap_or_default();
        let mut objects = self.objects.range(from..).filter(|(key, _)| key.starts_with(&prefix));
        let escape = |key: &str| key.replace('&', "&amp;").replace('<', "&lt;");
        let mut xml = String::from("<ListBucketResult xmlns=\"http://s3.test/doc/\">");
        for (key, Object { bytes, etag, time, .. }) in objects.by_ref().take(PAGE_LEN) {
            let (key, len) = (escape(key), bytes.len());
            xml += &format!("<Contents><Key>{key}</Key><Size>{len}</Size><ETag>{etag}</ETag>");
            xml += &format!("<LastModified>{time}</LastModified></Contents>");
        }
        if let Some((key, _)) = objects.next() {
            xml += "<IsTruncated>true</IsTruncated>";
            xml += &format!("<NextContinuationToken>{}</NextContinuationToken>", escape(key));
        }
        Reply::new(200, xml + "</ListBucketResult>")
    }

    fn begin(&mut self, request: &Request) -> Reply {
        self.clock += 1;
        let (id, mut metadata) = (format!("id+/={}", self.clock), request.headers.clone());
        metadata.retain(|name, _| name.starts_with("x-amz-meta-"));
        self.uploads.insert(id.clone(), (metadata, BTreeMap::new()));
        let top = "InitiateMultipartUploadResult";
        Reply::new(200, format!("<{top}><UploadId>{id}</UploadId></{top}>"))
    }

    fn put_part(&mut self, id: &str, request: &Request) -> Reply {
        let source = request.header("x-amz-copy-source").map(decode);
        let bytes =
            source.map_or(&request.body, |it| &self.objects[&it["/b/".len()..]].bytes).clone();
        let (number, etag) = (request.query("partNumber").unwrap().parse().unwrap(), etag(&bytes));
        self.uploads.get_mut(id).unwrap().1.insert(number, bytes);
        Reply::new(200, format!("<CopyPartResult><ETag>{etag}</ETag></CopyPartResult>"))
            .with("etag", etag)
    }

    fn complete(&mut self, key: &str, id: &str, request: &Request) -> Reply {
        let (metadata, parts) = self.uploads.remove(id).unwrap();
        let named = |(number, bytes): (&u32, &Vec<u8>)| {
            format!("<Part><PartNumber>{number}</PartNumber><ETag>{}</ETag></Part>", etag(bytes))
        };
        let named: String = parts.iter().map(named).collect();
        if parts.is_empty() || !str::from_utf8(&request.body).unwrap().contains(&named) {
            return Reply::error(400, "InvalidPart");
        }
        if parts.values().rev().skip(1).any(|part| part.len() < MIN_PART_LEN) {
            return Reply::error(400, "EntityTooSmall");
        }
        self.store(key, parts.into_values().collect::<Vec<_>>().concat(), metadata);
        Reply::new(200, "  \n<?xml version=\"1.0\"?><CompleteMultipartUploadResult/>")
    }
}

fn etag(bytes: &[u8]) -> String {
    format!("\"{}\"", &blake3::hash(bytes).to_hex()[..32])
}
