//! The fields of headers, and how numbers are spelt in them.

use std::ops::Range;

use crate::columns::Column;

#[derive(Clone, Copy)]
pub struct Field {
    pub offset: usize,
    pub len: usize,
    pub kind: Kind,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    /// Text that the format's filler completes, and that often starts as the one before did.
    Text,
    Number(Column),
    /// A number that is close to the one before.
    Step(Column),
    /// The sum of a tar header's bytes. It comes last.
    Checksum,
    /// Bytes that seldom change.
    Fixed,
}

impl Field {
    pub const fn new(offset: usize, len: usize, kind: Kind) -> Self {
        Self { offset, len, kind }
    }

    pub fn range(self) -> Range<usize> {
        self.offset..self.offset + self.len
    }
}

/// The digits of a format's numbers.
#[derive(Clone, Copy)]
pub struct Spelling {
    pub digits: &'static [u8],
    /// Numbers are followed by spaces. Otherwise zeros lead them.
    pub left_aligned: bool,
}

impl Spelling {
    /// The number that `field` starts with, or 0. No field is long enough to overflow.
    pub fn read(self, field: &[u8]) -> u64 {
        let radix = self.digits.len() as u32;
        let digits = field.iter().map_while(|&byte| char::from(byte).to_digit(radix));
        digits.fold(0, |number, digit| number * u64::from(radix) + u64::from(digit))
    }

    /// Puts `number` in place of that in `field`, as far as it fits.
    pub fn write(self, field: &mut [u8], mut number: u64) {
        let radix = self.digits.len() as u64;
        let width = if self.left_aligned {
            field.fill(b' ');
            (number.checked_ilog(radix).unwrap_or(0) as usize + 1).min(field.len())
        } else {
            field.iter().take_while(|&&byte| char::from(byte).is_digit(radix as u32)).count()
        };
        for digit in field[..width].iter_mut().rev() {
            *digit = self.digits[(number % radix) as usize];
            number /= radix;
        }
    }
}

/// `field` without the `filler` at its end.
pub fn trimmed(field: &[u8], filler: u8) -> &[u8] {
    &field[..field.iter().rposition(|&byte| byte != filler).map_or(0, |last| last + 1)]
}

/// The difference from `old` to `new`, folded so that small ones of either sign are small.
pub fn step(old: u64, new: u64) -> u64 {
    let difference = new.wrapping_sub(old).cast_signed();
    ((difference << 1) ^ (difference >> 63)).cast_unsigned()
}

pub fn after_step(old: u64, step: u64) -> u64 {
    old.wrapping_add((step >> 1) ^ (step & 1).wrapping_neg())
}
