//! Coding shares of a power of two, on the coder of [`binary`](crate::binary). One step takes a
//! whole sample or sixteen plain bits, where a binary coder would take a dozen steps. Bits, symbols
//! and these steps may alternate freely in one stream.
//!
//! ```
//! use arc_coding::binary::{BinaryDecoder, BinaryEncoder};
//! use arc_coding::range::RangeCoder;
//!
//! /// Codes a letter that is `a` three times in four, and else `b`.
//! fn code_letter<C: RangeCoder>(coder: &mut C, letter: char) -> char {
//!     let is_a = if C::DECODES { coder.slot(2) < 3 } else { letter == 'a' };
//!     coder.code_slots(if is_a { 0..3 } else { 3..4 }, 2);
//!     if is_a { 'a' } else { 'b' }
//! }
//!
//! let mut encoder = BinaryEncoder::new();
//! code_letter(&mut encoder, 'b');
//! encoder.code_bits(1234, 12);
//! let bytes = encoder.finish_whole();
//!
//! let mut decoder = BinaryDecoder::new(&bytes);
//! assert_eq!((code_letter(&mut decoder, '?'), decoder.code_bits(0, 12)), ('b', 1234));
//! assert!(!decoder.is_damaged());
//! ```

use std::hint::{cold_path, select_unpredictable};
use std::ops::Range;

use crate::binary::{BinaryDecoder, BinaryEncoder};
use crate::simd::{LAST, Lanes, Row, WIDTH};
use crate::symbol::SymbolCoder;

/// The intervals of a [choice](RangeCoder::code_choice) lie within two to this power.
pub const CHOICE_BITS: u32 = 15;

/// Either direction of the coder, which cuts its range into 2^`bits` equal *slots*. `bits` is at
/// most 31.
pub trait RangeCoder: SymbolCoder {
    /// The slot that the coded number lies in. When encoding, it means nothing.
    fn slot(&mut self, bits: u32) -> u32;

    /// Whether [`slot`](Self::slot) is less than `bound`, found without a division.
    fn is_slot_below(&self, bound: u32, bits: u32) -> bool;

    /// Keeps `slots`, which must not be empty. When decoding, they must hold the
    /// [`slot`](Self::slot).
    fn code_slots(&mut self, slots: Range<u32>, bits: u32);

    /// Codes the low `bits` of `value`, all values being equally likely, and returns them. The
    /// decoder ignores `value`.
    #[inline(always)]
    fn code_bits(&mut self, value: u32, bits: u32) -> u32 {
        let value = if Self::DECODES { self.slot(bits) } else { value & ((1 << bits) - 1) };
        self.code_slots(value..value + 1, bits);
        value
    }

    /// Codes one of sixteen outcomes, and returns it. The decoder ignores `outcome`.
    ///
    /// Lane `n` of `ends` is where the slots of outcome `n` end, out of 2^[`CHOICE_BITS`]. So the
    /// lanes must rise from at least 1.
    #[inline(always)]
    fn code_choice<L: Lanes>(&mut self, mut outcome: usize, ends: L) -> usize {
        if Self::DECODES {
            let slot = L::splat(self.slot(CHOICE_BITS) as i16);
            outcome = ends.greater(slot).first_set().min(LAST);
        }
        let Row(ends) = ends.row();
        let start = select_unpredictable(outcome == 0, 0, ends[(outcome + LAST) % WIDTH] as u16);
        self.code_slots(start.into()..(ends[outcome] as u16).into(), CHOICE_BITS);
        outcome
    }
}

impl RangeCoder for BinaryEncoder {
    #[inline(always)]
    fn slot(&mut self, _: u32) -> u32 {
        0
    }

    #[inline(always)]
    fn is_slot_below(&self, bound: u32, _: u32) -> bool {
        bound > 0
    }

    #[inline(always)]
    fn code_slots(&mut self, slots: Range<u32>, bits: u32) {
        debug_assert!(!slots.is_empty() && slots.end <= 1 << bits);
        let unit = self.range >> bits;
        self.narrow(unit * u64::from(slots.start), unit * u64::from(slots.end - slots.start));
    }
}

impl RangeCoder for BinaryDecoder<'_> {
    #[inline(always)]
    fn slot(&mut self, bits: u32) -> u32 {
        let slot = self.offset / (self.range >> bits);
        let last = (1 << bits) - 1;
        if slot > last {
            cold_path();
            self.has_strayed = true;
            return last as u32;
        }
        slot as u32
    }

    #[inline(always)]
    fn is_slot_below(&self, bound: u32, bits: u32) -> bool {
        self.offset < (self.range >> bits) * u64::from(bound)
    }

    #[inline(always)]
    fn code_slots(&mut self, slots: Range<u32>, bits: u32) {
        let unit = self.range >> bits;
        self.narrow(unit * u64::from(slots.start), unit * u64::from(slots.end - slots.start));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const ENDS: Row =
        Row([1, 2, 9, 80, 81, 900, 901, 902, 5000, 5001, 9000, 9001, 9002, 9003, 9004, 32767]);

    /// Codes each value as a bit, as plain bits and as a choice.
    fn code_all(coder: &mut impl RangeCoder, values: &[u32]) -> Vec<(bool, u32, usize)> {
        let code_one = |(index, &value): (usize, &u32)| {
            let bit = coder.code(value % 2 == 1, 40_000);
            let bits = coder.code_bits(value, index as u32 % 32);
            (bit, bits, coder.code_choice(value as usize % WIDTH, ENDS))
        };
        values.iter().enumerate().map(code_one).collect()
    }

    #[test]
    fn every_kind_of_step_comes_back_after_every_ending() {
        let mut rng = fastrand::Rng::with_seed(1);
        for len in 0..300 {
            let values: Vec<u32> = (0..len).map(|_| rng.u32(..)).collect();
            let mut encoder = BinaryEncoder::new();
            let coded = code_all(&mut encoder, &values);
            let endings = [
                (encoder.clone().finish_whole(), 0..=0),
                (encoder.clone().finish_word(), 1..=1),
                (encoder.finish(), 1..=2),
            ];
            for (bytes, missing) in endings {
                let mut decoder = BinaryDecoder::new(&bytes);
                assert_eq!(code_all(&mut decoder, &vec![0; len]), coded);
                assert!(missing.contains(&decoder.missing_words()));
            }
        }
    }

    #[test]
    fn a_whole_stream_shows_when_it_is_cut_short_or_points_at_no_slot() {
        let mut encoder = BinaryEncoder::new();
        code_all(&mut encoder, &[7; 50]);
        let bytes = encoder.finish_whole();
        for len in 0..=bytes.len() {
            let mut decoder = BinaryDecoder::new(&bytes[..len]);
            code_all(&mut decoder, &[0; 50]);
            assert_eq!(decoder.is_damaged(), len < bytes.len());
        }
        let mut decoder = BinaryDecoder::new(&[0xff; 64]);
        assert_eq!(decoder.slot(4), 15);
        assert!(decoder.is_damaged() && !decoder.is_slot_below(15, 4));
    }
}
