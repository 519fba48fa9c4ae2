//! Arithmetic coding of a choice among many, on the coder of [`binary`](crate::binary). Bits and
//! symbols may alternate freely in one stream.
//!
//! # The price of finite precision
//!
//! The range is at least 2^32, and is cut into `total` equal steps with the remainder thrown away.
//! So a symbol costs less than `1.45 * total / 2^32` bits beyond its self-information: 0.0057 bits
//! at the largest total, and 0.000023 at a total of 2^16, which is also the bound for a bit. The
//! range is mostly far above its floor, which makes the average some forty times less. Ending the
//! stream costs at most 8 bits.

use std::ops::Range;

use crate::binary::{BinaryDecoder, BinaryEncoder, BitCoder};

/// The most that the weights of the symbols of one choice may add up to.
pub const MAX_TOTAL: u32 = 1 << 24;

/// Either direction of the coder, so that one model function serves both.
pub trait SymbolCoder: BitCoder {
    /// Codes one of some symbols that each own a part of `0..total`, and returns it.
    ///
    /// `choose` gives the symbol and its part, which must not be empty. When
    /// [decoding](BitCoder::DECODES), that is the symbol whose part holds the argument. When
    /// encoding, it is the symbol to write, and the argument means nothing.
    fn code_symbol<T>(&mut self, total: u32, choose: impl FnOnce(u32) -> (T, Range<u32>)) -> T;

    /// Codes an index into `weights`, which add up to `total`, and returns it. The decoder ignores
    /// `index`.
    #[inline(always)]
    fn code_weighted(
        &mut self,
        index: usize,
        total: u32,
        weights: impl IntoIterator<Item = u32>,
    ) -> usize {
        self.code_symbol(total, |point| {
            let mut end = 0;
            for (at, weight) in weights.into_iter().enumerate() {
                end += weight;
                let is_chosen = if Self::DECODES { point < end } else { at == index };
                if is_chosen {
                    return (at, end - weight..end);
                }
            }
            panic!("the index or the total lies beyond the weights")
        })
    }
}

impl SymbolCoder for BinaryEncoder {
    #[inline(always)]
    fn code_symbol<T>(&mut self, total: u32, choose: impl FnOnce(u32) -> (T, Range<u32>)) -> T {
        let step = self.range / u64::from(total);
        let (symbol, part) = choose(0);
        debug_assert!(!part.is_empty() && part.end <= total && total <= MAX_TOTAL);
        self.narrow(step * u64::from(part.start), step * u64::from(part.end - part.start));
        symbol
    }
}

impl SymbolCoder for BinaryDecoder<'_> {
    #[inline(always)]
    fn code_symbol<T>(&mut self, total: u32, choose: impl FnOnce(u32) -> (T, Range<u32>)) -> T {
        let step = self.range / u64::from(total);
        // Only damaged data points into the remainder.
        let point = (self.offset / step).min(u64::from(total - 1)) as u32;
        let (symbol, part) = choose(point);
        debug_assert!(part.contains(&point));
        self.narrow(step * u64::from(part.start), step * u64::from(part.end - part.start));
        symbol
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The interval that coding `message` leaves, and the number that is written for it.
    fn interval(weights: [u32; 3], message: &[usize]) -> (f64, f64) {
        let mut encoder = BinaryEncoder::new();
        for &symbol in message {
            encoder.code_weighted(symbol, weights.iter().sum(), weights);
        }
        let width = encoder.range as f64 / u64::MAX as f64;
        let written =
            encoder.finish().iter().rfold(0.0, |sum, &byte| (sum + f64::from(byte)) / 256.0);
        (written, written + width)
    }

    #[test]
    fn textbook_messages_end_in_their_intervals() {
        let close = |(a, b): (f64, f64), (c, d): (f64, f64)| (a - c).abs() + (b - d).abs() < 1e-12;
        assert!(close(interval([4, 5, 1], &[1, 1, 1, 2]), (0.8125, 0.825)));
        assert!(close(interval([2, 1, 1], &[2, 0, 1]), (0.8125, 0.84375)));
    }

    #[test]
    fn symbols_come_back_and_cost_no_more_than_stated() {
        let mut rng = fastrand::Rng::with_seed(1);
        for len in (0..200).chain([50_000]) {
            let message: Vec<([u32; 4], usize)> = (0..len)
                .map(|_| ([(); 4].map(|()| rng.u32(1..=MAX_TOTAL >> 2)), rng.usize(..4)))
                .collect();
            let mut encoder = BinaryEncoder::new();
            let mut bound = 8.0;
            for &(weights, symbol) in &message {
                let total = weights.iter().sum();
                encoder.code_weighted(symbol, total, weights);
                bound += (f64::from(total) / f64::from(weights[symbol])).log2();
                bound += 1.45 * f64::from(total) / 2f64.powi(32);
            }
            let bytes = encoder.finish();
            assert!(bytes.len() as f64 * 8.0 <= bound);
            let mut decoder = BinaryDecoder::new(&bytes);
            for &(weights, symbol) in &message {
                assert_eq!(decoder.code_weighted(0, weights.iter().sum(), weights), symbol);
            }
        }
    }
}
