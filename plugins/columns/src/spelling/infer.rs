//! Guessing from one text how it and its kind are spelled.

use std::ops::Range;

use super::decimal::{Decimal, MAX_DIGITS, MAX_SHIFT, Unit};
use super::{Body, MAX_HEX_DIGITS, MAX_TEXT_LEN, Spelling, digits_len, layouts, read_address};

/// Longer text around a number makes it a string.
const MAX_AFFIX_LEN: usize = 12;
/// Shorter words are too often made of the letters a to f by chance.
const MIN_HEX_DIGITS: usize = 4;
/// A decimal with so many places may be a binary fraction, printed in full...
const MIN_BINARY_PLACES: u8 = 5;
/// ...and is taken for one if that saves this many bits, which chance seldom does...
const SURE_BINARY_GAIN: u32 = 12;
/// ...or may be one if it saves these, and other texts agree.
const MIN_BINARY_GAIN: u32 = 4;

/// Spellings that can write `text`, the most likely first. If they are to cover other texts too,
/// set `widely` for those that one text alone would not suggest.
pub fn candidates(text: &[u8], widely: bool) -> Vec<Spelling> {
    let mut bodies: Vec<(Body, Range<usize>)> = Vec::new();
    let first_digit = text.iter().position(u8::is_ascii_digit);
    let Some(first_digit) = first_digit.filter(|_| text.len() <= MAX_TEXT_LEN) else {
        return Vec::new();
    };
    let start = text.iter().position(u8::is_ascii_alphanumeric).unwrap_or(0);
    for (time, len) in layouts::times(&text[start..]) {
        bodies.push((Body::Time(time), start..start + len));
    }
    if let Some((_, len)) = read_address(&text[first_digit..]) {
        bodies.push((Body::Address, first_digit..first_digit + len));
    }
    if bodies.is_empty() {
        hexadecimals(text, start, &mut bodies);
        for (point, group) in [(b'.', 0), (b',', 0), (b'.', b','), (b',', b'.')] {
            decimals(text, first_digit, (point, group), widely, &mut bodies);
        }
    }
    let mut spellings: Vec<Spelling> = Vec::new();
    for (body, place) in bodies {
        let (prefix, suffix) = (&text[..place.start], &text[place.end..]);
        if prefix.len().max(suffix.len()) <= MAX_AFFIX_LEN {
            let spelling = Spelling { prefix: prefix.to_vec(), body, suffix: suffix.to_vec() };
            if spelling.read(text).is_some() && !spellings.contains(&spelling) {
                spellings.push(spelling);
            }
        }
    }
    spellings.sort_by_key(|spelling| spelling.prefix.len() + spelling.suffix.len());
    spellings
}

fn hexadecimals(text: &[u8], mut start: usize, bodies: &mut Vec<(Body, Range<usize>)>) {
    let is_marked = text[start..].starts_with(b"0x");
    start += if is_marked { 2 } else { 0 };
    let len = text[start..].iter().take_while(|byte| byte.is_ascii_hexdigit()).count();
    let digits = &text[start..start + len];
    let has_letters = digits_len(digits) < len;
    if len <= MAX_HEX_DIGITS && (is_marked || has_letters && len >= MIN_HEX_DIGITS) {
        let upper = digits.iter().any(u8::is_ascii_uppercase);
        for width in [1, len.min(MIN_HEX_DIGITS) as u8, len as u8] {
            bodies.push((Body::Hex { width, upper }, start..start + len));
        }
    }
}

fn decimals(
    text: &[u8],
    first_digit: usize,
    (point, group): (u8, u8),
    widely: bool,
    bodies: &mut Vec<(Body, Range<usize>)>,
) {
    let has_whole = !text[..first_digit].ends_with(&[point]);
    let whole_start = first_digit - usize::from(!has_whole);
    let whole_len = digits_len(&text[whole_start..]);
    let mut end = whole_start + whole_len;
    while group != 0 && text.get(end) == Some(&group) && digits_len(&text[end + 1..]) == 3 {
        end += 4;
    }
    let is_grouped = end > whole_start + whole_len;
    let scale = if text.get(end) == Some(&point) { digits_len(&text[end + 1..]) } else { 0 };
    end += scale + usize::from(scale > 0);
    let is_usual = point == b'.' && group == 0;
    let shows_its_marks = if group == 0 { scale > 0 } else { is_grouped };
    if !(is_usual || shows_its_marks) || whole_len.max(scale) > MAX_DIGITS {
        return;
    }
    let is_negative = match text[..whole_start] {
        [.., before, b'-'] => !before.is_ascii_alphanumeric(),
        [.., before] => before == b'-',
        [] => false,
    };
    let place = whole_start - usize::from(is_negative)..end;
    let width = if text[whole_start] == b'0' || !has_whole { whole_len as u8 } else { 1 };
    let scale = scale as u8;
    let exact = Decimal { width, scale, kept: scale, point, group, unit: Unit::LastPlace };
    let mut add = |decimal| bodies.push((Body::Decimal(decimal), place.clone()));
    let gain = if widely { MIN_BINARY_GAIN } else { SURE_BINARY_GAIN };
    if let Some(float) = short_float(exact, &text[place.clone()], gain) {
        add(float);
    }
    add(exact);
    if widely {
        (0..scale.min(2)).for_each(|kept| add(Decimal { kept, ..exact }));
    }
}

/// Reads `text` as a float that is shorter by `gain` bits than its digits.
fn short_float(exact: Decimal, text: &[u8], gain: u32) -> Option<Decimal> {
    /// A 32-bit float keeps few more places than these.
    const MAX_ENTERED_PLACES: u8 = 4;
    if exact.scale < MIN_BINARY_PLACES {
        return None;
    }
    let in_places = exact.read(text)?.unsigned_abs();
    let reading = |unit| {
        let float = Decimal { unit, ..exact };
        let number = float.read(text).filter(|it| it.unsigned_abs() < in_places >> gain)?;
        Some((float, number))
    };
    let entered = (1..=MAX_ENTERED_PLACES).map(Unit::Entered).map_while(reading);
    let binary = (1..=MAX_SHIFT).map(Unit::Binary).map_while(reading);
    let is_exact = |(float, number): &(Decimal, i64)| float.in_last_places(*number) == in_places;
    entered.chain(binary).find(is_exact).map(|(float, _)| float)
}
