//! Tools for the encoders that search for a model. They give the same result on every machine.

use std::ops::Range;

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
