//! A range coder that takes a whole sample in one step, where a binary coder would take a dozen.

use std::ops::Range;

use arc_plugin_api::{Error, Result};

/// The range is refilled, 32 bits at a time, when it falls below this.
const REFILL_BELOW: u64 = 1 << 32;

/// Appends to a vector.
pub struct RangeEncoder<'a> {
    low: u64,
    range: u64,
    out: &'a mut Vec<u8>,
}

impl<'a> RangeEncoder<'a> {
    pub fn new(out: &'a mut Vec<u8>) -> Self {
        Self { low: 0, range: u64::MAX, out }
    }

    /// Narrows the range to `slots` out of 2^`bits`.
    #[inline(always)]
    pub fn put(&mut self, slots: Range<u32>, bits: u32) {
        let unit = self.range >> bits;
        let carried;
        (self.low, carried) = self.low.overflowing_add(unit * u64::from(slots.start));
        if carried {
            self.carry();
        }
        self.range = unit * u64::from(slots.end - slots.start);
        if self.range < REFILL_BELOW {
            self.out.extend(((self.low >> 32) as u32).to_be_bytes());
            self.low <<= 32;
            self.range <<= 32;
        }
    }

    /// Writes all of the state, so that the decoder can tell a stream that is cut short.
    pub fn finish(self) {
        self.out.extend(self.low.to_be_bytes());
    }

    fn carry(&mut self) {
        let full = self.out.iter().rev().take_while(|&&byte| byte == u8::MAX).count();
        self.out.iter_mut().rev().take(full + 1).for_each(|byte| *byte = byte.wrapping_add(1));
    }
}

/// Reads what a [`RangeEncoder`] wrote.
pub struct RangeDecoder<'a> {
    /// How far the coded number lies above the bottom of the range.
    offset: u64,
    range: u64,
    input: &'a [u8],
    is_damaged: bool,
}

impl<'a> RangeDecoder<'a> {
    pub fn new(input: &'a [u8]) -> Self {
        let mut decoder = Self { offset: 0, range: u64::MAX, input, is_damaged: false };
        decoder.offset = decoder.next_word() << 32 | decoder.next_word();
        decoder
    }

    /// The slot, out of 2^`bits`, that the coded number lies in.
    #[inline(always)]
    pub fn peek(&mut self, bits: u32) -> u32 {
        let slot = self.offset / (self.range >> bits);
        self.is_damaged |= slot >> bits != 0;
        slot as u32 & ((1 << bits) - 1)
    }

    /// Moves past `slots`, which must hold the slot that [`peek`](Self::peek) gave.
    #[inline(always)]
    pub fn consume(&mut self, slots: Range<u32>, bits: u32) {
        let unit = self.range >> bits;
        self.offset -= unit * u64::from(slots.start);
        self.range = unit * u64::from(slots.end - slots.start);
        if self.range < REFILL_BELOW {
            self.offset = self.offset << 32 | self.next_word();
            self.range <<= 32;
        }
    }

    /// Fails if the input ran out, or was not something that an encoder writes.
    pub fn check(&self) -> Result<()> {
        if self.is_damaged { Err(Error::corrupt("the coded samples are damaged")) } else { Ok(()) }
    }

    #[inline(always)]
    fn next_word(&mut self) -> u64 {
        let word = self.input.split_off(..4).and_then(<[u8]>::first_chunk);
        self.is_damaged |= word.is_none();
        word.map_or(0, |&word| u32::from_be_bytes(word).into())
    }
}
