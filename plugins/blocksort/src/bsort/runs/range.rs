//! A range coder whose intervals are the lanes of a vector.

use crate::bsort::lanes::{LAST, Lanes, Row, WIDTH};

/// The intervals of a choice lie within 2^this.
const TOTAL_BITS: u32 = 15;
/// What a model shares among the outcomes. It leaves one unit for each, and the sum fits a lane.
pub const SPREAD: i16 = i16::MAX - WIDTH as i16;
/// The range is refilled, 32 bits at a time, when it falls below this.
const REFILL_BELOW: u64 = 1 << 32;

/// Either direction of the coder. A decoder ignores the value that it is given.
pub trait ChoiceCoder {
    /// Codes one of sixteen outcomes, given the upper bounds of their intervals.
    fn code_choice<L: Lanes>(&mut self, outcome: usize, bounds: L) -> usize;

    /// Codes a value of at most 16 `bits`, all values being equally likely.
    fn code_bits(&mut self, value: u32, bits: u32) -> u32;
}

/// Turns running sums of shares into upper bounds, of intervals that are never empty.
#[inline(always)]
pub fn separate<L: Lanes>(sums: L) -> L {
    sums.wrapping_add(L::load(&Row::INDICES).wrapping_add(L::splat(1)))
}

/// The start and the width of an outcome's interval.
#[inline(always)]
fn interval(bounds: impl Lanes, outcome: usize) -> (u32, u32) {
    let Row(ends) = bounds.row();
    let start =
        std::hint::select_unpredictable(outcome == 0, 0, ends[(outcome + LAST) % WIDTH] as u16);
    (start.into(), u32::from(ends[outcome] as u16 - start))
}

pub struct RangeEncoder {
    low: u64,
    range: u64,
    out: Vec<u8>,
}

impl RangeEncoder {
    pub fn new() -> Self {
        Self { low: 0, range: u64::MAX, out: Vec::new() }
    }

    /// Ends the stream on a number whose remaining bytes are the zeros that a decoder supplies.
    pub fn finish(mut self) -> Vec<u8> {
        self.raise(REFILL_BELOW - 1);
        self.shift_out();
        self.out
    }

    #[inline(always)]
    fn narrow(&mut self, start: u32, width: u32, total_bits: u32) {
        let unit = self.range >> total_bits;
        self.raise(unit * u64::from(start));
        self.range = unit * u64::from(width);
        if self.range < REFILL_BELOW {
            self.shift_out();
        }
    }

    #[inline(always)]
    fn raise(&mut self, by: u64) {
        let mut carry;
        (self.low, carry) = self.low.overflowing_add(by);
        let mut at = self.out.len();
        while carry {
            at -= 1;
            (self.out[at], carry) = self.out[at].overflowing_add(1);
        }
    }

    #[inline(always)]
    fn shift_out(&mut self) {
        self.out.extend_from_slice(&self.low.to_be_bytes()[..4]);
        self.low <<= 32;
        self.range <<= 32;
    }
}

impl ChoiceCoder for RangeEncoder {
    #[inline(always)]
    fn code_choice<L: Lanes>(&mut self, outcome: usize, bounds: L) -> usize {
        let (start, width) = interval(bounds, outcome);
        self.narrow(start, width, TOTAL_BITS);
        outcome
    }

    #[inline(always)]
    fn code_bits(&mut self, value: u32, bits: u32) -> u32 {
        self.narrow(value, 1, bits);
        value
    }
}

/// Any input decodes to something.
pub struct RangeDecoder<'a> {
    offset: u64,
    range: u64,
    words: &'a [[u8; 4]],
    words_read: usize,
}

impl<'a> RangeDecoder<'a> {
    pub fn new(data: &'a [u8]) -> Self {
        let mut decoder =
            Self { offset: 0, range: u64::MAX, words: data.as_chunks().0, words_read: 0 };
        decoder.shift_in();
        decoder.shift_in();
        decoder
    }

    /// Whether more was read than the data and the one word of zeros that an encoder leaves out.
    #[inline(always)]
    pub fn is_overrun(&self) -> bool {
        self.words_read > self.words.len() + 1
    }

    #[inline(always)]
    fn narrow(&mut self, unit: u64, start: u32, width: u32) {
        self.offset -= unit * u64::from(start);
        self.range = unit * u64::from(width);
        if self.range < REFILL_BELOW {
            self.shift_in();
            self.range <<= 32;
        }
    }

    #[inline(always)]
    fn shift_in(&mut self) {
        let word = self.words.get(self.words_read).map_or(0, |&word| u32::from_be_bytes(word));
        self.words_read += 1;
        self.offset = self.offset << 32 | u64::from(word);
    }
}

impl ChoiceCoder for RangeDecoder<'_> {
    #[inline(always)]
    fn code_choice<L: Lanes>(&mut self, _: usize, bounds: L) -> usize {
        let unit = self.range >> TOTAL_BITS;
        let point = (self.offset / unit).min((1 << TOTAL_BITS) - 1);
        let outcome = bounds.greater(L::splat(point as i16)).first_set().min(LAST);
        let (start, width) = interval(bounds, outcome);
        self.narrow(unit, start, width);
        outcome
    }

    #[inline(always)]
    fn code_bits(&mut self, _: u32, bits: u32) -> u32 {
        let unit = self.range >> bits;
        let value = (self.offset / unit).min((1 << bits) - 1) as u32;
        self.narrow(unit, value, 1);
        value
    }
}
