//! [`Lanes`] in one AVX2 register.
//!
//! The type is private, and only [`Present::run`] names it. So none of its methods can run on a
//! processor without AVX2.

#![allow(unsafe_code)]

use std::arch::x86_64::*;
use std::mem::transmute;

use super::lanes::{Job, LOG_BITS, LOGIT_BITS, Lanes, Row, Sealed, WIDTH};

/// Proof that the processor has AVX2, and the bit instructions that came with it.
#[derive(Clone, Copy, Debug)]
pub struct Present(());

impl Present {
    #[inline]
    pub fn detect() -> Option<Self> {
        let is_present = is_x86_feature_detected!("avx2")
            && is_x86_feature_detected!("bmi1")
            && is_x86_feature_detected!("bmi2")
            && is_x86_feature_detected!("lzcnt")
            && is_x86_feature_detected!("popcnt");
        is_present.then_some(Self(()))
    }

    #[inline(always)]
    pub fn run<J: Job>(self, job: J) -> J::Output {
        #[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,popcnt")]
        fn run<J: Job>(job: J) -> J::Output {
            job.run::<Avx2>()
        }
        // SAFETY: `self` proves that the processor has every feature that `run` enables.
        unsafe { run(job) }
    }
}

#[derive(Clone, Copy)]
struct Avx2(__m256i);

/// Defines methods whose bodies are intrinsics on registers.
macro_rules! methods {
    ($(fn $name:ident $arguments:tt -> $output:ty $body:block)*) => {$(
        #[inline(always)]
        fn $name $arguments -> $output {
            // SAFETY: AVX2 is present, as the module's documentation shows. No body touches memory
            // through a pointer, and both sides of a transmute are 32 bytes that take any value.
            unsafe { $body }
        }
    )*};
}

/// Defines methods that are one instruction on two vectors.
macro_rules! lanewise {
    ($($name:ident = $intrinsic:ident,)*) => {
        methods! { $(fn $name(self, other: Self) -> Self { Self($intrinsic(self.0, other.0)) })* }
    };
}

impl Sealed for Avx2 {}

impl Lanes for Avx2 {
    lanewise! {
        saturating_add = _mm256_adds_epi16,
        saturating_sub = _mm256_subs_epi16,
        wrapping_add = _mm256_add_epi16,
        wrapping_sub = _mm256_sub_epi16,
        wrapping_mul = _mm256_mullo_epi16,
        mul_rounded = _mm256_mulhrs_epi16,
        mul_high = _mm256_mulhi_epu16,
        mul_high_signed = _mm256_mulhi_epi16,
        and = _mm256_and_si256,
        min = _mm256_min_epi16,
        max = _mm256_max_epi16,
        greater = _mm256_cmpgt_epi16,
        equal = _mm256_cmpeq_epi16,
    }

    #[inline(always)]
    fn dot_all<const N: usize>(left: [Self; N], right: [Self; N]) -> i32 {
        // SAFETY: AVX2 is present, as the module's documentation shows.
        unsafe {
            let mut eight = _mm256_setzero_si256();
            for at in 0..N {
                eight = _mm256_add_epi32(eight, _mm256_madd_epi16(left[at].0, right[at].0));
            }
            let high = _mm256_extracti128_si256::<1>(eight);
            let four = _mm_add_epi32(_mm256_castsi256_si128(eight), high);
            let two = _mm_add_epi32(four, _mm_shuffle_epi32::<0b1110>(four));
            _mm_cvtsi128_si32(_mm_add_epi32(two, _mm_shuffle_epi32::<0b01>(two)))
        }
    }

