//! [`Lanes`] in two NEON registers. Every 64-bit ARM processor has these instructions.

#![allow(unsafe_code)]

use std::arch::aarch64::*;
use std::mem::transmute;

use super::lanes::{LOG_BITS, LOGIT_BITS, Lanes, Row, Sealed, WIDTH};

/// The low eight lanes, and the high eight.
#[derive(Clone, Copy)]
pub struct Neon([int16x8_t; 2]);

impl Neon {
    #[inline(always)]
    fn map(self, operation: impl Fn(int16x8_t) -> int16x8_t) -> Self {
        Self([operation(self.0[0]), operation(self.0[1])])
    }

    #[inline(always)]
    fn zip(self, other: Self, operation: impl Fn(int16x8_t, int16x8_t) -> int16x8_t) -> Self {
        Self([operation(self.0[0], other.0[0]), operation(self.0[1], other.0[1])])
    }
}

/// Defines methods whose bodies are intrinsics on registers.
macro_rules! methods {
    ($(fn $name:ident $arguments:tt -> $output:ty $body:block)*) => {$(
        #[inline(always)]
        fn $name $arguments -> $output {
            // SAFETY: NEON is part of the architecture. No body touches memory through a pointer,
            // and both sides of a transmute are 32 bytes that take any value.
            unsafe { $body }
        }
    )*};
}

/// Defines methods that are one instruction on each half of two vectors.
macro_rules! lanewise {
    ($($name:ident = $intrinsic:ident,)*) => {
        methods! {$(
            fn $name(self, other: Self) -> Self { self.zip(other, |a, b| $intrinsic(a, b)) }
        )*}
    };
}

impl Sealed for Neon {}

impl Lanes for Neon {
    lanewise! {
        saturating_add = vqaddq_s16,
        saturating_sub = vqsubq_s16,
        wrapping_add = vaddq_s16,
        wrapping_sub = vsubq_s16,
        wrapping_mul = vmulq_s16,
        and = vandq_s16,
        min = vminq_s16,
        max = vmaxq_s16,
    }

    #[inline(always)]
    fn dot_all<const N: usize>(left: [Self; N], right: [Self; N]) -> i32 {
        // SAFETY: NEON is part of the architecture.
        unsafe {
            // Each half has its own sums, so that it does not wait for the other.
            let mut sums = [vdupq_n_s32(0); 2];
            for at in 0..N {
                for (half, sum) in sums.iter_mut().enumerate() {
                    let (a, b) = (left[at].0[half], right[at].0[half]);
                    *sum = vmlal_high_s16(vmlal_s16(*sum, vget_low_s16(a), vget_low_s16(b)), a, b);
                }
            }
            vaddvq_s32(vaddq_s32(sums[0], sums[1]))
        }
    }

