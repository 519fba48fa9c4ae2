//! The inner loops of `kernels`, in AVX2. They need wider lanes than the toolkit's vectors have.

#![allow(unsafe_code)]

use std::arch::x86_64::*;

use arc_coding::simd::Cpu;

use super::LANES;

/// Proof that the processor has AVX2.
#[derive(Clone, Copy)]
pub struct Avx2(());

impl Avx2 {
    #[inline(always)]
    pub fn of(cpu: Cpu) -> Option<Self> {
        cpu.has_avx2().then_some(Self(()))
    }

    #[inline(always)]
    pub fn dot(self, left: &[i32], right: &[i32]) -> i64 {
        // SAFETY: `self` proves that the processor has AVX2.
        unsafe { dot(left, right) }
    }

    #[inline(always)]
    pub fn correlate(self, values: &[i32], stride: usize, count: usize, sums: &mut [i64]) {
        // SAFETY: `self` proves that the processor has AVX2.
        unsafe { correlate(values, stride, count, sums) }
    }

    #[inline(always)]
    pub fn fade_in_and_slide(
        self,
        row: &mut [i64],
        memory: u32,
        sums: &mut [i64],
        leaving: &[i32],
        entering: &[i32],
    ) {
        // SAFETY: `self` proves that the processor has AVX2.
        unsafe { fade_in_and_slide(row, memory, sums, leaving, entering) }
    }

    #[inline(always)]
    pub fn step_and_filter(self, weights: &mut [i16], history: &[i16], step: i16) -> i32 {
        // SAFETY: `self` proves that the processor has AVX2.
        unsafe { step_and_filter(weights, history, step) }
    }
}

#[inline]
#[target_feature(enable = "avx2")]
fn dot(left: &[i32], right: &[i32]) -> i64 {
    let mut sums = _mm256_setzero_si256();
    for (left, right) in left.as_chunks::<LANES>().0.iter().zip(right.as_chunks::<LANES>().0) {
        let (left, right) = (load(left), load(right));
        let odd = _mm256_mul_epi32(odd_lanes(left), odd_lanes(right));
        sums = _mm256_add_epi64(sums, _mm256_add_epi64(_mm256_mul_epi32(left, right), odd));
    }
    let sums = _mm_add_epi64(_mm256_castsi256_si128(sums), _mm256_extracti128_si256::<1>(sums));
    _mm_cvtsi128_si64(_mm_add_epi64(sums, _mm_unpackhi_epi64(sums, sums)))
}

#[inline]
#[target_feature(enable = "avx2")]
fn correlate(values: &[i32], stride: usize, count: usize, sums: &mut [i64]) {
    assert!(count == 0 || (count - 1) * stride + sums.len() <= values.len());
    for (index, [low, high]) in sums.as_chunks_mut::<4>().0.as_chunks_mut().0.iter_mut().enumerate()
    {
        let (mut even, mut odd) = (_mm256_setzero_si256(), _mm256_setzero_si256());
        for at in (0..count).map(|step| step * stride) {
            // SAFETY: by the assertion, `sums.len()` values follow `at`; this reads within them.
            let (first, lagged) = unsafe {
                let start = values.as_ptr().add(at);
                (_mm256_set1_epi32(*start), _mm256_loadu_si256(start.add(index * LANES).cast()))
            };
            even = _mm256_add_epi64(even, _mm256_mul_epi32(first, lagged));
            odd = _mm256_add_epi64(odd, _mm256_mul_epi32(first, odd_lanes(lagged)));
        }
        let (front, back) = (_mm256_unpacklo_epi64(even, odd), _mm256_unpackhi_epi64(even, odd));
        store(low, _mm256_inserti128_si256::<1>(front, _mm256_castsi256_si128(back)));
        store(high, _mm256_inserti128_si256::<0>(back, _mm256_extracti128_si256::<1>(front)));
    }
}

