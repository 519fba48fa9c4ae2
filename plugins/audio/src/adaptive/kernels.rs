//! The inner loops, in plain Rust. These define the results; `avx2` and `neon` give the same
//! ones faster.

use arc_coding::simd::Cpu;

#[cfg(target_arch = "x86_64")]
use super::avx2::Avx2 as Vectors;
#[cfg(target_arch = "aarch64")]
use super::neon::Neon as Vectors;

/// A choice of instructions for the inner loops.
#[derive(Clone, Copy)]
pub struct Kernels(Cpu);

impl Kernels {
    #[cfg(test)]
    pub const PORTABLE: Self = Self(Cpu::PORTABLE);

    /// The fastest that this machine has.
    pub fn best() -> Self {
        Self(Cpu::detect())
    }

    /// Runs `work`, which the compiler may then build from the same instructions.
    #[inline(always)]
    pub(super) fn run(self, work: impl FnOnce()) {
        self.0.vectorise(work);
    }

    /// The inner product, wrapping.
    #[inline(always)]
    pub(super) fn dot(self, left: &[i32], right: &[i32]) -> i64 {
        #[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
        if let Some(vectors) = Vectors::of(self.0) {
            return vectors.dot(left, right);
        }
        left.iter().zip(right).fold(0, |sum, (&a, &b)| sum.wrapping_add(product(a, b)))
    }

    /// Sets `sums[lag]` to the sum of `values[at] * values[at + lag]` over the first `count`
    /// multiples `at` of `stride`, wrapping.
    #[inline(always)]
    pub(super) fn correlate(self, values: &[i32], stride: usize, count: usize, sums: &mut [i64]) {
        #[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
        if let Some(vectors) = Vectors::of(self.0) {
            return vectors.correlate(values, stride, count, sums);
        }
        sums.fill(0);
        for lagged in values.windows(sums.len()).step_by(stride).take(count) {
            for (sum, &value) in sums.iter_mut().zip(lagged) {
                *sum = sum.wrapping_add(product(lagged[0], value));
            }
        }
    }

    /// Fades `row` by one part in 2^`memory` and adds `sums` to it. Then takes the products that
    /// start at `leaving` out of `sums`, and puts in those that start at `entering`.
    #[inline(always)]
    pub(super) fn fade_in_and_slide(
        self,
        row: &mut [i64],
        memory: u32,
        sums: &mut [i64],
        leaving: &[i32],
        entering: &[i32],
    ) {
        #[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
        if let Some(vectors) = Vectors::of(self.0) {
            return vectors.fade_in_and_slide(row, memory, sums, leaving, entering);
        }
        for ((entry, sum), (&old, &new)) in
            row.iter_mut().zip(sums).zip(leaving.iter().zip(entering))
        {
            *entry += *sum - (*entry >> memory);
            *sum += product(entering[0], new) - product(leaving[0], old);
        }
    }

    /// Moves `weights` by `step` / 2^15 times all of `history` but its last value, saturating. Then
    /// returns their inner product with all of it but its first value, wrapping.
    #[inline(always)]
    pub(super) fn step_and_filter(self, weights: &mut [i16], history: &[i16], step: i16) -> i32 {
        #[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
        if let Some(vectors) = Vectors::of(self.0) {
            return vectors.step_and_filter(weights, history, step);
        }
        let mut sum = 0i32;
        for ((weight, &old), &new) in weights.iter_mut().zip(history).zip(&history[1..]) {
            let change = (i32::from(old) * i32::from(step) + (1 << 14)) >> 15;
            *weight = weight.saturating_add(change as i16);
            sum = sum.wrapping_add(i32::from(*weight) * i32::from(new));
        }
        sum
    }
}

#[inline]
fn product(a: i32, b: i32) -> i64 {
    i64::from(a) * i64::from(b)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::adaptive::LANES;

    /// What each kernel makes of random numbers, many of which are at the ends of their range.
    fn results(kernels: Kernels, seed: u64) -> impl PartialEq + std::fmt::Debug {
        let mut rng = fastrand::Rng::with_seed(seed);
        let (len, stride, count) = (2 * LANES * rng.usize(1..4), rng.usize(1..4), rng.usize(..9));
        let mut short = || match rng.u8(..4) {
            0 => i16::MIN,
            1 => i16::MAX,
            _ => rng.i16(..) >> rng.u8(..16),
        };
        let shorts: Vec<i16> = (0..3 * len).map(|_| short()).collect();
        let values: Vec<i32> = shorts.iter().map(|&it| i32::from(it) * 511).collect();
        let (leaving, entering) = (&values[..len], &values[len..2 * len]);

        let dot = kernels.dot(leaving, entering);
        let mut sums = vec![1; len];
        kernels.correlate(&values, stride, count, &mut sums);
        let mut row: Vec<i64> = sums.iter().rev().copied().collect();
        kernels.fade_in_and_slide(&mut row, count as u32, &mut sums, leaving, entering);
        let mut weights = shorts[..len].to_vec();
        let filtered = kernels.step_and_filter(&mut weights, &shorts[len..=2 * len], short());
        (dot, sums, row, weights, filtered)
    }

    #[test]
    fn the_fastest_kernels_agree_with_the_portable_ones_on_extreme_inputs() {
        for seed in 0..500 {
            assert_eq!(results(Kernels::best(), seed), results(Kernels::PORTABLE, seed));
        }
    }
}
