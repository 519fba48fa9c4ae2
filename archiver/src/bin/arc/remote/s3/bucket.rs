//! The objects of one archive in a bucket.

use std::sync::{Mutex, MutexGuard, PoisonError};

use arc_archiver::escape;
use jiff::Timestamp;
use roxmltree::Node;
use ureq::http::Method;

use super::errors::Refusal;
use super::settings::{Endpoint, Settings, is_region};
use super::signature::{Unsigned, encode_path, encode_query};
use super::xml;
use crate::remote::fault::{Fault, Kind, Result};
use crate::remote::http::{Client, Header, Patience, Reply, Request};
use crate::remote::site::{Object, Site};
use crate::url::Url;

/// S3's limit of 1,024 bytes, less room for the longest suffix.
const MAX_KEY_LEN: usize = 1000;
/// Pages of a thousand keys. An archive has fewer volumes, and a listing that loops ends here.
const MAX_PAGES: usize = 1000;

pub struct Bucket {
    client: Client,
    settings: Settings,
    name: String,
    /// That of the first volume.
    key: String,
    learnt: Mutex<Learnt>,
}

/// What the server has put us right about.
#[derive(Clone, PartialEq, Eq)]
struct Learnt {
    region: String,
    /// Seconds that its clock is ahead of ours.
    skew: i64,
}

/// A request about an object, or without a suffix about the bucket.
pub struct Call<'a> {
    pub method: Method,
    pub suffix: Option<&'a str>,
    pub query: &'a [(&'a str, &'a str)],
    pub headers: &'a [Header],
    pub body: &'a [u8],
    pub patience: Patience,
}

impl<'a> Call<'a> {
    pub fn new(method: Method, suffix: &'a str) -> Self {
        let (suffix, patience) = (Some(suffix), Patience::Usual);
        Self { method, suffix, query: &[], headers: &[], body: &[], patience }
    }
}

impl Bucket {
    pub fn new(url: &Url<'_>) -> Result<Self> {
        let (name, key) = (url.host, url.path.strip_prefix('/').unwrap_or_default());
        let is_fit = |it: char| it.is_ascii_alphanumeric() || matches!(it, '.' | '-' | '_');
        if url.login.is_some() || name.is_empty() || !name.chars().all(is_fit) {
            let fault = Fault::lasting("the URL is not of the form s3://BUCKET/KEY");
            return Err(fault.or_hint("keys go in AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY"));
        }
        if key.is_empty() || key.ends_with('/') {
            return Err(Fault::lasting("it is a bucket or a folder, not an archive"));
        }
        if key.len() > MAX_KEY_LEN || key.contains(char::is_control) {
            let cause = format!("a key may have {MAX_KEY_LEN} bytes, and no control characters");
            return Err(Fault::lasting(cause));
        }
        let settings = Settings::load()?;
        let client = Client::new(Some("AWS_MAX_ATTEMPTS"), settings.authorities.clone())?;
        let learnt = Mutex::new(Learnt { region: settings.region.clone(), skew: 0 });
        Ok(Self { client, settings, name: name.into(), key: key.into(), learnt })
    }

    /// Makes a call until it works, and gives `understand` the reply and its body.
    pub fn ask<T>(
        &self,
        call: &Call<'_>,
        understand: impl Fn(&Reply, &str) -> Result<T>,
    ) -> Result<T> {
        self.client.retries(call.patience).run(|| {
            let mut reply = self.attempt(call)?;
            let body = reply.text()?;
            match Refusal::parse(&body) {
                Some(refusal) => Err(refusal.fault(&reply, self.settings.keys.as_ref())),
                None => understand(&reply, &body),
            }
        })
    }

    /// Removes an object, unless another has taken its name.
    pub fn delete(&self, object: &Object) -> Result<()> {
        let delete = |headers: &[Header]| {
            let call = Call { headers, ..Call::new(Method::DELETE, &object.suffix) };
            self.ask(&call, |_, _| Ok(()))
        };
        let deleted = match delete(object.if_unchanged().as_slice()) {
            // Not every server takes a condition here.
            Err(fault) if fault.kind == Kind::Lasting => delete(&[]),
            deleted => deleted,
        };
        match deleted {
            Err(fault) if matches!(fault.kind, Kind::Absent | Kind::Conflict) => Ok(()),
            deleted => deleted,
        }
    }

    /// How a copy names its source.
    pub fn source(&self, suffix: &str) -> String {
        encode_path(&format!("/{}/{}{suffix}", self.name, self.key))
    }