    methods! {
        fn from_array(lanes: &[i16; WIDTH]) -> Self {
            Self(transmute::<[i16; WIDTH], [int16x8_t; 2]>(*lanes))
        }

        fn row(self) -> Row {
            transmute::<[int16x8_t; 2], Row>(self.0)
        }

        fn splat(value: i16) -> Self {
            Self([vdupq_n_s16(value); 2])
        }

        fn mul_rounded(self, other: Self) -> Self {
            self.zip(other, |a, b| {
                // The square of the least number must wrap, where this instruction saturates.
                let both_least = vceqq_s16(vmaxq_s16(a, b), vdupq_n_s16(i16::MIN));
                veorq_s16(vqrdmulhq_s16(a, b), vreinterpretq_s16_u16(both_least))
            })
        }

        fn mul_high(self, other: Self) -> Self {
            self.zip(other, |a, b| {
                let (a, b) = (vreinterpretq_u16_s16(a), vreinterpretq_u16_s16(b));
                let (low, high) = (vmull_u16(vget_low_u16(a), vget_low_u16(b)), vmull_high_u16(a, b));
                vuzp2q_s16(vreinterpretq_s16_u32(low), vreinterpretq_s16_u32(high))
            })
        }

        fn mul_high_signed(self, other: Self) -> Self {
            self.zip(other, |a, b| {
                let (low, high) = (vmull_s16(vget_low_s16(a), vget_low_s16(b)), vmull_high_s16(a, b));
                vuzp2q_s16(vreinterpretq_s16_s32(low), vreinterpretq_s16_s32(high))
            })
        }

        fn shift_left(self, bits: u32) -> Self {
            self.map(|half| vshlq_s16(half, vdupq_n_s16(bits as i16)))
        }

        fn shift_right(self, bits: u32) -> Self {
            self.map(|half| vshlq_s16(half, vdupq_n_s16(-(bits as i16))))
        }

        fn greater(self, other: Self) -> Self {
            self.zip(other, |a, b| vreinterpretq_s16_u16(vcgtq_s16(a, b)))
        }

        fn equal(self, other: Self) -> Self {
            self.zip(other, |a, b| vreinterpretq_s16_u16(vceqq_s16(a, b)))
        }

        fn replace(self, mask: Self, other: Self) -> Self {
            let half = |at: usize| vbslq_s16(vreinterpretq_u16_s16(mask.0[at]), other.0[at], self.0[at]);
            Self([half(0), half(1)])
        }

        fn first_set(self) -> usize {
            // Narrows each lane to a byte, and then to four bits.
            let bytes = vuzp1q_u8(vreinterpretq_u8_s16(self.0[0]), vreinterpretq_u8_s16(self.0[1]));
            let nibbles = vshrn_n_u16::<4>(vreinterpretq_u16_u8(bytes));
            vget_lane_u64::<0>(vreinterpret_u64_u8(nibbles)).trailing_zeros() as usize / 4
        }

        fn rotate(self) -> Self {
            let [low, high] = self.0;
            Self([vextq_s16::<7>(high, low), vextq_s16::<7>(low, high)])
        }

        fn maximum(self) -> Self {
            Self::splat(vmaxvq_s16(vmaxq_s16(self.0[0], self.0[1])))
        }

        fn running_sum(self) -> Self {
            let zero = vdupq_n_s16(0);
            let Self([low, high]) = self.map(|half| {
                let pairs = vaddq_s16(half, vextq_s16::<7>(zero, half));
                let fours = vaddq_s16(pairs, vextq_s16::<6>(zero, pairs));
                vaddq_s16(fours, vextq_s16::<4>(zero, fours))
            });
            Self([low, vaddq_s16(high, vdupq_laneq_s16::<7>(low))])
        }

        fn sum(self) -> i16 {
            vaddvq_s16(vaddq_s16(self.0[0], self.0[1]))
        }

        fn log2(self) -> Self {
            self.map(|half| {
                // With its highest bit moved to the top, a lane is the mantissa and a leading one.
                // That one is added to the whole part, which therefore starts one short.
                let zeros = vclzq_s16(half);
                let at_top = vreinterpretq_u16_s16(vshlq_s16(half, zeros));
                let mantissa = vshrq_n_u16::<{ 15 - LOG_BITS as i32 }>(at_top);
                let whole = vshlq_n_s16::<{ LOG_BITS as i32 }>(vsubq_s16(vdupq_n_s16(14), zeros));
                vaddq_s16(whole, vreinterpretq_s16_u16(mantissa))
            })
        }

        fn exp2_negated(self) -> Self {
            self.map(|half| {
                let whole = vshrq_n_s16::<{ LOGIT_BITS as i32 }>(half);
                let fraction = vandq_s16(half, vdupq_n_s16((1 << LOGIT_BITS) - 1));
                let unshifted = vsubq_s16(vdupq_n_s16(4095), vshlq_n_s16::<1>(fraction));
                vshlq_s16(unshifted, vnegq_s16(whole))
            })
        }
    }
}