    methods! {
        fn from_array(lanes: &[i16; WIDTH]) -> Self {
            Self(transmute::<[i16; WIDTH], __m256i>(*lanes))
        }

        fn row(self) -> Row {
            transmute::<__m256i, Row>(self.0)
        }

        fn splat(value: i16) -> Self {
            Self(_mm256_set1_epi16(value))
        }

        fn shift_left(self, bits: u32) -> Self {
            Self(_mm256_sll_epi16(self.0, _mm_cvtsi32_si128(bits as i32)))
        }

        fn shift_right(self, bits: u32) -> Self {
            Self(_mm256_sra_epi16(self.0, _mm_cvtsi32_si128(bits as i32)))
        }

        fn replace(self, mask: Self, other: Self) -> Self {
            Self(_mm256_blendv_epi8(self.0, other.0, mask.0))
        }

        fn first_set(self) -> usize {
            _mm256_movemask_epi8(self.0).trailing_zeros() as usize / 2
        }

        fn rotate(self) -> Self {
            Self(_mm256_alignr_epi8::<14>(self.0, _mm256_permute2x128_si256::<1>(self.0, self.0)))
        }

        fn maximum(self) -> Self {
            // The one horizontal instruction finds an unsigned minimum; this flip reverses the order.
            let flip = _mm_set1_epi16(i16::MAX);
            let high = _mm256_extracti128_si256::<1>(self.0);
            let halves = _mm_max_epi16(_mm256_castsi256_si128(self.0), high);
            let least = _mm_minpos_epu16(_mm_xor_si128(halves, flip));
            Self(_mm256_broadcastw_epi16(_mm_xor_si128(least, flip)))
        }

        fn running_sum(self) -> Self {
            let pairs = _mm256_add_epi16(self.0, _mm256_slli_si256::<2>(self.0));
            let fours = _mm256_add_epi16(pairs, _mm256_slli_si256::<4>(pairs));
            let halves = _mm256_add_epi16(fours, _mm256_slli_si256::<8>(fours));
            let carry = _mm_shuffle_epi8(_mm256_castsi256_si128(halves), _mm_set1_epi16(0x0f0e));
            Self(_mm256_add_epi16(halves, _mm256_set_m128i(carry, _mm_setzero_si128())))
        }

        fn log2(self) -> Self {
            // Converting so small an integer is exact, and leaves its exponent and mantissa side by
            // side. The low bits of the exponent's bias are -1, and the rest are masked away.
            const SHIFT: i32 = 23 - LOG_BITS as i32;
            let low = _mm256_and_si256(self.0, _mm256_set1_epi32(0xffff));
            let low = _mm256_castps_si256(_mm256_cvtepi32_ps(low));
            let high = _mm256_castps_si256(_mm256_cvtepi32_ps(_mm256_srli_epi32::<16>(self.0)));
            let biased = _mm256_blend_epi16::<0xaa>(
                _mm256_srli_epi32::<SHIFT>(low),
                _mm256_slli_epi32::<{ 16 - SHIFT }>(high),
            );
            Self(_mm256_add_epi16(biased, _mm256_set1_epi16(1 << LOG_BITS)))
        }

        fn exp2_negated(self) -> Self {
            // Shifts each lane by multiplying with 2^(15 - whole), whose two bytes are looked up.
            let powers = _mm256_set_epi64x(0x0102_0408_1020_4080, 0, 0x0102_0408_1020_4080, 0);
            let whole = _mm256_srli_epi16::<{ LOGIT_BITS as i32 }>(self.0);
            let whole = _mm256_min_epi16(whole, _mm256_set1_epi16(15));
            let high_byte = _mm256_slli_epi16::<8>(_mm256_xor_si256(whole, _mm256_set1_epi16(8)));
            let power = _mm256_shuffle_epi8(powers, _mm256_or_si256(whole, high_byte));
            let fraction = _mm256_and_si256(self.0, _mm256_set1_epi16((1 << LOGIT_BITS) - 1));
            let doubled = _mm256_sub_epi16(_mm256_set1_epi16(8190), _mm256_slli_epi16::<2>(fraction));
            Self(_mm256_mulhi_epu16(doubled, power))
        }
    }
}
