//! Weighted sums whose weights follow the error.

use super::sizes::MAX_VALUE;

/// Fractional bits of a weight.
const WEIGHT_BITS: u32 = 24;

/// Predicts a value from `N` others. All arithmetic wraps, which only hostile data makes it do.
#[derive(Clone, Copy, Debug)]
pub struct Regression<const N: usize> {
    weights: [i32; N],
    lessons: u32,
}

impl<const N: usize> Regression<N> {
    /// Starts with these weights, in 64ths.
    pub fn new(weights: [i32; N]) -> Self {
        Self { weights: weights.map(|weight| weight << (WEIGHT_BITS - 6)), lessons: 0 }
    }

    /// The weighted sum, but at least `least` and at most [`MAX_VALUE`].
    #[inline(always)]
    pub fn predict(&self, inputs: &[i32; N], least: i32) -> i32 {
        let mut sum = 0i64;
        for (&weight, &input) in self.weights.iter().zip(inputs) {
            sum = sum.wrapping_add(i64::from(weight) * i64::from(input));
        }
        (sum >> WEIGHT_BITS).clamp(least.into(), MAX_VALUE.into()) as i32
    }

    /// The rate for the next lesson. It starts `boost` above `floor`, and that excess has halved
    /// after 256 lessons.
    #[inline(always)]
    pub fn falling_rate(&mut self, floor: u32, boost: u32) -> i64 {
        const HALF_LIFE: u32 = 256;
        self.lessons = self.lessons.saturating_add(1);
        (floor + boost * HALF_LIFE / self.lessons.saturating_add(HALF_LIFE)).into()
    }

    /// Moves each weight by `rate` / 1024 of its input times `error`, over the square of `scale`.
    /// That is positive, and the error counts as at most four times as large.
    #[inline(always)]
    pub fn learn(&mut self, inputs: &[i32; N], error: i32, scale: i64, rate: i64) {
        let inverse = (1 << 40) / scale;
        let relative_error = (i64::from(error).min(4 * scale).wrapping_mul(inverse)) >> 26;
        let step = (relative_error.wrapping_mul(rate) >> 4).wrapping_mul(inverse);
        for (weight, &input) in self.weights.iter_mut().zip(inputs) {
            let change = i64::from(input).wrapping_mul(step) >> (60 - WEIGHT_BITS);
            *weight = weight.wrapping_add(change as i32);
        }
    }
}

/// The sum of the sizes of `inputs`.
#[inline(always)]
pub fn total<const N: usize>(inputs: &[i32; N]) -> i64 {
    inputs.iter().map(|&input| i64::from(input.unsigned_abs())).sum()
}
