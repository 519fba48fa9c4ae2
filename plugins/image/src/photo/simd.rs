//! Fits the filters with AVX2 or NEON where the processor has it, to the same results.

#![allow(unsafe_code)]

use arc_coding::simd::Cpu;

use super::history::CELL;
use super::statistics::{self, Statistics};

/// See [`Statistics::learn`].
pub fn learn(
    cpu: Cpu,
    statistics: &mut Statistics,
    region: usize,
    inputs: &mut [[i16; CELL]],
    doubts: &[u32; CELL],
) {
    if cpu.has_avx2() {
        #[cfg(target_arch = "x86_64")]
        // SAFETY: AVX2 was detected.
        return unsafe { avx2::learn(statistics, region, inputs, doubts) };
    }
    if cpu.has_neon() {
        #[cfg(target_arch = "aarch64")]
        // SAFETY: NEON is part of the architecture.
        return unsafe { neon::learn(statistics, region, inputs, doubts) };
    }
    statistics.learn(region, inputs, doubts, statistics::accumulate);
}

/// See [`Statistics::improve`].
#[inline(never)]
pub fn improve(cpu: Cpu, statistics: &mut Statistics, region: usize) {
    cpu.vectorise(
        #[inline(always)]
        || statistics.improve(region),
    );
}

#[cfg(target_arch = "x86_64")]
mod avx2 {
    use std::arch::x86_64::*;

    use super::{CELL, Statistics};
    use crate::photo::recipe::TAP_GROUP;

    #[target_feature(enable = "avx2")]
    pub fn learn(
        statistics: &mut Statistics,
        region: usize,
        inputs: &mut [[i16; CELL]],
        doubts: &[u32; CELL],
    ) {
        statistics.learn(region, inputs, doubts, |sums, inputs, log| accumulate(sums, inputs, log));
    }

    /// Works on eight columns at a time, and on two samples in each multiplication.
    #[target_feature(enable = "avx2")]
    fn accumulate(sums: &mut [i32], inputs: &[[i16; CELL]], memory_log: u32) {
        let fade = _mm256_set1_epi32(memory_log as i32);
        let (sums, _) = sums.as_chunks_mut::<TAP_GROUP>();
        let (groups, _) = inputs.as_chunks::<TAP_GROUP>();
        for (index, group) in groups.iter().enumerate() {
            let columns = [pairs_of(group, 0), pairs_of(group, 8)];
            for (row, input) in sums.chunks_exact_mut(groups.len()).zip(inputs) {
                let place = row[index].as_mut_ptr().cast();
                // SAFETY: `place` points to eight `i32`, which are 256 bits.
                let old = unsafe { _mm256_loadu_si256(place) };
                let mut sum = _mm256_sub_epi32(old, _mm256_srav_epi32(old, fade));
                for (pair, column) in input.as_chunks::<2>().0.iter().zip(columns.as_flattened()) {
                    // SAFETY: two `i16` are 32 bits, and the read needs no alignment.
                    let pair = unsafe { pair.as_ptr().cast::<i32>().read_unaligned() };
                    sum =
                        _mm256_add_epi32(sum, _mm256_madd_epi16(_mm256_set1_epi32(pair), *column));
                }
                // SAFETY: as for the load.
                unsafe { _mm256_storeu_si256(place, sum) };
            }
        }
    }

    /// Transposes eight samples of a group of inputs: vector `n` holds the `n`th pair of each.
    #[target_feature(enable = "avx2")]
    fn pairs_of(group: &[[i16; CELL]; TAP_GROUP], start: usize) -> [__m256i; 4] {
        let eight = |input: usize| group[input][start..start + 8].as_ptr().cast();
        // SAFETY: eight `i16` are 128 bits.
        let load = |low: usize| unsafe { _mm256_loadu2_m128i(eight(low + 4), eight(low)) };
        let (a, b, c, d) = (load(0), load(1), load(2), load(3));
        let (ab_low, ab_high) = (_mm256_unpacklo_epi32(a, b), _mm256_unpackhi_epi32(a, b));
        let (cd_low, cd_high) = (_mm256_unpacklo_epi32(c, d), _mm256_unpackhi_epi32(c, d));
        [
            _mm256_unpacklo_epi64(ab_low, cd_low),
            _mm256_unpackhi_epi64(ab_low, cd_low),
            _mm256_unpacklo_epi64(ab_high, cd_high),
            _mm256_unpackhi_epi64(ab_high, cd_high),
        ]
    }
}

