//! Vectors of sixteen 16-bit integers.

/// The lanes of a vector.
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

    /// The lanes of all `rows`, one after another.
    #[inline(always)]
    #[allow(unsafe_code, reason = "the standard library flattens only arrays")]
    pub fn flatten_mut(rows: &mut [Self]) -> &mut [i16] {
        // SAFETY: a row is its lanes and nothing else, and the result borrows `rows`.
        unsafe { std::slice::from_raw_parts_mut(rows.as_mut_ptr().cast(), rows.len() * WIDTH) }
    }
}

/// Keeps other crates from implementing [`Lanes`], which can therefore grow.
pub trait Sealed {}

/// A vector in registers. Lanes are signed unless a method says otherwise.
pub trait Lanes: Copy + Sealed {
    /// Loads lanes from anywhere in memory.
    fn from_array(lanes: &[i16; WIDTH]) -> Self;
    /// The lanes, to be stored or read one by one.
    fn row(self) -> Row;
    /// `value` in every lane.
    fn splat(value: i16) -> Self;

    /// The sum, or the nearest number that fits.
    fn saturating_add(self, other: Self) -> Self;
    /// The difference, or the nearest number that fits.
    fn saturating_sub(self, other: Self) -> Self;
    /// The low 16 bits of the sum.
    fn wrapping_add(self, other: Self) -> Self;
    /// The low 16 bits of the difference.
    fn wrapping_sub(self, other: Self) -> Self;
    /// The low 16 bits of the product.
    fn wrapping_mul(self, other: Self) -> Self;
    /// The product over 2^15, rounded to nearest.
    fn mul_rounded(self, other: Self) -> Self;
    /// The unsigned product over 2^16, rounded down.
    fn mul_high(self, other: Self) -> Self;
    /// The signed product over 2^16, rounded down.
    fn mul_high_signed(self, other: Self) -> Self;
    /// Shifts by fewer than 16 `bits`.
    fn shift_left(self, bits: u32) -> Self;
    /// Shifts by fewer than 16 `bits`, keeping the sign.
    fn shift_right(self, bits: u32) -> Self;
    /// The bits that both have.
    fn and(self, other: Self) -> Self;
    /// The lesser of each two lanes.
    fn min(self, other: Self) -> Self;
    /// The greater of each two lanes.
    fn max(self, other: Self) -> Self;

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
    /// The wrapping sum of the products of all lanes of several vectors.
    fn dot_all<const N: usize>(left: [Self; N], right: [Self; N]) -> i32;

    /// The logarithm of positive lanes, linear between powers of two.
    fn log2(self) -> Self;
    /// About 4096 / 2^x for lanes that are not negative, linear between powers of two.
    fn exp2_negated(self) -> Self;

    /// Loads a row.
    #[inline(always)]
    fn load(row: &Row) -> Self {
        Self::from_array(&row.0)
    }

    /// The wrapping sum of the products of the lanes.
    #[inline(always)]
    fn dot(self, other: Self) -> i32 {
        Self::dot_all([self], [other])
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
    /// What the work gives.
    type Output;

    /// Does the work. Implement it as `#[inline(always)]`.
    fn run<L: Lanes>(self) -> Self::Output;
}
