//! [`Lanes`] in two SSE2 registers. The portable version says what each operation does.

#![allow(unsafe_code)]

use std::arch::x86_64::*;

use super::LANES;

/// Evaluates SSE2 intrinsics that touch no memory.
macro_rules! sse2 {
    ($expression:expr) => {
        // SAFETY: SSE2 is part of x86-64.
        unsafe { $expression }
    };
}

macro_rules! lanewise {
    ($($name:ident: $intrinsic:ident;)*) => {$(
        #[inline(always)]
        pub fn $name(self, other: Self) -> Self {
            sse2!(Self([$intrinsic(self.0[0], other.0[0]), $intrinsic(self.0[1], other.0[1])]))
        }
    )*};
}

/// Sixteen numbers.
#[derive(Clone, Copy)]
pub struct Lanes([__m128i; 2]);

impl Lanes {
    lanewise! {
        plus: _mm_add_epi16;
        minus: _mm_sub_epi16;
        saturating_plus: _mm_adds_epi16;
        saturating_minus: _mm_subs_epi16;
        times_high: _mm_mulhi_epi16;
        times_high_unsigned: _mm_mulhi_epu16;
        min: _mm_min_epi16;
        and: _mm_and_si128;
        equal: _mm_cmpeq_epi16;
        above: _mm_cmpgt_epi16;
        pair_products: _mm_madd_epi16;
    }

    #[inline(always)]
    pub fn new(values: &[i16; LANES]) -> Self {
        // SAFETY: both are 32 bytes, of which every pattern is valid.
        Self(unsafe { std::mem::transmute::<[i16; LANES], [__m128i; 2]>(*values) })
    }

    #[inline(always)]
    pub fn splat(value: i16) -> Self {
        Self([sse2!(_mm_set1_epi16(value)); 2])
    }

    #[inline(always)]
    pub fn to_array(self) -> [i16; LANES] {
        // SAFETY: both are 32 bytes, of which every pattern is valid.
        unsafe { std::mem::transmute(self.0) }
    }

    #[inline(always)]
    pub fn shift_left(self, bits: u32) -> Self {
        let [low, high] = self.0;
        let bits = sse2!(_mm_cvtsi32_si128(bits as i32));
        sse2!(Self([_mm_sll_epi16(low, bits), _mm_sll_epi16(high, bits)]))
    }

    #[inline(always)]
    pub fn shift_right(self, bits: u32) -> Self {
        let [low, high] = self.0;
        let bits = sse2!(_mm_cvtsi32_si128(bits as i32));
        sse2!(Self([_mm_sra_epi16(low, bits), _mm_sra_epi16(high, bits)]))
    }

    #[inline(always)]
    pub fn largest(self) -> Self {
        sse2!({
            let eight = _mm_max_epi16(self.0[0], self.0[1]);
            let four = _mm_max_epi16(eight, _mm_shuffle_epi32::<0b01_00_11_10>(eight));
            let two = _mm_max_epi16(four, _mm_shuffle_epi32::<0b10_11_00_01>(four));
            Self(
                [_mm_max_epi16(
                    two,
                    _mm_or_si128(_mm_srli_si128::<2>(two), _mm_slli_si128::<14>(two)),
                ); 2],
            )
        })
    }

    #[inline(always)]
    pub fn running_sums(self) -> Self {
        sse2!({
            let within_half = |half| {
                let half = _mm_add_epi16(half, _mm_slli_si128::<2>(half));
                let half = _mm_add_epi16(half, _mm_slli_si128::<4>(half));
                _mm_add_epi16(half, _mm_slli_si128::<8>(half))
            };
            let (low, high) = (within_half(self.0[0]), within_half(self.0[1]));
            let low_total = _mm_shuffle_epi32::<0xff>(_mm_shufflehi_epi16::<0xff>(low));
            Self([low, _mm_add_epi16(high, low_total)])
        })
    }

    #[inline(always)]
    pub fn first_above(self, value: i16) -> usize {
        let [low, high] = self.above(Self::splat(value)).0;
        let mask = sse2!(_mm_movemask_epi8(_mm_packs_epi16(low, high)));
        (mask | 1 << (LANES - 1)).trailing_zeros() as usize
    }

    #[inline(always)]
    pub fn dot(self, other: Self) -> i32 {
        let [low, high] = self.pair_products(other).0;
        sse2!({
            let four = _mm_add_epi32(low, high);
            let two = _mm_add_epi32(four, _mm_shuffle_epi32::<0b01_00_11_10>(four));
            _mm_cvtsi128_si32(_mm_add_epi32(two, _mm_shuffle_epi32::<0b01>(two)))
        })
    }
}
