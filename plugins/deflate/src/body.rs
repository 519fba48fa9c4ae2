//! A body: the bytes inside a frame, kept as content and a method that turns it into those bytes.

use std::borrow::Cow;

use arc_plugin_api::{Error, Result};

use crate::content::kind::Kind;
use crate::content::{self, Hint};
use crate::parts::{PartReaders, Parts};
use crate::stream::preflate::{self, Corrections};
use crate::stream::replay::{self, Describer};
use crate::stream::{Index, Inflated};

/// The methods, numbered as in the recipe.
const STORED: u8 = 0;
const REPLAYED: u8 = 1;
const CORRECTED: u8 = 2;

/// A shorter stream that breaks off is taken for chance.
const MIN_UNFINISHED_LEN: usize = 1024;

/// A shorter stream gains less than the settings of `preflate-rs` cost, in space and in time.
const MIN_CORRECTED_LEN: usize = 160;

/// What it costs to start on a stream, as a number of bytes inflated.
const START_WORK: usize = 256;

/// How many times its allowance of content a block may inflate, with all that comes to nothing.
const MAX_WORK_FACTOR: usize = 2;

/// A body on its way into the parts.
pub struct Body<'a> {
    pub content: Cow<'a, [u8]>,
    /// The bytes that it has in the block.
    pub packed_len: usize,
    method: Method,
}

enum Method {
    Stored,
    /// A stream that nothing reproduces, and that is stored as it is.
    Opaque,
    Replayed(Vec<u8>),
    Corrected(Corrections),
}

impl<'a> Body<'a> {
    pub fn stored(bytes: &'a [u8]) -> Self {
        Self { content: bytes.into(), packed_len: bytes.len(), method: Method::Stored }
    }

    /// Adds the body to `parts`, and tells whether that is any better than leaving it in place.
    pub fn put(self, parts: &mut Parts, hint: Hint) -> bool {
        let hint = if matches!(self.method, Method::Opaque) { Hint::Noise } else { hint };
        let kind = content::put(parts, &self.content, hint);
        match self.method {
            Method::Stored | Method::Opaque => {
                parts[Kind::Recipe].push(STORED);
                return kind != Kind::Noise && self.packed_len > 0;
            }
            Method::Replayed(description) => {
                parts[Kind::Recipe].push(REPLAYED);
                parts[Kind::Recipe].extend(description);
            }
            Method::Corrected(corrections) => {
                parts[Kind::Recipe].push(CORRECTED);
                parts[Kind::Recipe].extend(corrections.recipe);
                parts[Kind::Noise].extend(corrections.noise);
                parts.needs.chunk_len = parts.needs.chunk_len.max(corrections.chunk_len);
            }
        }
        true
    }
}

/// Undoes the streams of one block, within its allowance of space and time.
pub struct Undoer {
    describer: Describer,
    /// By how much the block may still grow.
    room: usize,
    work_left: usize,
}

impl Undoer {
    pub fn new(room: usize) -> Self {
        Self { describer: Describer::default(), room, work_left: room * MAX_WORK_FACTOR }
    }

    /// The body for as much of the stream at the start of `bytes` as is whole and fits.
    pub fn undo<'a>(&mut self, bytes: &'a [u8]) -> Option<Body<'a>> {
        self.work_left = self.work_left.checked_sub(START_WORK)?;
        let stream = Inflated::new(bytes, self.room.min(self.work_left));
        self.work_left = self.work_left.saturating_sub(stream.work);
        let packed = &bytes[..stream.packed_len()];
        if !stream.finished && packed.len() < MIN_UNFINISHED_LEN {
            return None;
        }
        let method = self.describer.describe(&stream, packed).map(Method::Replayed).or_else(|| {
            let worthwhile = packed.len() >= MIN_CORRECTED_LEN;
            worthwhile.then(|| preflate::describe(&stream, bytes))?.map(Method::Corrected)
        });
        let Some(method) = method else {
            return Some(Body { method: Method::Opaque, ..Body::stored(packed) });
        };
        self.room -= stream.plain.len().saturating_sub(packed.len());
        Some(Body { content: stream.plain.into(), packed_len: packed.len(), method })
    }
}

/// A body on its way out of the parts.
pub struct Restored<'a> {
    pub content: Cow<'a, [u8]>,
    stream: Option<Vec<u8>>,
}

impl<'a> Restored<'a> {
    /// Restores the body that the recipe describes next, giving up on a stream beyond `max_len`.
    pub fn take(parts: &mut PartReaders<'a>, index: &mut Index, max_len: usize) -> Result<Self> {
        let content = content::take(parts)?;
        let chunk_len = parts.needs.chunk_len;
        let (recipe, noise) = parts.recipe_and_noise();
        let stream = match recipe.byte()? {
            STORED => None,
            REPLAYED => Some(replay::rebuild(index, recipe, &content, max_len)?),
            CORRECTED => {
                Some(crate::v1::corrected::rebuild(recipe, noise, &content, chunk_len, max_len)?)
            }
            _ => return Err(Error::corrupt("no such method")),
        };
        Ok(Self { content, stream })
    }

    /// The bytes that it has in the block.
    pub fn packed(&self) -> &[u8] {
        self.stream.as_deref().unwrap_or(&self.content)
    }
}
