//! [`Lanes`] in plain Rust: the definition that SIMD code must match.

use std::array::from_fn;

use super::lanes::{LAST, LOG_BITS, LOGIT_BITS, Lanes, Row, Sealed, WIDTH};
use crate::log2;

impl Row {
    #[inline(always)]
    fn map(self, operation: impl FnMut(i16) -> i16) -> Self {
        Self(self.0.map(operation))
    }

    #[inline(always)]
    fn zip(self, other: Self, operation: impl Fn(i16, i16) -> i16) -> Self {
        Self(from_fn(|lane| operation(self.0[lane], other.0[lane])))
    }
}

impl Sealed for Row {}

impl Lanes for Row {
    #[inline(always)]
    fn from_array(lanes: &[i16; WIDTH]) -> Self {
        Self(*lanes)
    }

    #[inline(always)]
    fn row(self) -> Row {
        self
    }

    #[inline(always)]
    fn splat(value: i16) -> Self {
        Self([value; WIDTH])
    }

    #[inline(always)]
    fn saturating_add(self, other: Self) -> Self {
        self.zip(other, i16::saturating_add)
    }

    #[inline(always)]
    fn saturating_sub(self, other: Self) -> Self {
        self.zip(other, i16::saturating_sub)
    }

    #[inline(always)]
    fn wrapping_add(self, other: Self) -> Self {
        self.zip(other, i16::wrapping_add)
    }

    #[inline(always)]
    fn wrapping_sub(self, other: Self) -> Self {
        self.zip(other, i16::wrapping_sub)
    }

    #[inline(always)]
    fn wrapping_mul(self, other: Self) -> Self {
        self.zip(other, i16::wrapping_mul)
    }

    #[inline(always)]
    fn mul_rounded(self, other: Self) -> Self {
        self.zip(other, |a, b| ((i32::from(a) * i32::from(b) + (1 << 14)) >> 15) as i16)
    }

    #[inline(always)]
    fn mul_high(self, other: Self) -> Self {
        self.zip(other, |a, b| ((u32::from(a as u16) * u32::from(b as u16)) >> 16) as i16)
    }

    #[inline(always)]
    fn mul_high_signed(self, other: Self) -> Self {
        self.zip(other, |a, b| ((i32::from(a) * i32::from(b)) >> 16) as i16)
    }

    #[inline(always)]
    fn shift_left(self, bits: u32) -> Self {
        self.map(|lane| lane << bits)
    }

    #[inline(always)]
    fn shift_right(self, bits: u32) -> Self {
        self.map(|lane| lane >> bits)
    }

    #[inline(always)]
    fn and(self, other: Self) -> Self {
        self.zip(other, |a, b| a & b)
    }

    #[inline(always)]
    fn min(self, other: Self) -> Self {
        self.zip(other, Ord::min)
    }

    #[inline(always)]
    fn max(self, other: Self) -> Self {
        self.zip(other, Ord::max)
    }

    #[inline(always)]
    fn greater(self, other: Self) -> Self {
        self.zip(other, |a, b| -i16::from(a > b))
    }

    #[inline(always)]
    fn equal(self, other: Self) -> Self {
        self.zip(other, |a, b| -i16::from(a == b))
    }

    #[inline(always)]
    fn replace(self, mask: Self, other: Self) -> Self {
        Self(from_fn(|lane| self.0[lane] & !mask.0[lane] | other.0[lane] & mask.0[lane]))
    }

    #[inline(always)]
    fn first_set(self) -> usize {
        self.0.iter().position(|&lane| lane != 0).unwrap_or(WIDTH)
    }

    #[inline(always)]
    fn rotate(self) -> Self {
        Self(from_fn(|lane| self.0[(lane + LAST) % WIDTH]))
    }

    #[inline(always)]
    fn maximum(self) -> Self {
        Self::splat(self.0.into_iter().fold(i16::MIN, i16::max))
    }

    #[inline(always)]
    fn running_sum(self) -> Self {
        let mut sum = 0i16;
        self.map(|lane| {
            sum = sum.wrapping_add(lane);
            sum
        })
    }

    #[inline(always)]
    fn dot_all<const N: usize>(left: [Self; N], right: [Self; N]) -> i32 {
        let mut sum = 0i32;
        for (left, right) in left.iter().zip(&right) {
            for (&a, &b) in left.0.iter().zip(&right.0) {
                sum = sum.wrapping_add(i32::from(a) * i32::from(b));
            }
        }
        sum
    }

    #[inline(always)]
    fn log2(self) -> Self {
        self.map(|lane| log2::linear(lane as u32, LOG_BITS) as i16)
    }

    #[inline(always)]
    fn exp2_negated(self) -> Self {
        self.map(|lane| {
            let (whole, fraction) = (lane >> LOGIT_BITS, lane & ((1 << LOGIT_BITS) - 1));
            (4095 - 2 * fraction) >> whole.min(15)
        })
    }
}
