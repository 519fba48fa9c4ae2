//! Dates and times, written by a pattern.
//!
//! | In a pattern | Stands for |
//! |---|---|
//! | `Y`, `y` | The year, in four digits or two |
//! | `m`, `n`, `b` | The month: in two digits, without a leading zero, by name |
//! | `d`, `e`, `E` | The day: in two digits, without a leading zero, with a leading space |
//! | `a` | The day of the week |
//! | `H`, `k` | The hour, with a leading zero or without |
//! | `I`, `l`, `p` | The same on a clock of twelve hours, and AM or PM |
//! | `M`, `i` | The minute, with a leading zero or without |
//! | `S`, `s` | The second, likewise |
//! | `f`, `g` | Its fraction, with leading zeros or without |
//! | `F` | A point and the fraction, without trailing zeros. Nothing for a whole second |

use super::calendar::Date;
use super::take_digits;
use crate::output::Output;
use crate::value::POWERS_OF_TEN;

/// Nanoseconds.
pub const MAX_SCALE: usize = 9;
pub const MONTHS: [&[u8]; 12] = [
    b"Jan", b"Feb", b"Mar", b"Apr", b"May", b"Jun", b"Jul", b"Aug", b"Sep", b"Oct", b"Nov", b"Dec",
];
/// From that of 1 January 1970 on.
pub const WEEKDAYS: [&[u8]; 7] = [b"Thu", b"Fri", b"Sat", b"Sun", b"Mon", b"Tue", b"Wed"];

const DAY: i64 = 24 * 60 * 60;
/// For patterns without a year. It has a 29 February.
const SOME_LEAP_YEAR: i64 = 1972;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Time {
    pub pattern: Vec<u8>,
    /// The decimal places of a second.
    pub scale: u8,
    /// Numbers count the finest field of the pattern, of which a day has this many.
    per_day: i64,
}

impl Time {
    pub fn new(pattern: Vec<u8>, scale: u8) -> Self {
        let has = |codes: &[u8]| pattern.iter().any(|code| codes.contains(code));
        let per_day = match (has(b"Ss"), has(b"Mi")) {
            (true, _) => DAY,
            (false, true) => DAY / 60,
            (false, false) => 1,
        };
        Self { pattern, scale, per_day }
    }

    pub fn write(&self, number: i64, out: &mut Output<'_>) {
        let unit = POWERS_OF_TEN[usize::from(self.scale)];
        let (ticks, fraction) = (number.div_euclid(unit), number.rem_euclid(unit) as u64);
        let days = ticks.div_euclid(self.per_day);
        let second = (ticks.rem_euclid(self.per_day) * (DAY / self.per_day)) as u64;
        let hour = second / 3600;
        let Date { year, month, day } = Date::from_days(days);
        for &code in &self.pattern {
            let width = if matches!(code, b'm' | b'd' | b'H' | b'I' | b'M' | b'S') { 2 } else { 1 };
            match code {
                b'Y' => out.digits(year as u64, 4),
                b'y' => out.digits(year as u64 % 100, 2),
                b'm' | b'n' => out.digits(month as u64, width),
                b'b' => out.extend(MONTHS[month as usize - 1]),
                b'E' if day < 10 => out.extend(&[b' ', b'0' + day as u8]),
                b'd' | b'e' | b'E' => out.digits(day as u64, width),
                b'a' => out.extend(WEEKDAYS[days.rem_euclid(7) as usize]),
                b'H' | b'k' => out.digits(hour, width),
                b'I' | b'l' => out.digits((hour + 11) % 12 + 1, width),
                b'p' => out.extend(if hour < 12 { b"AM" } else { b"PM" }),
                b'M' | b'i' => out.digits(second / 60 % 60, width),
                b'S' | b's' => out.digits(second % 60, width),
                b'f' => out.digits(fraction, self.scale.into()),
                b'g' => out.digits(fraction, 1),
                b'F' => write_trimmed(fraction, self.scale.into(), out),
                _ => out.push(code),
            }
        }
    }

    pub fn read(&self, mut text: &[u8]) -> Option<i64> {
        let mut date = Date { year: SOME_LEAP_YEAR, month: 1, day: 1 };
        let (mut second, mut fraction) = (0, 0);
        let (text, scale) = (&mut text, usize::from(self.scale));
        for &code in &self.pattern {
            match code {
                b'Y' => date.year = take_digits(text, 4)?,
                b'y' => date.year = 1970 + (take_digits(text, 2)? + 30) % 100,
                b'm' | b'n' => date.month = take_digits(text, 2)?,
                b'b' => date.month = take_name(text, &MONTHS)? + 1,
                b'd' | b'e' | b'E' => {
                    *text = text.trim_ascii_start();
                    date.day = take_digits(text, 2)?;
                }
                b'a' => take_name(text, &WEEKDAYS).map(drop)?,
                b'H' | b'k' => second += 3600 * take_digits(text, 2)?,
                b'I' | b'l' => second += 3600 * (take_digits(text, 2)? % 12),
                b'p' => second += DAY / 2 * take_name(text, &[b"AM", b"PM"])?,
                b'M' | b'i' => second += 60 * take_digits(text, 2)?,
                b'S' | b's' => second += take_digits(text, 2)?,
                b'f' | b'g' => fraction = take_digits(text, scale)?,
                b'F' => fraction = take_trimmed(text, scale)?,
                _ => *text = text.strip_prefix(&[code])?,
            }
        }
        let ticks = date.days() * self.per_day + second / (DAY / self.per_day);
        ticks.checked_mul(POWERS_OF_TEN[scale])?.checked_add(fraction)
    }
}

fn write_trimmed(mut fraction: u64, mut places: usize, out: &mut Output<'_>) {
    if fraction == 0 {
        return;
    }
    while fraction.is_multiple_of(10) {
        fraction /= 10;
        places -= 1;
    }
    out.push(b'.');
    out.digits(fraction, places);
}

fn take_trimmed(text: &mut &[u8], scale: usize) -> Option<i64> {
    let Some(digits) = text.strip_prefix(b".") else { return Some(0) };
    *text = digits;
    let fraction = take_digits(text, scale)?;
    Some(fraction * POWERS_OF_TEN[scale - (digits.len() - text.len())])
}

/// Takes the one of `names` that `text` starts with, and gives its index.
pub fn take_name(text: &mut &[u8], names: &[&[u8]]) -> Option<i64> {
    let index = names.iter().position(|name| text.starts_with(name))?;
    *text = &text[names[index].len()..];
    Some(index as i64)
}
