//! Integers and decimal fractions.

use arc_coding::bytes::ByteReader;
use arc_plugin_api::Result;

use crate::output::Output;
use crate::value::{POWERS_OF_TEN, bit_len};

/// The most digits on either side of the point.
pub const MAX_DIGITS: usize = 24;
pub const MAX_SHIFT: usize = 63;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Decimal {
    /// The fewest digits before the point.
    pub width: u8,
    /// The most digits after it.
    pub scale: u8,
    /// The fewest digits after it: further zeros at the end are left out.
    pub kept: u8,
    pub point: u8,
    /// What stands between thousands, or 0.
    pub group: u8,
    /// Unless this is 0, numbers count units of 2^-`shift` and not of the last place. That is how
    /// a short float looks when it was printed as a long one.
    pub shift: u8,
}

impl Decimal {
    #[inline(always)]
    pub fn write(&self, number: i64, out: &mut Output<'_>) {
        if number < 0 {
            out.push(b'-');
        }
        if self.scale | self.group | self.shift == 0 {
            out.digits(number.unsigned_abs(), self.width.into());
        } else {
            self.write_in_parts(self.in_last_places(number), out);
        }
    }

    fn write_in_parts(&self, magnitude: u64, out: &mut Output<'_>) {
        let (whole, mut fraction) = match POWERS_OF_TEN.get(usize::from(self.scale)) {
            Some(&unit) => (magnitude / unit as u64, magnitude % unit as u64),
            None => (0, magnitude),
        };
        self.write_whole(whole, out);
        let mut places = self.scale;
        while places > self.kept && fraction % 10 == 0 {
            fraction /= 10;
            places -= 1;
        }
        if places > 0 {
            out.push(self.point);
            out.digits(fraction, places.into());
        }
    }

    fn write_whole(&self, whole: u64, out: &mut Output<'_>) {
        if self.group == 0 || whole < 1000 {
            return out.digits(whole, self.width.into());
        }
        self.write_whole(whole / 1000, out);
        out.push(self.group);
        out.digits(whole % 1000, 3);
    }

    /// The magnitude of `number`, in units of the last decimal place.
    pub fn in_last_places(&self, number: i64) -> u64 {
        if self.shift == 0 {
            return number.unsigned_abs();
        }
        let scaled = u128::from(number.unsigned_abs()).wrapping_mul(self.unit());
        (scaled.wrapping_add(1 << (self.shift - 1)) >> self.shift) as u64
    }

    fn unit(&self) -> u128 {
        10u128.pow(self.scale.into())
    }

    #[inline]
    pub fn read(&self, text: &[u8]) -> Option<i64> {
        let digits = text.strip_prefix(b"-").unwrap_or(text);
        let (mut magnitude, mut places) = (0i64, None::<u8>);
        for &byte in digits {
            if byte.is_ascii_digit() {
                magnitude = magnitude.checked_mul(10)?.checked_add((byte - b'0').into())?;
                places = places.map(|places| places.saturating_add(1));
            } else if byte == self.point {
                places = Some(0);
            } else if byte != self.group {
                return None;
            }
        }
        let missing = self.scale.checked_sub(places.unwrap_or(0))?;
        if missing > self.scale - self.kept {
            return None;
        }
        magnitude = magnitude.checked_mul(*POWERS_OF_TEN.get(usize::from(missing))?)?;
        if self.shift > 0 {
            let shifted = (magnitude as u128) << self.shift;
            magnitude = ((shifted + self.unit() / 2) / self.unit()).try_into().ok()?;
        }
        Some(if digits.len() < text.len() { -magnitude } else { magnitude })
    }

    /// See [`Spelling::waste`](super::Spelling::waste).
    pub fn waste(&self, number: i64) -> i32 {
        let mut shown = self.in_last_places(number);
        for _ in self.kept..self.scale {
            if !shown.is_multiple_of(10) {
                break;
            }
            shown /= 10;
        }
        bit_len(number.unsigned_abs()) as i32 - bit_len(shown) as i32
    }

    pub fn save(&self, out: &mut Vec<u8>) {
        out.extend([self.width, self.scale, self.kept, self.shift, self.point, self.group]);
    }

    pub fn load(reader: &mut ByteReader<'_>) -> Result<Self> {
        let width = reader.bounded(MAX_DIGITS, "a width")? as u8;
        let scale = reader.bounded(MAX_DIGITS, "a scale")? as u8;
        let kept = reader.bounded(scale.into(), "a number of places")? as u8;
        let shift = reader.bounded(MAX_SHIFT, "a shift")? as u8;
        Ok(Self { width, scale, kept, shift, point: reader.byte()?, group: reader.byte()? })
    }
}
