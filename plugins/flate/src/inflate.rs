//! Inflates as much of a stream as there is, from its start or from a [`Place`] in it.

use arc_coding::bytes::{ByteReader, put_varint};

use crate::syntax::Writer;
use crate::syntax::bits::Bits;
use crate::syntax::header::Coding;
use crate::syntax::reader::{Block, End, Position, Reader, Sink};
use crate::syntax::token::{MAX_MATCH, MAX_STORED_LEN, WINDOW};

/// The highest limit. Positions in a content must fit in 31 bits.
pub const MAX_LIMIT: usize = 1 << 30;

/// By how much content may pass its limit: reading stops after the token or stored block that does.
pub const OVERSHOOT: usize = MAX_STORED_LEN;

/// How much of a stream was read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Extent {
    /// The bytes that hold it, of which the last may hold other bits too.
    pub packed_len: usize,
    /// The bytes of its content.
    pub content_len: usize,
    /// Why it is no longer.
    pub end: End,
}

impl Extent {
    /// Reads the stream at the start of `packed` as [`Inflated::new`] does, but keeps nothing.
    pub fn of(packed: &[u8], limit: usize) -> Self {
        read_all(packed, Position::default(), limit, &mut Discard).0
    }
}

fn read_all(
    packed: &[u8],
    start: Position,
    limit: usize,
    sink: &mut impl Sink,
) -> (Extent, Position) {
    let window_len = start.at;
    let mut reader =
        Reader::new(packed, start, 8 * packed.len(), window_len + limit.min(MAX_LIMIT));
    let end = loop {
        if let Err(end) = reader.segment(sink) {
            break end;
        }
    };
    let stop = reader.position;
    let (packed_len, content_len) = (stop.bit.div_ceil(8), stop.at - window_len);
    (Extent { packed_len, content_len, end }, stop)
}

/// All that it takes to go on reading in the middle of a stream.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Place {
    /// The bits of the first byte that are read already.
    skip: u8,
    open: Option<Block>,
    window: Vec<u8>,
}

impl Place {
    /// Appends what [`read`](Self::read) reads.
    pub fn write(&self, out: &mut Vec<u8>) {
        let mut header = Writer::default();
        if let Some(block) = &self.open {
            header.open(block.last, &block.coding);
            header.pad(0);
        }
        out.push(self.skip);
        for field in [header.bytes(), &self.window] {
            put_varint(out, field.len() as u64);
            out.extend(field);
        }
    }

    /// Reads a place, unless the bytes are none.
    pub fn read(bytes: &mut ByteReader<'_>) -> Option<Self> {
        let skip = bytes.byte().ok().filter(|&skip| skip < 8)?;
        let mut field = || bytes.bounded(WINDOW, "a field").and_then(|len| bytes.take(len)).ok();
        let (header, window) = (field()?, field()?);
        let open = match header {
            [] => None,
            _ => Some(Block::read(&mut Bits::new(header, 0))?),
        };
        let stored = open.as_ref().is_some_and(|block| block.coding == Coding::Stored);
        (!stored).then(|| Self { skip, open, window: window.into() })
    }
}

/// The content of a stream, or of a piece of one.
#[derive(Clone, Debug)]
pub struct Inflated {
    /// The window that the piece starts with, if any, and then its content.
    pub bytes: Vec<u8>,
    /// How much was read.
    pub extent: Extent,
    pub(crate) start: Position,
    pub(crate) stop: Position,
}

impl Inflated {
    /// Inflates the stream at the start of `packed` until it ends, breaks off, goes wrong, or has
    /// more than `limit` bytes of content.
    pub fn new(packed: &[u8], limit: usize) -> Self {
        Self::resume(packed, &Place::default(), limit)
    }

    /// The same, where `packed` starts at `place`.
    pub fn resume(packed: &[u8], place: &Place, limit: usize) -> Self {
        let (bit, at) = (usize::from(place.skip).min(8 * packed.len()), place.window.len());
        let start = Position { bit, at, open: place.open.clone() };
        let mut content = Content { bytes: place.window.clone(), limit: at + limit.min(MAX_LIMIT) };
        let (extent, stop) = read_all(packed, start.clone(), limit, &mut content);
        content.bytes.truncate(stop.at);
        content.bytes.shrink_to_fit();
        Self { bytes: content.bytes, extent, start, stop }
    }

    /// How many of the [`bytes`](Self::bytes) came before the piece.
    pub fn window_len(&self) -> usize {
        self.start.at
    }

    /// The byte of the input in which the stream goes on, and the place there.
    pub fn rest(&self) -> (usize, Place) {
        let window = self.bytes[self.bytes.len().saturating_sub(WINDOW)..].into();
        let skip = (self.stop.bit % 8) as u8;
        (self.stop.bit / 8, Place { skip, open: self.stop.open.clone(), window })
    }
}

struct Discard;

impl Sink for Discard {
    fn reserve(&mut self, _: usize) -> usize {
        usize::MAX
    }

    fn literal(&mut self, _: usize, _: u8) {}

    fn copy(&mut self, _: usize, _: usize, _: usize) {}

    fn stored(&mut self, _: usize, _: &[u8]) {}
}

/// The bytes so far, and after them zeros to be written over.
struct Content {
    bytes: Vec<u8>,
    limit: usize,
}

impl Content {
    /// Matches are copied in steps of this many bytes, which may go past their end.
    const STEP: usize = 16;
    const SLACK: usize = MAX_MATCH + Self::STEP;

    /// Makes `bytes` at least `len` long. Its capacity doubles, but not far past the limit.
    fn grow(&mut self, len: usize) {
        if len > self.bytes.capacity() {
            let capacity = len.max((2 * len).min(self.limit + OVERSHOOT));
            self.bytes.reserve_exact(capacity - self.bytes.len());
        }
        self.bytes.resize(len.max(self.bytes.len()), 0);
    }
}

impl Sink for Content {
    fn reserve(&mut self, at: usize) -> usize {
        /// Zeros are written so far ahead at most, and so are still in the cache when overwritten.
        const MAX_AHEAD: usize = 32 << 10;
        let stop = at + at.clamp(1024, MAX_AHEAD);
        self.grow(stop + Self::SLACK);
        stop
    }

    #[inline(always)]
    fn literal(&mut self, at: usize, byte: u8) {
        self.bytes[at] = byte;
    }

    #[inline(always)]
    fn copy(&mut self, mut at: usize, len: usize, mut distance: usize) {
        let (bytes, end) = (&mut self.bytes[..], at + len);
        if distance == 1 {
            let byte = bytes[at - 1];
            return bytes[at..end].fill(byte);
        }
        // A step from nearer than its length gets `distance` bytes right, which doubles the pattern.
        while distance < Self::STEP && at < end {
            bytes.copy_within(at - distance..at - distance + Self::STEP, at);
            at += distance;
            distance *= 2;
        }
        while at < end {
            bytes.copy_within(at - distance..at - distance + Self::STEP, at);
            at += Self::STEP;
        }
    }

    fn stored(&mut self, at: usize, bytes: &[u8]) {
        self.grow(at + bytes.len());
        self.bytes[at..][..bytes.len()].copy_from_slice(bytes);
    }
}
