//! The inner loops of `kernels`, in NEON. They need wider lanes than the toolkit's vectors have.

#![allow(unsafe_code)]

use std::arch::aarch64::*;

use arc_coding::simd::Cpu;

use super::LANES;

/// Stands for the choice of NEON, which every 64-bit ARM processor has.
#[derive(Clone, Copy)]
pub struct Neon(());

impl Neon {
    #[inline(always)]
    pub fn of(cpu: Cpu) -> Option<Self> {
        cpu.has_neon().then_some(Self(()))
    }

    #[inline(always)]
    pub fn dot(self, left: &[i32], right: &[i32]) -> i64 {
        // SAFETY: NEON is part of the architecture.
        unsafe { dot(left, right) }
    }

    #[inline(always)]
    pub fn correlate(self, values: &[i32], stride: usize, count: usize, sums: &mut [i64]) {
        // SAFETY: NEON is part of the architecture.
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
        // SAFETY: NEON is part of the architecture.
        unsafe { fade_in_and_slide(row, memory, sums, leaving, entering) }
    }

    #[inline(always)]
    pub fn step_and_filter(self, weights: &mut [i16], history: &[i16], step: i16) -> i32 {
        // SAFETY: NEON is part of the architecture.
        unsafe { step_and_filter(weights, history, step) }
    }
}

#[inline]
#[target_feature(enable = "neon")]
fn dot(left: &[i32], right: &[i32]) -> i64 {
    let mut sums = [vdupq_n_s64(0); 4];
    for (left, right) in left.as_chunks::<LANES>().0.iter().zip(right.as_chunks::<LANES>().0) {
        sums = add_products(sums, load(left), load(right));
    }
    vaddvq_s64(vaddq_s64(vaddq_s64(sums[0], sums[1]), vaddq_s64(sums[2], sums[3])))
}

#[inline]
#[target_feature(enable = "neon")]
fn correlate(values: &[i32], stride: usize, count: usize, sums: &mut [i64]) {
    for (index, sums) in sums.as_chunks_mut::<LANES>().0.iter_mut().enumerate() {
        let mut totals = [vdupq_n_s64(0); 4];
        for lagged in values.windows((index + 1) * LANES).step_by(stride).take(count) {
            let group = lagged.last_chunk().expect("a window ends with its group of lags");
            totals = add_products(totals, splat(lagged[0]), load(group));
        }
        store_wide(sums, totals);
    }
}

#[inline]
#[target_feature(enable = "neon")]
fn fade_in_and_slide(
    row: &mut [i64],
    memory: u32,
    sums: &mut [i64],
    leaving: &[i32],
    entering: &[i32],
) {
    let (first_old, first_new) = (vdupq_n_s32(leaving[0]), vdupq_n_s32(entering[0]));
    let shift = vdupq_n_s64(-i64::from(memory));
    let outputs = row.as_chunks_mut::<4>().0.iter_mut().zip(sums.as_chunks_mut::<4>().0);
    let inputs = leaving.as_chunks::<4>().0.iter().zip(entering.as_chunks::<4>().0);
    for ((entries, sums), (old, new)) in outputs.zip(inputs) {
        // SAFETY: each array has the size of what is loaded from it.
        let (int64x2x2_t(front, back), int64x2x2_t(low, high), old, new) = unsafe {
            let (old, new) = (vld1q_s32(old.as_ptr()), vld1q_s32(new.as_ptr()));
            (vld1q_s64_x2(entries.as_ptr()), vld1q_s64_x2(sums.as_ptr()), old, new)
        };
        let fade_in = |entry, sum| vaddq_s64(entry, vsubq_s64(sum, vshlq_s64(entry, shift)));
        let faded = int64x2x2_t(fade_in(front, low), fade_in(back, high));
        let low = vmlal_s32(low, vget_low_s32(first_new), vget_low_s32(new));
        let low = vmlsl_s32(low, vget_low_s32(first_old), vget_low_s32(old));
        let high = vmlsl_high_s32(vmlal_high_s32(high, first_new, new), first_old, old);
        // SAFETY: as for the loads.
        unsafe {
            vst1q_s64_x2(entries.as_mut_ptr(), faded);
            vst1q_s64_x2(sums.as_mut_ptr(), int64x2x2_t(low, high));
        }
    }
}

#[inline]
#[target_feature(enable = "neon")]
fn step_and_filter(weights: &mut [i16], history: &[i16], step: i16) -> i32 {
    let (least, step) = (vdupq_n_s16(i16::MIN), vdupq_n_s16(step));
    let (mut low, mut high) = (vdupq_n_s32(0), vdupq_n_s32(0));
    let inputs = history.as_chunks::<LANES>().0.iter().zip(history[1..].as_chunks::<LANES>().0);
    for (weights, (old, new)) in weights.as_chunks_mut::<LANES>().0.iter_mut().zip(inputs) {
        // SAFETY: each array has the size of a vector.
        let (unmoved, old, new) = unsafe {
            (vld1q_s16(weights.as_ptr()), vld1q_s16(old.as_ptr()), vld1q_s16(new.as_ptr()))
        };
        // The square of the least number must wrap, where this instruction saturates.
        let both_least = vreinterpretq_s16_u16(vceqq_s16(vmaxq_s16(old, step), least));
        let moved = vqaddq_s16(unmoved, veorq_s16(vqrdmulhq_s16(old, step), both_least));
        // SAFETY: as for the loads.
        unsafe { vst1q_s16(weights.as_mut_ptr(), moved) };
        low = vmlal_s16(low, vget_low_s16(moved), vget_low_s16(new));
        high = vmlal_high_s16(high, moved, new);
    }
    vaddvq_s32(vaddq_s32(low, high))
}

/// Adds the product of each two lanes to its own sum.
#[inline]
#[target_feature(enable = "neon")]
fn add_products(sums: [int64x2_t; 4], left: int32x4x2_t, right: int32x4x2_t) -> [int64x2_t; 4] {
    [
        vmlal_s32(sums[0], vget_low_s32(left.0), vget_low_s32(right.0)),
        vmlal_high_s32(sums[1], left.0, right.0),
        vmlal_s32(sums[2], vget_low_s32(left.1), vget_low_s32(right.1)),
        vmlal_high_s32(sums[3], left.1, right.1),
    ]
}

#[inline]
#[target_feature(enable = "neon")]
fn splat(value: i32) -> int32x4x2_t {
    int32x4x2_t(vdupq_n_s32(value), vdupq_n_s32(value))
}

#[inline]
#[target_feature(enable = "neon")]
fn load(values: &[i32; LANES]) -> int32x4x2_t {
    // SAFETY: the array has the size of two vectors.
    unsafe { vld1q_s32_x2(values.as_ptr()) }
}

#[inline]
#[target_feature(enable = "neon")]
fn store_wide(values: &mut [i64; LANES], [a, b, c, d]: [int64x2_t; 4]) {
    // SAFETY: the array has the size of four vectors.
    unsafe { vst1q_s64_x4(values.as_mut_ptr(), int64x2x4_t(a, b, c, d)) }
}