    /// One attempt, and one more for each thing that the server puts us right about.
    fn attempt(&self, call: &Call<'_>) -> Result<Reply> {
        let mut corrections = 0..2;
        loop {
            let known = self.learnt().clone();
            let mut reply = self.send(call, &known)?;
            if reply.is_success() {
                return Ok(reply);
            }
            let refusal = Refusal::parse(&reply.text()?);
            let learnt = known.corrected(&reply, refusal.as_ref());
            if learnt == known || corrections.next().is_none() {
                let keys = self.settings.keys.as_ref();
                return Err(refusal.map_or_else(|| reply.refusal(), |it| it.fault(&reply, keys)));
            }
            *self.learnt() = learnt;
        }
    }

    fn send(&self, call: &Call<'_>, Learnt { region, skew }: &Learnt) -> Result<Reply> {
        let Endpoint { scheme, host, mut path } =
            Endpoint::of_bucket(&self.name, self.settings.endpoint.as_ref(), region);
        match call.suffix {
            Some(suffix) => path += &encode_path(&format!("/{}{suffix}", self.key)),
            None if path.is_empty() => path.push('/'),
            None => {}
        }
        let (query, body) = (encode_query(call.query), call.body);
        let url =
            format!("{scheme}://{host}{path}{}{query}", if query.is_empty() { "" } else { "?" });
        let mut headers = [call.headers, &[("host", host)]].concat();
        if let Some(keys) = &self.settings.keys {
            let now = Timestamp::now();
            let time = Timestamp::from_second(now.as_second() + skew).unwrap_or(now);
            let method = call.method.as_str();
            let unsigned = Unsigned { method, path: &path, query: &query, headers, body };
            headers = keys.sign(unsigned, region, time);
        }
        let (method, patience) = (call.method.clone(), call.patience);
        self.client.send(&Request { method, url: &url, headers: &headers, body, patience })
    }

    /// One page of the listing, and the token for the next.
    fn page(&self, token: Option<&str>) -> Result<(Vec<Object>, Option<String>)> {
        let prefix = format!("{}.", self.key);
        let mut query = vec![("list-type", "2"), ("prefix", &*prefix), ("delimiter", "/")];
        query.extend(token.map(|token| ("continuation-token", token)));
        let object = |node: Node<'_, '_>| {
            let modified = xml::field(node, "LastModified").and_then(|it| it.parse().ok());
            Some(Object {
                suffix: xml::field(node, "Key")?.strip_prefix(&self.key)?.into(),
                len: xml::field(node, "Size")?.parse().ok()?,
                etag: xml::field(node, "ETag").map(|it| format!("\"{}\"", it.trim_matches('"'))),
                modified: modified.map(Timestamp::as_second),
            })
        };
        let page = |page: Node<'_, '_>| {
            let contents = page.children().filter(|it| it.has_tag_name("Contents"));
            let next = match xml::field(page, "IsTruncated") {
                Some("true") => Some(xml::field(page, "NextContinuationToken")?.into()),
                _ => None,
            };
            Some((contents.map(object).collect::<Option<_>>()?, next))
        };
        let call = Call { suffix: None, query: &query, ..Call::new(Method::GET, "") };
        self.ask(&call, |_, body| xml::read(body, "ListBucketResult", page))
    }

    fn learnt(&self) -> MutexGuard<'_, Learnt> {
        self.learnt.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Learnt {
    fn corrected(&self, reply: &Reply, refusal: Option<&Refusal>) -> Self {
        let region =
            reply.header("x-amz-bucket-region").or(refusal.and_then(|it| it.region.as_deref()));
        let region = region.filter(|it| is_region(it) && matches!(reply.status(), 301 | 307 | 400));
        let time = reply.time("date").filter(|_| refusal.is_some_and(Refusal::is_about_time));
        Self {
            region: region.unwrap_or(&self.region).into(),
            skew: time.map_or(self.skew, |time| time - Timestamp::now().as_second()),
        }
    }
}

impl Site for Bucket {
    fn client(&self) -> &Client {
        &self.client
    }

    fn name_of(&self, suffix: &str) -> String {
        let name = self.key.rsplit('/').next().unwrap_or_default();
        escape(format!("{name}{suffix}").as_bytes())
    }

    fn get(&self, suffix: &str, headers: &[Header]) -> Result<Reply> {
        self.attempt(&Call { headers, ..Call::new(Method::GET, suffix) })
    }

    fn list(&self) -> Result<Option<Vec<Object>>> {
        let (mut objects, mut token) = (Vec::new(), None);
        for _ in 0..MAX_PAGES {
            let (page, next) = match self.page(token.as_deref()) {
                Err(fault) if fault.is_absence() && token.is_none() => return Ok(None),
                page => page?,
            };
            objects.extend(page);
            token = next;
            if token.is_none() {
                return Ok(Some(objects));
            }
        }
        Err(Fault::lasting("too many objects have names that start with the archive's"))
    }
}
