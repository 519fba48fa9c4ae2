//! Integers and decimal fractions.

use arc_coding::bytes::ByteReader;
use arc_plugin_api::Result;

use crate::output::Output;
use crate::value::{POWERS_OF_TEN, bit_len};

/// The most digits on either side of the point.
pub const MAX_DIGITS: usize = 24;
pub const MAX_SHIFT: u8 = 63;
const MAX_ENTERED: u8 = 9;

/// What a number counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Unit {
    LastPlace,
    /// Two to the minus this. That is how a short float looks when it is printed as a long one.
    Binary(u8),
    /// The last of so many places, which it had before it became a 32-bit float and was printed
    /// with more: 1455.22 is written as 1455.219971.
    Entered(u8),
}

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
    pub unit: Unit,
}

impl Decimal {
    #[inline(always)]
    pub fn write(&self, number: i64, out: &mut Output<'_>) {
        if number < 0 {
            out.push(b'-');
        }
        if self.scale | self.group == 0 && self.unit == Unit::LastPlace {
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
        let (multiple, shift) = match self.unit {
            Unit::LastPlace => return number.unsigned_abs(),
            Unit::Binary(shift) => (number.unsigned_abs().into(), shift.into()),
            Unit::Entered(places) => {
                let fixed = (u128::from(number.unsigned_abs()) << 64) / ten_to(places);
                let len = u128::BITS - fixed.leading_zeros();
                let dropped = len.saturating_sub(f32::MANTISSA_DIGITS).clamp(1, 63);
                (round_off(fixed, dropped), 64 - dropped)
            }
        };
        round_off(multiple.wrapping_mul(ten_to(self.scale)), shift) as u64
    }

    /// The decimal places of its numbers.
    pub fn number_scale(&self) -> u8 {
        match self.unit {
            Unit::LastPlace => self.scale,
            Unit::Binary(_) => 0,
            Unit::Entered(places) => places,
        }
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
        let per_one = match self.unit {
            Unit::LastPlace => None,
            Unit::Binary(shift) => Some(1 << shift),
            Unit::Entered(places) => Some(ten_to(places)),
        };
        if let Some(per_one) = per_one {
            let one = ten_to(self.scale);
            magnitude = ((magnitude as u128 * per_one + one / 2) / one).try_into().ok()?;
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
        let unit = match self.unit {
            Unit::LastPlace => 0,
            Unit::Binary(shift) => shift,
            Unit::Entered(places) => MAX_SHIFT + places,
        };
        out.extend([self.width, self.scale, self.kept, unit, self.point, self.group]);
    }

    pub fn load(reader: &mut ByteReader<'_>) -> Result<Self> {
        let width = reader.bounded(MAX_DIGITS, "a width")? as u8;
        let scale = reader.bounded(MAX_DIGITS, "a scale")? as u8;
        let kept = reader.bounded(scale.into(), "a number of places")? as u8;
        let unit = match reader.bounded((MAX_SHIFT + MAX_ENTERED).into(), "a unit")? as u8 {
            0 => Unit::LastPlace,
            shift @ ..=MAX_SHIFT => Unit::Binary(shift),
            unit => Unit::Entered(unit - MAX_SHIFT),
        };
        Ok(Self { width, scale, kept, unit, point: reader.byte()?, group: reader.byte()? })
    }
}

fn ten_to(power: u8) -> u128 {
    10u128.pow(power.into())
}

/// `number` without its last `bits` bits, of which there is at least one. A tie goes to the even.
fn round_off(number: u128, bits: u32) -> u128 {
    let to_even = (1 << (bits - 1)) - 1 + (number >> bits & 1);
    number.wrapping_add(to_even) >> bits
}
