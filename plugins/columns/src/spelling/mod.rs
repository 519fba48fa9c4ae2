//! Ways to write a number as text: decimals, hexadecimal ids, addresses and times.
//!
//! Writing is the definition. Reading is lenient, and counts only if writing gives the text back,
//! so no spelling can lose a byte.

mod calendar;
mod decimal;
mod infer;
mod layouts;
mod time;

use arc_coding::bytes::ByteReader;
use arc_plugin_api::{Error, Result};

pub use infer::candidates;
pub use layouts::time_len;

use crate::output::Output;
use crate::value::bit_len;
use decimal::Decimal;
use time::Time;

/// The longest prefix, suffix and pattern of a time.
const MAX_PIECE_LEN: usize = 40;
/// No longer text is read as a number.
pub const MAX_TEXT_LEN: usize = 64;
const MAX_HEX_DIGITS: usize = 16;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Spelling {
    prefix: Vec<u8>,
    body: Body,
    suffix: Vec<u8>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
enum Body {
    Decimal(Decimal),
    /// At least `width` digits.
    Hex {
        width: u8,
        upper: bool,
    },
    /// Of IPv4.
    Address,
    Time(Time),
}

impl Spelling {
    #[inline]
    pub fn write(&self, number: i64, out: &mut Output<'_>) {
        out.extend(&self.prefix);
        match &self.body {
            Body::Decimal(decimal) => decimal.write(number, out),
            Body::Hex { width, upper } => write_hex(number as u64, *width, *upper, out),
            Body::Address => write_address(number as u32, out),
            Body::Time(time) => time.write(number, out),
        }
        out.extend(&self.suffix);
    }

    /// The number that is written as exactly `text`.
    pub fn read(&self, text: &[u8]) -> Option<i64> {
        let body = text.get(self.prefix.len()..text.len().checked_sub(self.suffix.len())?)?;
        if !self.suffix.iter().rev().zip(text.iter().rev()).all(|(a, b)| a == b) {
            return None;
        }
        let number = match &self.body {
            Body::Decimal(decimal) => decimal.read(body)?,
            Body::Hex { .. } => read_hex(body)?,
            Body::Address => read_address(body).filter(|&(_, len)| len == body.len())?.0.into(),
            Body::Time(time) => time.read(body)?,
        };
        let mut written = [0; MAX_TEXT_LEN];
        let mut out = Output::new(&mut written);
        self.write(number, &mut out);
        let len = out.position();
        (written.get(..len)? == text).then_some(number)
    }

    /// The decimal places of its numbers.
    pub fn scale(&self) -> u8 {
        match &self.body {
            Body::Decimal(decimal) => decimal.number_scale(),
            Body::Time(time) => time.scale,
            _ => 0,
        }
    }

    /// About how many bits longer `number` is than its text needs. A spelling that leaves out
    /// trailing zeros wastes some, and one of binary fractions saves many.
    pub fn waste(&self, number: i64) -> i32 {
        match &self.body {
            Body::Decimal(decimal) => decimal.waste(number),
            _ => 0,
        }
    }

    /// Whether only quotes, spaces, signs, an exponent or a time zone surround the number.
    pub fn is_plain(&self) -> bool {
        let is_time = matches!(self.body, Body::Time(_));
        let is_exponent = |suffix: &[u8]| matches!(suffix, [b'e' | b'E', b'+' | b'-', ..]);
        let is_blank = |affix: &[u8]| affix.iter().all(|byte| b"\"' +".contains(byte));
        (is_blank(&self.prefix) || self.prefix.ends_with(b"0x"))
            && (is_blank(&self.suffix) || is_exponent(&self.suffix) || is_time)
    }

    /// What it spells, for a person.
    pub fn kind(&self) -> &'static str {
        match &self.body {
            Body::Decimal(decimal) if decimal.scale == 0 => "integers",
            Body::Decimal(_) => "decimals",
            Body::Hex { .. } => "hexadecimal",
            Body::Address => "addresses",
            Body::Time(_) => "times",
        }
    }

    pub fn save(&self, out: &mut Vec<u8>) {
        save_piece(&self.prefix, out);
        save_piece(&self.suffix, out);
        match &self.body {
            Body::Decimal(decimal) => {
                out.push(0);
                decimal.save(out);
            }
            Body::Hex { width, upper } => out.extend([1 + u8::from(*upper), *width]),
            Body::Address => out.push(3),
            Body::Time(time) => {
                out.extend([4, time.scale]);
                save_piece(&time.pattern, out);
            }
        }
    }

    pub fn load(reader: &mut ByteReader<'_>) -> Result<Self> {
        let (prefix, suffix) = (load_piece(reader)?, load_piece(reader)?);
        let body = match reader.byte()? {
            0 => Body::Decimal(Decimal::load(reader)?),
            kind @ (1 | 2) => {
                let width = reader.bounded(MAX_HEX_DIGITS, "a width")? as u8;
                Body::Hex { width, upper: kind == 2 }
            }
            3 => Body::Address,
            4 => {
                let scale = reader.bounded(time::MAX_SCALE, "a scale")? as u8;
                Body::Time(Time::new(load_piece(reader)?, scale))
            }
            _ => return Err(Error::corrupt("a spelling is of an unknown kind")),
        };
        Ok(Self { prefix, body, suffix })
    }
}

