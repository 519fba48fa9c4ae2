//! [`Lanes`] as plain loops, which define what each operation does.

use super::LANES;

/// Sixteen numbers. Arithmetic wraps unless its name says otherwise.
#[derive(Clone, Copy)]
pub struct Lanes([i16; LANES]);

macro_rules! lanewise {
    ($($(#[$doc:meta])* $name:ident: $operation:expr;)*) => {$(
        $(#[$doc])*
        #[inline(always)]
        pub fn $name(self, other: Self) -> Self {
            let operation: fn(i16, i16) -> i16 = $operation;
            Self(std::array::from_fn(|lane| operation(self.0[lane], other.0[lane])))
        }
    )*};
}

impl Lanes {
    lanewise! {
        plus: i16::wrapping_add;
        minus: i16::wrapping_sub;
        saturating_plus: i16::saturating_add;
        saturating_minus: i16::saturating_sub;
        /// The high half of each product.
        times_high: |a, b| ((i32::from(a) * i32::from(b)) >> 16) as i16;
        times_high_unsigned: |a, b| ((u32::from(a as u16) * u32::from(b as u16)) >> 16) as i16;
        min: Ord::min;
        and: |a, b| a & b;
        /// All ones where it holds, and zeros elsewhere.
        equal: |a, b| -i16::from(a == b);
        above: |a, b| -i16::from(a > b);
    }

    pub fn new(values: &[i16; LANES]) -> Self {
        Self(*values)
    }

    pub fn splat(value: i16) -> Self {
        Self([value; LANES])
    }

    pub fn to_array(self) -> [i16; LANES] {
        self.0
    }

    pub fn shift_left(self, bits: u32) -> Self {
        Self(self.0.map(|value| value << bits))
    }

    pub fn shift_right(self, bits: u32) -> Self {
        Self(self.0.map(|value| value >> bits))
    }

    /// The largest number, in every lane.
    pub fn largest(self) -> Self {
        Self::splat(self.0.into_iter().fold(i16::MIN, i16::max))
    }

    /// In each lane, the sum of the lanes up to and including it.
    pub fn running_sums(self) -> Self {
        let mut sum = 0i16;
        Self(self.0.map(|value| {
            sum = sum.wrapping_add(value);
            sum
        }))
    }

    /// The first lane that exceeds `value`, or else the last lane.
    pub fn first_above(self, value: i16) -> usize {
        self.0.iter().position(|&lane| lane > value).unwrap_or(LANES - 1)
    }

    /// The sum of the products.
    pub fn dot(self, other: Self) -> i32 {
        let products = self.0.iter().zip(other.0).map(|(&a, b)| i32::from(a) * i32::from(b));
        products.fold(0, i32::wrapping_add)
    }
}
