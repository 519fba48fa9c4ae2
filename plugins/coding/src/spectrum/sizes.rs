//! What both efforts know about the sizes of lines.

use super::rows::Run;
use crate::binary::BitCoder;
use crate::mixing::Counter;

/// Fractional bits of a size that is expected.
pub const EXPECTED_BITS: u32 = 6;

/// No value is larger, so that three of them can be added.
pub const MAX_VALUE: i32 = 1 << 29;

/// Converts between the numbers of a run, and values that are comparable across runs.
#[derive(Clone, Copy, Debug)]
pub struct Scale {
    pub unit: i32,
    /// 2^32 times what a value of one is in expected sizes.
    inverse: u64,
    most: u64,
}

impl Scale {
    #[inline(always)]
    pub fn of(run: &Run) -> Self {
        let unit = run.unit.clamp(1 << EXPECTED_BITS, MAX_VALUE as u32);
        let inverse = (1 << (32 + EXPECTED_BITS)) / u64::from(unit);
        // The sizes lie within the limit, so their mean stays well below it.
        Self { unit: unit as i32, inverse, most: (3 * u64::from(run.limit)) << (EXPECTED_BITS - 2) }
    }

    #[inline(always)]
    pub fn value(self, number: i32) -> i32 {
        (i64::from(number) * i64::from(self.unit)).clamp((-MAX_VALUE).into(), MAX_VALUE.into())
            as i32
    }

    /// The size of the number nearest to this value, but at most 3.
    #[inline(always)]
    pub fn grade(self, value: i32) -> u32 {
        ((u64::from(value.unsigned_abs()) * self.inverse + (1 << (31 + EXPECTED_BITS)))
            >> (32 + EXPECTED_BITS))
            .min(3) as u32
    }

    /// The size of the number that has this value, with [`EXPECTED_BITS`] fractional bits.
    #[inline(always)]
    pub fn expected(self, value: i32) -> u32 {
        ((u64::from(value.unsigned_abs()) * self.inverse) >> 32).min(self.most) as u32
    }
}

/// Codes by how much a size exceeds all that were likely.
#[derive(Debug, Default)]
pub struct Excess {
    lengths: [Counter; 16],
}

impl Excess {
    /// `excess` is below 2^16.
    #[cold]
    pub fn code(&mut self, coder: &mut impl BitCoder, excess: u32) -> u32 {
        const MEMORY: u32 = 255;
        let (wanted, most) = ((excess + 1).ilog2() as usize, self.lengths.len());
        let stops = |&len: &usize| !self.lengths[len].code(coder, wanted > len, MEMORY);
        let len = (0..most).find(stops).unwrap_or(most) as u32;
        (1 << len | coder.code_raw(excess + 1, len)) - 1
    }
}

/// An array that never lies on the stack.
pub fn zeroed<T: Clone + Default + std::fmt::Debug, const N: usize>() -> Box<[T; N]> {
    vec![T::default(); N].try_into().expect("the lengths are equal")
}
