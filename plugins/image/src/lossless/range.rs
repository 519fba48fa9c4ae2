//! A range coder that takes a choice among sixteen symbols in one step, as well as single bits.

use arc_coding::binary::{BitCoder, PROBABILITY_BITS};

use super::lanes::{LANES, Lanes};

/// The shares of symbols are fixed point with this many bits.
pub const SHARE_BITS: u32 = 15;
/// The range is widened by a word when it no longer exceeds one.
const WORD_BITS: u32 = 32;

/// Either direction of the coder.
pub trait SymbolCoder: BitCoder {
    /// Codes a symbol and returns it. Lane `n` of `ends` holds the shares of the symbols up to and
    /// including `n`, so the lanes must rise from at least 1.
    fn code_symbol(&mut self, symbol: usize, ends: Lanes) -> usize;

    /// The `given` value when encoding, and that of `decode` when decoding. This keeps the encoder
    /// from waiting for what it knows.
    #[inline(always)]
    fn decoded<T>(&self, given: T, decode: impl FnOnce() -> T) -> T {
        if Self::DECODES { decode() } else { given }
    }
}

/// Where the share of `symbol` starts, and its size.
#[inline(always)]
fn share(ends: Lanes, symbol: usize) -> (u64, u64) {
    let mut bounds = [0; LANES + 1];
    bounds[1..].copy_from_slice(&ends.to_array());
    (bounds[symbol] as u64, (bounds[symbol + 1] - bounds[symbol]) as u64)
}

/// The same for a bit, of which 1 comes first.
#[inline(always)]
fn bit_share(bit: bool, p_one: u32) -> (u64, u64) {
    if bit { (0, p_one.into()) } else { (p_one.into(), ((1 << PROBABILITY_BITS) - p_one).into()) }
}

/// Turns symbols into bytes.
pub struct RangeEncoder {
    low: u64,
    range: u64,
    words: Vec<u32>,
}

impl RangeEncoder {
    /// An encoder that has written nothing.
    pub fn new() -> Self {
        Self { low: 0, range: u64::MAX, words: Vec::new() }
    }

    /// Ends the stream, given that the decoder reads zeros past its end.
    pub fn finish(mut self) -> Vec<u8> {
        self.narrow(1, (u32::MAX.into(), 1));
        let mut bytes: Vec<u8> = self.words.iter().flat_map(|word| word.to_be_bytes()).collect();
        bytes.truncate(bytes.iter().rposition(|&byte| byte != 0).map_or(0, |last| last + 1));
        bytes
    }

    #[inline(always)]
    fn narrow(&mut self, unit: u64, (start, size): (u64, u64)) {
        let (low, carried) = self.low.overflowing_add(unit * start);
        (self.low, self.range) = (low, unit * size);
        if carried {
            self.carry();
        }
        if self.range >> WORD_BITS == 0 {
            self.words.push((self.low >> WORD_BITS) as u32);
            (self.low, self.range) = (self.low << WORD_BITS, self.range << WORD_BITS);
        }
    }

    fn carry(&mut self) {
        let last_open = self.words.iter().rposition(|&word| word != u32::MAX).unwrap_or(0);
        self.words[last_open..].iter_mut().for_each(|word| *word = word.wrapping_add(1));
    }
}

impl BitCoder for RangeEncoder {
    const DECODES: bool = false;

    #[inline(always)]
    fn code(&mut self, bit: bool, p_one: u32) -> bool {
        self.narrow(self.range >> PROBABILITY_BITS, bit_share(bit, p_one));
        bit
    }

    #[inline(always)]
    fn code_raw(&mut self, value: u32, count: u32) -> u32 {
        let value = value & ((1 << count) - 1);
        self.narrow(self.range >> count, (value.into(), 1));
        value
    }
}

impl SymbolCoder for RangeEncoder {
    #[inline(always)]
    fn code_symbol(&mut self, symbol: usize, ends: Lanes) -> usize {
        self.narrow(self.range >> SHARE_BITS, share(ends, symbol));
        symbol
    }
}

/// Recovers the symbols. Any input decodes to something.
pub struct RangeDecoder<'a> {
    /// How far the coded number lies above the bottom of the range.
    offset: u64,
    range: u64,
    words: std::slice::Chunks<'a, u8>,
}

impl<'a> RangeDecoder<'a> {
    /// Starts on the output of [`RangeEncoder::finish`].
    pub fn new(input: &'a [u8]) -> Self {
        let mut decoder = Self { offset: 0, range: u64::MAX, words: input.chunks(4) };
        decoder.shift_in();
        decoder.shift_in();
        decoder
    }

    #[inline(always)]
    fn shift_in(&mut self) {
        let bytes = self.words.next().unwrap_or_default();
        let word = bytes.try_into().unwrap_or_else(|_| {
            std::array::from_fn(|index| bytes.get(index).copied().unwrap_or(0))
        });
        self.offset = self.offset << WORD_BITS | u64::from(u32::from_be_bytes(word));
    }

    #[inline(always)]
    fn narrow(&mut self, unit: u64, (start, size): (u64, u64)) {
        (self.offset, self.range) = (self.offset - unit * start, unit * size);
        if self.range >> WORD_BITS == 0 {
            self.shift_in();
            self.range <<= WORD_BITS;
        }
    }
}

impl BitCoder for RangeDecoder<'_> {
    const DECODES: bool = true;

    #[inline(always)]
    fn code(&mut self, _: bool, p_one: u32) -> bool {
        let unit = self.range >> PROBABILITY_BITS;
        let bit = self.offset < unit * u64::from(p_one);
        self.narrow(unit, bit_share(bit, p_one));
        bit
    }

    #[inline(always)]
    fn code_raw(&mut self, _: u32, count: u32) -> u32 {
        let unit = self.range >> count;
        let value = (self.offset / unit).min((1 << count) - 1);
        self.narrow(unit, (value, 1));
        value as u32
    }
}

impl SymbolCoder for RangeDecoder<'_> {
    #[inline(always)]
    fn code_symbol(&mut self, _: usize, ends: Lanes) -> usize {
        let unit = self.range >> SHARE_BITS;
        let position = (self.offset / unit).min(i16::MAX as u64) as i16;
        let symbol = ends.first_above(position);
        self.narrow(unit, share(ends, symbol));
        symbol
    }
}
