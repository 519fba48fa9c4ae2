//! Tools for the encoders that search for a model. They give the same result on every machine.

use std::ops::Range;

/// The binary logarithm of a positive number, to about six digits, without the system's library.
pub fn log2(value: f32) -> f32 {
    const FRACTION_BITS: u32 = f32::MANTISSA_DIGITS - 1;
    let (bits, one) = (value.to_bits(), 1f32.to_bits());
    let exponent = (bits >> FRACTION_BITS) as f32 - (one >> FRACTION_BITS) as f32;
    let mantissa = f32::from_bits(bits & ((1 << FRACTION_BITS) - 1) | one);
    // ln m = 2 artanh((m - 1) / (m + 1))
    let ratio = (mantissa - 1.0) / (mantissa + 1.0);
    let square = ratio * ratio;
    let series = 1.0 + square * (1.0 / 3.0 + square * (0.2 + square * (1.0 / 7.0 + square / 9.0)));
    exponent + 2.0 * std::f32::consts::LOG2_E * ratio * series
}

/// Stretches of `stretch_len` spread evenly over `0..len`, `sample_len` together; or all of it.
pub fn stretches(
    len: usize,
    sample_len: usize,
    stretch_len: usize,
) -> impl Iterator<Item = Range<usize>> + Clone {
    let step = len.div_ceil(sample_len / stretch_len).max(stretch_len);
    (0..len).step_by(step).map(move |start| start..len.min(start + stretch_len))
}

/// A fixed series of numbers that look random, for breaking symmetry.
#[derive(Default)]
pub struct Jitter(u64);

impl Jitter {
    /// A number from 0 up to 1.
    pub fn next(&mut self) -> f32 {
        /// From Knuth's linear congruential generator.
        const MULTIPLIER: u64 = 6_364_136_223_846_793_005;
        self.0 = self.0.wrapping_add(1).wrapping_mul(MULTIPLIER);
        f32::from((self.0 >> 48) as u16) / 65536.0
    }
}
