//! The two ends of a pass over a block: the coded decisions, and the original bytes.

use arc_coding::binary::{BinaryDecoder, BinaryEncoder, BitCoder};
use arc_coding::simd::Row;

/// Where the decisions go or come from.
pub trait Coder: BitCoder {
    /// Sees the inputs of each of the speller's decisions, and what it made of them.
    #[inline(always)]
    fn witness(&mut self, _inputs: &[Row], _log_odds: i32) {}
}

impl Coder for BinaryEncoder {}

impl Coder for BinaryDecoder<'_> {}

/// The original bytes: all there for the encoder, and filled in one by one by the decoder.
pub trait Block: AsRef<[u8]> {
    /// Records the byte that was coded at `position`.
    fn set(&mut self, position: usize, byte: u8);
}

impl Block for &[u8] {
    #[inline(always)]
    fn set(&mut self, _: usize, _: u8) {}
}

impl Block for &mut [u8] {
    #[inline(always)]
    fn set(&mut self, position: usize, byte: u8) {
        self[position] = byte;
    }
}
