//! The mixer's vector arithmetic in AVX2.

#![allow(unsafe_code)]

use std::arch::x86_64::*;
use std::mem::transmute;

use crate::kernel::{Kernel, Vector};
use crate::model::{Block, Coder, Model};

/// Proof that the processor has AVX2 and the bit instructions that came with it.
#[derive(Clone, Copy)]
pub struct Avx2(());

impl Avx2 {
    /// The kernel, if this processor can run it.
    pub fn detect() -> Option<Self> {
        let present = is_x86_feature_detected!("avx2")
            && is_x86_feature_detected!("bmi2")
            && is_x86_feature_detected!("popcnt");
        present.then_some(Self(()))
    }

    /// Runs [`Model::code`], all of it compiled for these instructions.
    pub fn code<C: Coder>(self, model: Model<'_>, coder: C, block: impl Block) -> C {
        #[target_feature(enable = "avx2,bmi2,popcnt")]
        fn code<C: Coder>(kernel: Avx2, model: Model<'_>, coder: C, block: impl Block) -> C {
            model.code(kernel, coder, block)
        }
        // SAFETY: `self` proves that the processor has the features.
        unsafe { code(self, model, coder, block) }
    }
}

/// Calls `$function` with `$inputs` as an array, so that its loops unroll and stay in registers.
macro_rules! unrolled {
    ($function:ident($inputs:ident, $($rest:expr),*)) => {
        match *$inputs {
            [a] => $function([a], $($rest),*),
            [a, b] => $function([a, b], $($rest),*),
            [a, b, c] => $function([a, b, c], $($rest),*),
            [a, b, c, d] => $function([a, b, c, d], $($rest),*),
            _ => unreachable!("a mixer has one to four vectors of inputs"),
        }
    };
}

impl Kernel for Avx2 {
    #[inline(always)]
    fn dot(self, inputs: &[Vector], weights: &[Vector], rows: &[usize]) -> i32 {
        unrolled!(dot(inputs, self, weights, rows))
    }

    #[inline(always)]
    fn train(self, inputs: &[Vector], weights: &mut [Vector], rows: &[usize], step: i16) {
        unrolled!(train(inputs, self, weights, rows, step))
    }
}

#[inline(always)]
fn dot<const N: usize>(inputs: [Vector; N], _: Avx2, weights: &[Vector], rows: &[usize]) -> i32 {
    // SAFETY: the `Avx2` argument proves that the processor has these instructions.
    unsafe {
        let mut sums = [_mm256_setzero_si256(); N];
        for &row in rows {
            for (sum, &weights) in sums.iter_mut().zip(&weights[row..row + N]) {
                *sum = _mm256_adds_epi16(*sum, register(weights));
            }
        }
        let mut eight = _mm256_setzero_si256();
        for at in 0..N {
            eight = _mm256_add_epi32(eight, _mm256_madd_epi16(register(inputs[at]), sums[at]));
        }
        let four = _mm_add_epi32(_mm256_castsi256_si128(eight), _mm256_extracti128_si256(eight, 1));
        let two = _mm_add_epi32(four, _mm_shuffle_epi32(four, 0b1110));
        _mm_cvtsi128_si32(_mm_add_epi32(two, _mm_shuffle_epi32(two, 0b01)))
    }
}

#[inline(always)]
fn train<const N: usize>(
    inputs: [Vector; N],
    _: Avx2,
    weights: &mut [Vector],
    rows: &[usize],
    step: i16,
) {
    // SAFETY: the `Avx2` argument proves that the processor has these instructions, and any 32
    // bytes are a valid `Vector`.
    unsafe {
        let mut changes = [_mm256_set1_epi16(step); N];
        for at in 0..N {
            changes[at] = _mm256_mulhrs_epi16(register(inputs[at]), changes[at]);
        }
        for &row in rows {
            for (weights, change) in weights[row..row + N].iter_mut().zip(changes) {
                let sum = _mm256_adds_epi16(register(*weights), change);
                *weights = transmute::<__m256i, Vector>(sum);
            }
        }
    }
}

#[inline(always)]
fn register(vector: Vector) -> __m256i {
    // SAFETY: both types are 32 bytes of plain integers.
    unsafe { transmute(vector) }
}