fn save_piece(piece: &[u8], out: &mut Vec<u8>) {
    out.push(piece.len() as u8);
    out.extend_from_slice(piece);
}

fn load_piece(reader: &mut ByteReader<'_>) -> Result<Vec<u8>> {
    let len = reader.bounded(MAX_PIECE_LEN, "the length of an affix or pattern")?;
    Ok(reader.take(len)?.to_vec())
}

fn write_hex(number: u64, width: u8, upper: bool, out: &mut Output<'_>) {
    let digits = if upper { b"0123456789ABCDEF" } else { b"0123456789abcdef" };
    let len = bit_len(number).div_ceil(4).max(width.into());
    for place in (0..len).rev() {
        out.push(digits[(number >> (4 * place)) as usize % 16]);
    }
}

fn read_hex(text: &[u8]) -> Option<i64> {
    let add = |number: i64, &byte| Some(number << 4 | i64::from(char::from(byte).to_digit(16)?));
    text.iter().try_fold(0, add)
}

fn write_address(address: u32, out: &mut Output<'_>) {
    for (index, part) in address.to_be_bytes().into_iter().enumerate() {
        if index > 0 {
            out.push(b'.');
        }
        out.digits(part.into(), 1);
    }
}

/// The address that `text` starts with, and its length.
pub fn read_address(text: &[u8]) -> Option<(u32, usize)> {
    let (mut address, mut rest) = (0, text);
    for index in 0..4 {
        if index > 0 {
            rest = rest.strip_prefix(b".")?;
        }
        let part = u8::try_from(take_digits(&mut rest, 4)?).ok()?;
        address = address << 8 | u32::from(part);
    }
    Some((address, text.len() - rest.len()))
}

/// How many digits `text` starts with.
#[inline]
pub fn digits_len(text: &[u8]) -> usize {
    text.iter().take_while(|byte| byte.is_ascii_digit()).count()
}

/// Takes the number of one to `max_len` digits that `text` starts with. `max_len` is below 19.
#[inline]
fn take_digits(text: &mut &[u8], max_len: usize) -> Option<i64> {
    let (digits, rest) = text.split_at(digits_len(&text[..text.len().min(max_len)]));
    *text = rest;
    let add = |number, digit: &u8| number * 10 + i64::from(digit - b'0');
    (!digits.is_empty()).then(|| digits.iter().fold(0, add))
}

#[cfg(test)]
mod tests;
