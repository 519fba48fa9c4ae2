//! Vectors of sixteen 16-bit integers: all the arithmetic of the entropy stage.

#[cfg(target_arch = "x86_64")]
mod avx2;
mod portable;

/// The lanes of a vector, and so the outcomes of one coded choice.
pub const WIDTH: usize = 16;
/// The index of the highest lane.
pub const LAST: usize = WIDTH - 1;
/// Fractional bits of what [`Lanes::log2`] gives.
pub const LOG_BITS: u32 = 11;
/// Fractional bits of what [`Lanes::exp2_negated`] takes.
pub const LOGIT_BITS: u32 = 10;

/// A vector in memory. It is also the portable implementation of [`Lanes`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[repr(C, align(32))]
pub struct Row(pub [i16; WIDTH]);

impl Row {
    /// Each lane holds its own index.
    pub const INDICES: Self = Self([0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15]);
}

/// A vector in registers. Lanes are signed unless a method says otherwise.
pub trait Lanes: Copy {
    fn from_array(lanes: &[i16; WIDTH]) -> Self;
    fn row(self) -> Row;
    fn splat(value: i16) -> Self;

    fn saturating_add(self, other: Self) -> Self;
    fn saturating_sub(self, other: Self) -> Self;
    fn wrapping_add(self, other: Self) -> Self;
    /// The product over 2^15, rounded to nearest.
    fn mul_rounded(self, other: Self) -> Self;
    /// The unsigned product over 2^16, rounded down.
    fn mul_high(self, other: Self) -> Self;
    fn shift_left(self, bits: u32) -> Self;
    fn shift_right(self, bits: u32) -> Self;
    fn and(self, other: Self) -> Self;

    /// All ones in the lanes that are greater than `other`'s, else zero.
    fn greater(self, other: Self) -> Self;
    /// All ones in the lanes that equal `other`'s, else zero.
    fn equal(self, other: Self) -> Self;
    /// Takes `other`'s lane where `mask` is all ones, and keeps this one where it is zero.
    fn replace(self, mask: Self, other: Self) -> Self;
    /// The lowest lane of a mask that is set, or [`WIDTH`].
    fn first_set(self) -> usize;

    /// Moves each lane up by one, and the last to the first.
    fn rotate(self) -> Self;
    /// The greatest lane, in every lane.
    fn maximum(self) -> Self;
    /// Each lane plus all below it, wrapping.
    fn running_sum(self) -> Self;

    /// The logarithm of positive lanes, linear between powers of two.
    fn log2(self) -> Self;
    /// About 4096 / 2^x for lanes that are not negative, linear between powers of two.
    fn exp2_negated(self) -> Self;

    #[inline(always)]
    fn load(row: &Row) -> Self {
        Self::from_array(&row.0)
    }

    /// The mask of one lane.
    #[inline(always)]
    fn only(lane: usize) -> Self {
        Self::load(&Row::INDICES).equal(Self::splat(lane as i16))
    }

    /// The same, but for `value` in the last lane.
    #[inline(always)]
    fn with_last(self, value: i16) -> Self {
        self.replace(Self::only(LAST), Self::splat(value))
    }

    /// Moves one part in 2^`shift` of the way to `target`.
    #[inline(always)]
    fn approach(self, target: Self, shift: u32) -> Self {
        self.wrapping_add(target.saturating_sub(self).shift_right(shift))
    }

    /// The wrapping sum of the lanes.
    #[inline(always)]
    fn sum(self) -> i16 {
        self.running_sum().row().0[LAST]
    }
}

/// Work that can be done with any implementation of [`Lanes`]. All that it calls must be
/// `#[inline(always)]`, to be compiled with the instructions of that implementation.
pub trait Job {
    type Output;

    fn run<L: Lanes>(self) -> Self::Output;
}

/// Does `job` with the fastest vectors that this processor has.
pub fn run_fastest<J: Job>(job: J) -> J::Output {
    #[cfg(target_arch = "x86_64")]
    let job = match avx2::try_run(job) {
        Ok(output) => return output,
        Err(job) => job,
    };
    job.run::<Row>()
}

/// [`Lanes::log2`] of one positive number, with `fraction_bits` after the point.
#[inline(always)]
pub fn log2(value: u32, fraction_bits: u32) -> u32 {
    let whole = value.ilog2();
    let fraction = (u64::from(value) << fraction_bits >> whole) as u32 - (1 << fraction_bits);
    whole << fraction_bits | fraction
}
