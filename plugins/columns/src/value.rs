//! What a column holds: a number, and a *form* that says what the number stands for.

use crate::hash::mix;

/// Says what a value's number stands for. The first few are fixed, and the others are the block's
/// [spellings](crate::spelling).
pub type Form = u16;

/// A string. Strings are numbered in the order in which they first occur.
pub const STRING: Form = 0;
/// A string that is in double quotes in a text, or a blob in a database.
pub const MARKED: Form = 1;
/// Nothing. The number is 0.
pub const NULL: Form = 2;
pub const INTEGER: Form = 3;
/// The bits of a 64-bit float.
pub const FLOAT: Form = 4;
/// This form plus `n` is the float nearest to the number divided by 10^(`n` + 1).
pub const FIRST_FRACTION: Form = 5;
/// This form plus `n` is an integer of SQLite's serial type `n` + 1, which is longer than it needs.
pub const FIRST_PADDED: Form = FIRST_FRACTION + MAX_SCALE as Form;
pub const FIRST_SPELLED: Form = FIRST_PADDED + 6;

/// The highest power of ten that an `i64` holds.
pub const MAX_SCALE: u8 = 18;

pub static POWERS_OF_TEN: [i64; MAX_SCALE as usize + 1] = {
    let mut powers = [1; _];
    let mut exponent = 1;
    while exponent < powers.len() {
        powers[exponent] = 10 * powers[exponent - 1];
        exponent += 1;
    }
    powers
};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Value {
    pub number: i64,
    pub form: Form,
}

impl Value {
    pub const NULL: Self = Self { number: 0, form: NULL };

    #[inline(always)]
    pub const fn integer(number: i64) -> Self {
        Self { number, form: INTEGER }
    }

    #[inline(always)]
    pub fn is_string(self) -> bool {
        self.form <= MARKED
    }

    #[inline(always)]
    pub fn is_number(self) -> bool {
        self.form > NULL
    }

    /// Adds the value to `hash`.
    #[inline(always)]
    pub fn mixed_into(self, hash: u64) -> u64 {
        mix(hash, self.number as u64 ^ u64::from(self.form) << 48)
    }
}

/// For each form, the decimal places that its numbers have.
pub struct Scales(Vec<u8>);

impl Scales {
    pub fn new(spelled: impl Iterator<Item = u8>) -> Self {
        let fixed = (0..FIRST_SPELLED).map(|form| match form {
            FIRST_FRACTION..FIRST_PADDED => (form - FIRST_FRACTION + 1) as u8,
            _ => 0,
        });
        Self(fixed.chain(spelled).collect())
    }

    pub fn form_count(&self) -> usize {
        self.0.len()
    }

    /// The number of `value` with as many decimal places as `form` has.
    #[inline(always)]
    pub fn convert(&self, value: Value, form: Form) -> i64 {
        if value.form == form {
            return value.number;
        }
        let (from, to) = (self.0[usize::from(value.form)], self.0[usize::from(form)]);
        let factor = POWERS_OF_TEN[usize::from(from.abs_diff(to).min(MAX_SCALE))];
        if to >= from { value.number.wrapping_mul(factor) } else { value.number / factor }
    }
}

/// The bits in `number`, without leading zeros.
#[inline(always)]
pub fn bit_len(number: u64) -> u32 {
    u64::BITS - number.leading_zeros()
}

/// `number` with all but its first `kept` bits dropped, as a small number that keeps its order.
#[inline(always)]
pub fn rough(number: i64, kept: u32) -> i64 {
    let magnitude = number.unsigned_abs();
    let dropped = bit_len(magnitude).saturating_sub(kept);
    ((u64::from(dropped) << (kept - 1)) + (magnitude >> dropped)) as i64 * number.signum()
}
