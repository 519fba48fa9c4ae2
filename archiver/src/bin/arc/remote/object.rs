//! Ranges of one object: checking that a reply is what was asked for, and resuming it if it is cut.

use std::io::Read;
use std::ops::Range;

use ureq::BodyReader;

use super::fault::{Fault, Kind, Result};
use super::http::{Header, Patience, Reply, broken};
use super::marks::Marks;
use super::site::{Object, Site};

/// Enough of a sample to tell what kind of file it is from.
pub const LEAST_SAMPLE_LEN: u64 = 64;

/// A first look at an object.
#[derive(Clone, Default)]
pub struct Sample {
    pub object: Object,
    pub marks: Marks,
    /// Some of its bytes, and where they start.
    pub bytes: Vec<u8>,
    pub offset: u64,
}

impl Sample {
    /// Takes as much of `range` as one reply brings.
    pub fn of(site: &dyn Site, suffix: &str, range: Range<u64>) -> Result<Self> {
        site.client().retries(Patience::Usual).run(|| Self::attempt(site, suffix, &range))
    }

    /// Whether it is from the start of an archive, which no later volume is.
    pub fn starts_archive(&self) -> bool {
        self.offset == 0 && arc_format::Header::parse(&self.bytes).is_ok()
    }

    fn attempt(site: &dyn Site, suffix: &str, range: &Range<u64>) -> Result<Self> {
        let reply = match site.get(suffix, &[range_header(range)]) {
            Err(fault) if fault.kind == Kind::BeyondEnd && range.start == 0 => {
                let object = Object { suffix: suffix.into(), ..Object::default() };
                return Ok(Self { object, ..Self::default() });
            }
            reply => reply?,
        };
        // Some sites answer with a page whatever the name, and some label any file as one.
        let may_be_page =
            reply.header("content-type").is_some_and(|it| it.starts_with("text/html"));
        let page =
            || Fault::new(Kind::Absent, "the server answers with a web page, not an archive");
        let (object, len) = examine(&reply, suffix, range)
            .map_err(|fault| if may_be_page { page() } else { fault })?;

        let (marks, mut bytes) = (Marks::of(&reply), Vec::new());
        let mut body = reply.into_reader();
        let read = (&mut body).take(len).read_to_end(&mut bytes);
        if (bytes.len() as u64) < len.min(LEAST_SAMPLE_LEN) {
            return Err(read.map_or_else(broken, |_| cut()));
        }
        if read.is_ok() {
            hand_back(body);
        }
        if may_be_page && range.start == 0 && bytes.trim_ascii_start().starts_with(b"<") {
            return Err(page());
        }
        Ok(Self { object, marks, bytes, offset: range.start })
    }
}

/// A range of an object, which one request brings unless that is cut.
pub struct Download<'a> {
    site: &'a dyn Site,
    object: &'a Object,
    /// What has not been read.
    pub rest: Range<u64>,
    /// The reply under way, and the bytes that it has left.
    body: Option<(BodyReader<'static>, u64)>,
}

impl<'a> Download<'a> {
    pub fn new(site: &'a dyn Site, object: &'a Object, range: Range<u64>) -> Self {
        Self { site, object, rest: range, body: None }
    }

    /// Reads the next bytes, of which there must be enough.
    pub fn fill(&mut self, mut buffer: &mut [u8]) -> Result<()> {
        let mut retries = self.site.client().retries(Patience::Usual);
        while !buffer.is_empty() {
            match self.read(buffer) {
                Ok(len) => {
                    buffer = &mut buffer[len..];
                    retries.note_progress();
                }
                Err(fault) => retries.pause(fault)?,
            }
        }
        Ok(())
    }

    fn read(&mut self, buffer: &mut [u8]) -> Result<usize> {
        let (mut body, left) = self.body.take().map_or_else(|| self.request(), Ok)?;
        let wanted = left.min(buffer.len() as u64) as usize;
        let len = body.read(&mut buffer[..wanted]).map_err(broken)?;
        if len == 0 {
            return Err(cut());
        }
        self.rest.start += len as u64;
        match left - len as u64 {
            0 => hand_back(body),
            left => self.body = Some((body, left)),
        }
        Ok(len)
    }

    fn request(&self) -> Result<(BodyReader<'static>, u64)> {
        let Self { site, object, rest, .. } = self;
        let changed = |how| {
            let name = site.name_of(&object.suffix);
            Fault::lasting(format_args!("{name} has {how} on the server while it was being read"))
        };
        let headers: Vec<_> =
            [range_header(rest)].into_iter().chain(object.if_unchanged()).collect();
        let reply = site.get(&object.suffix, &headers).map_err(|fault| match fault.kind {
            Kind::Conflict | Kind::BeyondEnd => changed("changed"),
            Kind::Absent => changed("been removed or changed"),
            _ => fault,
        })?;
        let (found, len) = examine(&reply, &object.suffix, rest)?;
        if !found.is_same(object) {
            return Err(changed("changed"));
        }
        Ok((reply.into_reader(), len))
    }
}

fn range_header(range: &Range<u64>) -> Header {
    ("range", format!("bytes={}-{}", range.start, range.end - 1))
}

/// The object that a reply is from, and how many bytes it has from the start of what was `asked`.
fn examine(reply: &Reply, suffix: &str, asked: &Range<u64>) -> Result<(Object, u64)> {
    if reply.header("content-encoding").is_some_and(|it| !it.eq_ignore_ascii_case("identity")) {
        let cause = "the server sends it with a Content-Encoding, in which ranges mean nothing";
        return Err(Fault::lasting(cause).or_hint("have it served as it is"));
    }
    let body_len = reply.number("content-length");
    let (sent, len) = if reply.status() == 206 {
        let is_right = |(sent, len): &(Range<u64>, u64)| {
            let fits_body = body_len.is_none_or(|it| it <= sent.end.saturating_sub(sent.start));
            sent.start == asked.start && !sent.is_empty() && sent.end <= *len && fits_body
        };
        let wrong =
            || Fault::lasting("the server answers with another range than it was asked for");
        reply.header("content-range").and_then(content_range).filter(is_right).ok_or_else(wrong)?
    } else {
        // All of a short object is as good as a range.
        let len =
            body_len.filter(|&len| asked.start == 0 && len <= asked.end).ok_or_else(|| {
                let fault =
                    Fault::lasting("the server ignores ranges, and sends the whole archive");
                fault.or_hint("download it first, or pipe it in: curl URL | arc extract -")
            })?;
        (0..len, len)
    };
    let (etag, modified) = (reply.header("etag").map(Into::into), reply.time("last-modified"));
    Ok((
        Object { suffix: suffix.into(), len, etag, modified },
        sent.end.min(asked.end) - sent.start,
    ))
}

/// The range and the whole length in `bytes 0-9/100`.
fn content_range(text: &str) -> Option<(Range<u64>, u64)> {
    let (range, len) = text.strip_prefix("bytes")?.trim_start().split_once('/')?;
    let (first, last) = range.split_once('-')?;
    Some((first.parse().ok()?..last.parse::<u64>().ok()?.checked_add(1)?, len.parse().ok()?))
}

/// A connection serves another request only once its reply has been seen to end.
fn hand_back(mut body: BodyReader<'static>) {
    let _ = body.read(&mut [0]);
}

fn cut() -> Fault {
    Fault::passing("the connection was lost")
}
