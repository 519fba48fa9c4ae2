//! The fields of a record, and how a number is told from those in the records before it.

use arc_coding::bytes::{ByteReader, put_varint};
use arc_plugin_api::Result;

/// How the bytes of a field are treated.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// They stay as they are, and together: a name, a flag, noise.
    Verbatim,
    /// A little-endian number, less the one above it.
    LittleChange,
    /// A little-endian number, less the continuation of the line through the two above it.
    LittleBend,
    BigChange,
    BigBend,
    /// A number in ASCII digits, less the one above it. Other characters stay.
    DecimalChange,
}

/// In the order of their codes.
pub const KINDS: [Kind; 6] = [
    Kind::Verbatim,
    Kind::LittleChange,
    Kind::LittleBend,
    Kind::BigChange,
    Kind::BigBend,
    Kind::DecimalChange,
];

impl Kind {
    /// Whether a number's lowest digit is its first byte.
    pub fn starts_low(self) -> bool {
        matches!(self, Self::LittleChange | Self::LittleBend)
    }

    /// One digit of the difference, given the digits `above` it in the last two records. Half the
    /// radix is added to each, so that a small negative difference borrows nothing.
    #[inline(always)]
    pub fn subtract(self, digit: u8, above: [u8; 2], carry: &mut i32) -> u8 {
        let Some((radix, zero, expected)) = self.column(digit, above) else { return digit };
        let sum = i32::from(digit - zero) - expected + radix / 2 + *carry;
        *carry = sum.div_euclid(radix);
        sum.rem_euclid(radix) as u8 + zero
    }

    /// Undoes [`subtract`](Self::subtract), and leaves the same carry.
    #[inline(always)]
    pub fn restore(self, difference: u8, above: [u8; 2], carry: &mut i32) -> u8 {
        let Some((radix, zero, expected)) = self.column(difference, above) else {
            return difference;
        };
        let sum = i32::from(difference - zero) + expected - radix / 2 - *carry;
        *carry = -sum.div_euclid(radix);
        sum.rem_euclid(radix) as u8 + zero
    }

    /// The radix, the byte for zero and the expected digit; or `None` if `byte` stays as it is.
    #[inline(always)]
    fn column(self, byte: u8, [last, before]: [u8; 2]) -> Option<(i32, u8, i32)> {
        match self {
            Self::Verbatim => None,
            Self::LittleChange | Self::BigChange => Some((256, 0, last.into())),
            Self::LittleBend | Self::BigBend => {
                Some((256, 0, 2 * i32::from(last) - i32::from(before)))
            }
            Self::DecimalChange if byte.is_ascii_digit() && last.is_ascii_digit() => {
                Some((10, b'0', i32::from(last - b'0')))
            }
            Self::DecimalChange => None,
        }
    }
}

/// Some neighbouring bytes of each record.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Field {
    pub kind: Kind,
    pub width: usize,
}

impl Field {
    /// The offsets of a number's digits in the field, lowest digit first.
    pub fn digits(self) -> impl Iterator<Item = usize> {
        (0..self.width).map(move |at| if self.kind.starts_low() { at } else { self.width - 1 - at })
    }

    pub fn write(self, params: &mut Vec<u8>) {
        put_varint(params, ((self.width - 1) * KINDS.len() + self.kind as usize) as u64);
    }

    /// Reads a field of at most `room` bytes, which is not zero.
    pub fn read(params: &mut ByteReader<'_>, room: usize) -> Result<Self> {
        let code = params.bounded(room * KINDS.len() - 1, "a field's width")?;
        Ok(Self { kind: KINDS[code % KINDS.len()], width: code / KINDS.len() + 1 })
    }
}

/// The bytes at `at` in the two records before, or zeros where there are none.
#[inline(always)]
pub fn above(records: &[u8], at: usize, stride: usize) -> [u8; 2] {
    [stride, 2 * stride].map(|back| records.get(at.wrapping_sub(back)).copied().unwrap_or(0))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_digit_comes_back_with_its_carry() {
        let mut rng = fastrand::Rng::with_seed(1);
        for kind in KINDS.into_iter().cycle().take(30_000) {
            let [digit, last, before] =
                [(); 3].map(|()| [rng.u8(..), rng.u8(47..59)][rng.usize(..2)]);
            let [mut forth, mut back] = [rng.i32(-2..=2); 2];
            let difference = kind.subtract(digit, [last, before], &mut forth);
            assert_eq!((kind.restore(difference, [last, before], &mut back), back), (digit, forth));
        }
    }

    #[test]
    fn a_decimal_difference_carries_across_the_point() {
        let (mut number, last, mut carry) = (*b" 19.9", b" 20.1", 0);
        for (digit, &last) in number.iter_mut().zip(last).rev() {
            *digit = Kind::DecimalChange.subtract(*digit, [last, 0], &mut carry);
        }
        assert_eq!(&number, b" 55.3");
    }
}