#[inline]
#[target_feature(enable = "avx2")]
fn fade_in_and_slide(
    row: &mut [i64],
    memory: u32,
    sums: &mut [i64],
    leaving: &[i32],
    entering: &[i32],
) {
    let widen = |&[a, b, c, d]: &[i32; 4]| _mm256_cvtepi32_epi64(_mm_setr_epi32(a, b, c, d));
    let (first_old, first_new) = (_mm256_set1_epi32(leaving[0]), _mm256_set1_epi32(entering[0]));
    // AVX2 has no signed 64-bit shift: shift with the sign bit flipped, then take that bit off.
    let (sign, shift) = (_mm256_set1_epi64x(i64::MIN), _mm_cvtsi32_si128(memory as i32));
    let shifted_sign = _mm256_srl_epi64(sign, shift);
    let outputs = row.as_chunks_mut::<4>().0.iter_mut().zip(sums.as_chunks_mut::<4>().0);
    let inputs = leaving.as_chunks().0.iter().zip(entering.as_chunks().0);
    for ((entries, sums), (old, new)) in outputs.zip(inputs) {
        let (entry, sum) = (load(entries), load(sums));
        let faded = _mm256_sub_epi64(entry, _mm256_srl_epi64(_mm256_xor_si256(entry, sign), shift));
        store(entries, _mm256_add_epi64(faded, _mm256_add_epi64(sum, shifted_sign)));
        let with_new = _mm256_add_epi64(sum, _mm256_mul_epi32(first_new, widen(new)));
        store(sums, _mm256_sub_epi64(with_new, _mm256_mul_epi32(first_old, widen(old))));
    }
}

#[inline]
#[target_feature(enable = "avx2")]
fn step_and_filter(weights: &mut [i16], history: &[i16], step: i16) -> i32 {
    const WIDE: usize = 2 * LANES;
    let (step, mut sums) = (_mm256_set1_epi16(step), _mm256_setzero_si256());
    let inputs = history.as_chunks::<WIDE>().0.iter().zip(history[1..].as_chunks::<WIDE>().0);
    for (weights, (old, new)) in weights.as_chunks_mut::<WIDE>().0.iter_mut().zip(inputs) {
        let moved = _mm256_adds_epi16(load(weights), _mm256_mulhrs_epi16(load(old), step));
        store(weights, moved);
        sums = _mm256_add_epi32(sums, _mm256_madd_epi16(moved, load(new)));
    }
    let sums = _mm_add_epi32(_mm256_castsi256_si128(sums), _mm256_extracti128_si256::<1>(sums));
    let sums = _mm_add_epi32(sums, _mm_unpackhi_epi64(sums, sums));
    _mm_cvtsi128_si32(_mm_add_epi32(sums, _mm_srli_epi64::<32>(sums)))
}

/// Moves the odd 32-bit lanes to the even ones, which are those that a multiplication reads.
#[inline]
#[target_feature(enable = "avx2")]
fn odd_lanes(vector: __m256i) -> __m256i {
    _mm256_shuffle_epi32::<0b11_11_01_01>(vector)
}

/// `Into<i64>` admits plain integers only.
#[inline]
#[target_feature(enable = "avx2")]
fn load<T: Into<i64>, const LEN: usize>(values: &[T; LEN]) -> __m256i {
    const { assert!(size_of::<[T; LEN]>() == size_of::<__m256i>()) };
    // SAFETY: the array has the size of a vector, and the load needs no alignment.
    unsafe { _mm256_loadu_si256(values.as_ptr().cast()) }
}

#[inline]
#[target_feature(enable = "avx2")]
fn store<T: Into<i64>, const LEN: usize>(values: &mut [T; LEN], vector: __m256i) {
    const { assert!(size_of::<[T; LEN]>() == size_of::<__m256i>()) };
    // SAFETY: as for `load`; and any bits are a valid integer.
    unsafe { _mm256_storeu_si256(values.as_mut_ptr().cast(), vector) }
}
