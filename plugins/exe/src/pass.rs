//! The streams, and the two directions in which an image's bytes pass through them.

use std::ops::Range;

use arc_coding::bytes::{ByteReader, Endian, put_varint};
use arc_plugin_api::{Error, Result};

/// The kinds of content that are kept apart, in the order in which they are stored.
#[derive(Clone, Copy)]
pub(crate) enum Stream {
    Code,
    Data,
    Text,
    Layout,
    Labels,
    Symbols,
    ShortJumps,
    Jumps,
    Tables,
    Cases,
    Distances,
    Calls,
    FirstCalls,
    Loads,
    FirstLoads,
    Pointers,
    FirstPointers,
    Relocations,
    Functions,
    Frames,
    Handlers,
    Names,
    Numbers,
}

pub(crate) const STREAM_COUNT: usize = Stream::Numbers as usize + 1;

/// Encoding or decoding, so that one function describes both.
///
/// Such a function loads a field from the image, codes it, and stores the result. The encoder writes
/// the value that it is given and stores nothing. The decoder ignores the value that it is given,
/// and returns the one in the stream. So only what has been coded may steer the function.
pub(crate) trait Pass {
    const DECODES: bool;

    /// The image; for the decoder, as far as it has been stored.
    fn image(&self) -> &[u8];

    fn byte(&mut self, stream: Stream, value: u8) -> Result<u8>;

    fn number(&mut self, stream: Stream, value: u64) -> Result<u64>;

    /// Codes some bytes of the image as they are.
    fn copy(&mut self, stream: Stream, range: Range<usize>) -> Result<()>;

    fn store(&mut self, at: usize, bytes: &[u8]) -> Result<()>;

    /// Works out a value to code, which the decoder has no need to do.
    #[inline(always)]
    fn plan<T: Default>(&self, choose: impl FnOnce(&[u8]) -> T) -> T {
        if Self::DECODES { T::default() } else { choose(self.image()) }
    }

    /// Codes a number that may not exceed `max`.
    #[inline]
    fn bounded(&mut self, stream: Stream, value: usize, max: usize) -> Result<usize> {
        let value = self.number(stream, value as u64)?;
        if value <= max as u64 { Ok(value as usize) } else { Err(out_of_range()) }
    }

    /// Codes a number by how far it lies from `expected`, either way.
    #[inline]
    fn near(&mut self, stream: Stream, value: u64, expected: u64) -> Result<u64> {
        let folded = self.number(stream, fold(value.wrapping_sub(expected) as i64))?;
        Ok(expected.wrapping_add(unfold(folded) as u64))
    }

    /// Codes the field of `width` bytes at `at` as a number near `expected`.
    #[inline]
    fn field(&mut self, stream: Stream, at: usize, width: usize, expected: u64) -> Result<u64> {
        let value = self.near(stream, self.load(at, width), expected)?;
        self.store_number(at, width, value)?;
        Ok(value)
    }

    /// The encoder's view of a little-endian field.
    #[inline(always)]
    fn load(&self, at: usize, width: usize) -> u64 {
        self.plan(|image| read(image, at, width).unwrap_or(0))
    }

    #[inline(always)]
    fn store_number(&mut self, at: usize, width: usize, value: u64) -> Result<()> {
        self.store(at, &value.to_le_bytes()[..width])
    }
}

pub(crate) struct Encoder<'a> {
    pub image: &'a [u8],
    streams: &'a mut [Vec<u8>; STREAM_COUNT],
}

impl<'a> Encoder<'a> {
    pub fn new(image: &'a [u8], streams: &'a mut [Vec<u8>; STREAM_COUNT]) -> Self {
        Self { image, streams }
    }

    #[inline(always)]
    pub fn stream(&mut self, stream: Stream) -> &mut Vec<u8> {
        &mut self.streams[stream as usize]
    }
}

impl Pass for Encoder<'_> {
    const DECODES: bool = false;

    fn image(&self) -> &[u8] {
        self.image
    }

    #[inline]
    fn byte(&mut self, stream: Stream, value: u8) -> Result<u8> {
        self.stream(stream).push(value);
        Ok(value)
    }

    #[inline]
    fn number(&mut self, stream: Stream, value: u64) -> Result<u64> {
        put_varint(self.stream(stream), value);
        Ok(value)
    }

    fn copy(&mut self, stream: Stream, range: Range<usize>) -> Result<()> {
        let bytes = &self.image[range];
        self.stream(stream).extend_from_slice(bytes);
        Ok(())
    }

    #[inline(always)]
    fn store(&mut self, at: usize, bytes: &[u8]) -> Result<()> {
        debug_assert_eq!(&self.image[at..][..bytes.len()], bytes);
        Ok(())
    }
}

pub(crate) struct Decoder<'a, 'data> {
    pub image: &'a mut [u8],
    streams: &'a mut [&'data [u8]; STREAM_COUNT],
}

impl<'a, 'data> Decoder<'a, 'data> {
    pub fn new(image: &'a mut [u8], streams: &'a mut [&'data [u8]; STREAM_COUNT]) -> Self {
        Self { image, streams }
    }

    #[inline(always)]
    pub fn stream(&mut self, stream: Stream) -> &mut &'data [u8] {
        &mut self.streams[stream as usize]
    }
}

impl Pass for Decoder<'_, '_> {
    const DECODES: bool = true;

    fn image(&self) -> &[u8] {
        self.image
    }

    #[inline]
    fn byte(&mut self, stream: Stream, _: u8) -> Result<u8> {
        self.stream(stream).split_off_first().copied().ok_or_else(cut_short)
    }

    #[inline]
    fn number(&mut self, stream: Stream, _: u64) -> Result<u64> {
        let mut reader = ByteReader::new(self.stream(stream));
        let value = reader.varint()?;
        *self.stream(stream) = reader.rest();
        Ok(value)
    }

    fn copy(&mut self, stream: Stream, range: Range<usize>) -> Result<()> {
        let bytes = self.stream(stream).split_off(..range.len()).ok_or_else(cut_short)?;
        self.store(range.start, bytes)
    }

    #[inline(always)]
    fn store(&mut self, at: usize, bytes: &[u8]) -> Result<()> {
        let field = self.image.get_mut(at..).and_then(|rest| rest.get_mut(..bytes.len()));
        field.ok_or_else(out_of_range)?.copy_from_slice(bytes);
        Ok(())
    }
}

/// The little-endian number of `width` bytes at `at`, if it is all there.
#[inline(always)]
pub(crate) fn read(bytes: &[u8], at: usize, width: usize) -> Option<u64> {
    Endian::Little.read(bytes, at, width)
}

/// Maps 0, -1, 1, -2, ... to 0, 1, 2, 3, ...
#[inline]
pub(crate) fn fold(value: i64) -> u64 {
    (value << 1 ^ value >> 63) as u64
}

#[inline]
pub(crate) fn unfold(folded: u64) -> i64 {
    (folded >> 1) as i64 ^ -((folded & 1) as i64)
}

pub(crate) fn cut_short() -> Error {
    Error::corrupt("a stream is cut short")
}

pub(crate) fn out_of_range() -> Error {
    Error::corrupt("a number is out of range")
}
