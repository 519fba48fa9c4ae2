//! An object that is uploaded in parts, and does not exist until it is completed.

use std::sync::Arc;

use ureq::http::Method;

use super::bucket::{Bucket, Call};
use super::xml;
use crate::remote::fault::{Fault, Kind, Result};
use crate::remote::http::{Header, Patience};
use crate::remote::site::Object;

/// S3's limits. It also wants 5 MiB to 5 GiB in each part but the last.
pub const MAX_PARTS: u64 = 10_000;
pub const MAX_OBJECT_LEN: u64 = 5 << 40;
/// What the server copies in one request. The largest object still has few enough parts.
const COPY_PART_LEN: u64 = 1 << 30;

pub struct Upload {
    bucket: Arc<Bucket>,
    pub suffix: String,
    id: String,
}

impl Upload {
    pub fn begin(bucket: &Arc<Bucket>, suffix: String, metadata: &[Header]) -> Result<Self> {
        let headers = &[metadata, &[("content-type", "application/octet-stream".into())]].concat();
        let call = Call { query: &[("uploads", "")], headers, ..Call::new(Method::POST, &suffix) };
        let id = bucket
            .ask(&call, |_, body| text_in(body, "InitiateMultipartUploadResult", "UploadId"))?;
        Ok(Self { bucket: bucket.clone(), suffix, id })
    }

    /// Sends the part with this number, counted from 1, and gives its tag.
    pub fn put(&self, number: u64, bytes: &[u8]) -> Result<String> {
        let query = &[("partNumber", &*number.to_string()), ("uploadId", &self.id)];
        self.bucket.ask(&Call { body: bytes, ..self.call(Method::PUT, query) }, |reply, _| {
            let untagged = || Fault::passing("the server gives a part no ETag");
            reply.header("etag").map(Into::into).ok_or_else(untagged)
        })
    }

    /// Has the server copy all of `source`, and gives the tags of the parts.
    pub fn copy(&self, source: &Object) -> Result<Vec<String>> {
        let copy_part = |(number, start): (u64, u64)| {
            let mut headers = vec![("x-amz-copy-source", self.bucket.source(&source.suffix))];
            // S3 takes no range of a small object.
            if source.len > COPY_PART_LEN {
                let last = source.len.min(start + COPY_PART_LEN) - 1;
                headers.push(("x-amz-copy-source-range", format!("bytes={start}-{last}")));
            }
            let query = &[("partNumber", &*number.to_string()), ("uploadId", &self.id)];
            let call = Call { headers: &headers, ..self.call(Method::PUT, query) };
            self.bucket.ask(&call, |_, body| text_in(body, "CopyPartResult", "ETag"))
        };
        (1..).zip((0..source.len).step_by(COPY_PART_LEN as usize)).map(copy_part).collect()
    }

    /// Makes it an object, if its name is still that of `replaced`, or still free.
    pub fn complete(&self, tags: &[String], replaced: Option<&Object>) -> Result<()> {
        let part = |(number, tag): (u64, &String)| {
            let tag = xml::escape(tag);
            format!("<Part><PartNumber>{number}</PartNumber><ETag>{tag}</ETag></Part>")
        };
        let parts: String = (1..).zip(tags).map(part).collect();
        let body = format!("<CompleteMultipartUpload>{parts}</CompleteMultipartUpload>");
        let mut headers = vec![("content-type", "application/xml".into())];
        headers.extend(replaced.map_or(Some(("if-none-match", "*".into())), Object::if_unchanged));
        let query = &[("uploadId", &*self.id)];
        let call =
            Call { headers: &headers, body: body.as_bytes(), ..self.call(Method::POST, query) };
        self.bucket
            .ask(&call, |_, body| xml::read(body, "CompleteMultipartUploadResult", |_| Some(())))
    }

    /// Drops its parts, which would otherwise be kept, and charged for.
    pub fn abort(&self) -> Result<()> {
        let query = &[("uploadId", &*self.id)];
        let call = Call { patience: Patience::Brief, ..self.call(Method::DELETE, query) };
        match self.bucket.ask(&call, |_, _| Ok(())) {
            Err(fault) if fault.kind == Kind::Absent => Ok(()),
            aborted => aborted,
        }
    }

    fn call<'a>(&'a self, method: Method, query: &'a [(&'a str, &'a str)]) -> Call<'a> {
        Call { query, patience: Patience::Long, ..Call::new(method, &self.suffix) }
    }
}

fn text_in(body: &str, top: &str, name: &str) -> Result<String> {
    xml::read(body, top, |node| xml::field(node, name).map(Into::into))
}