#[cfg(target_arch = "aarch64")]
mod neon {
    use std::arch::aarch64::*;

    use super::{CELL, Statistics};

    #[target_feature(enable = "neon")]
    pub fn learn(
        statistics: &mut Statistics,
        region: usize,
        inputs: &mut [[i16; CELL]],
        doubts: &[u32; CELL],
    ) {
        statistics.learn(region, inputs, doubts, |sums, inputs, log| accumulate(sums, inputs, log));
    }

    /// Works on four columns at a time.
    #[target_feature(enable = "neon")]
    fn accumulate(sums: &mut [i32], inputs: &[[i16; CELL]], memory_log: u32) {
        let fade = vdupq_n_s32(-(memory_log as i32));
        let (sums, _) = sums.as_chunks_mut::<4>();
        let (groups, _) = inputs.as_chunks::<4>();
        for (index, group) in groups.iter().enumerate() {
            let [a, b, c, d] = group.each_ref().map(|column| load(column));
            for (row, input) in sums.chunks_exact_mut(groups.len()).zip(inputs) {
                let input = load(input);
                let left = vpaddq_s32(products(input, a), products(input, b));
                let right = vpaddq_s32(products(input, c), products(input, d));
                let place = row[index].as_mut_ptr();
                // SAFETY: `place` points to four `i32`, which are one vector.
                let old = unsafe { vld1q_s32(place) };
                let faded = vsubq_s32(old, vshlq_s32(old, fade));
                // SAFETY: as for the load.
                unsafe { vst1q_s32(place, vaddq_s32(faded, vpaddq_s32(left, right))) };
            }
        }
    }

    /// Four lanes that add up to the inner product.
    #[inline]
    #[target_feature(enable = "neon")]
    fn products(left: int16x8x2_t, right: int16x8x2_t) -> int32x4_t {
        let sums = vmull_s16(vget_low_s16(left.0), vget_low_s16(right.0));
        let sums = vmlal_high_s16(sums, left.0, right.0);
        let sums = vmlal_s16(sums, vget_low_s16(left.1), vget_low_s16(right.1));
        vmlal_high_s16(sums, left.1, right.1)
    }

    #[inline]
    #[target_feature(enable = "neon")]
    fn load(cell: &[i16; CELL]) -> int16x8x2_t {
        // SAFETY: a cell has the size of two vectors.
        unsafe { vld1q_s16_x2(cell.as_ptr()) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::photo::recipe::Schedule;

    #[test]
    fn vector_and_scalar_fits_agree_even_on_extreme_inputs() {
        let mut rng = fastrand::Rng::with_seed(1);
        for (groups, memory_log) in [(1, 1), (2, 2), (3, 10), (4, 4)] {
            let schedule =
                Schedule { groups, region_log: 0, memory_log, skip_log: 0, patience: 1, sweeps: 2 };
            let mut scalar = Statistics::new(&schedule, 3, &[]);
            let mut vector = scalar.clone();
            for round in 0..600 {
                let mut value = || if round < 300 { rng.i16(..) >> rng.u8(..16) } else { i16::MIN };
                let mut inputs: Vec<[i16; CELL]> =
                    (0..=schedule.taps()).map(|_| std::array::from_fn(|_| value())).collect();
                let (region, doubts) = (rng.usize(..3), std::array::from_fn(|_| rng.u32(..99)));
                learn(Cpu::detect(), &mut vector, region, &mut inputs.clone(), &doubts);
                improve(Cpu::detect(), &mut vector, region);
                scalar.learn(region, &mut inputs, &doubts, statistics::accumulate);
                scalar.improve(region);
            }
            assert_eq!(vector, scalar);
        }
    }
}
