//! The records of a pax header: `LENGTH KEY=VALUE` and a line end.

use std::collections::HashSet;

const NANOS: i128 = 1_000_000_000;

/// Keys and values in their order, which matters where a key repeats.
#[derive(Default)]
pub struct Records(Vec<u8>);

impl Records {
    /// Nothing if they are malformed.
    pub fn parse(mut bytes: Vec<u8>) -> Option<Self> {
        let mut rest = &bytes[..];
        while rest.iter().any(|&byte| byte != 0) {
            next_record(&mut rest)?;
        }
        bytes.truncate(bytes.len() - rest.len());
        Some(Self(bytes))
    }

    pub fn bytes(&self) -> &[u8] {
        &self.0
    }

    pub fn iter(&self) -> impl Iterator<Item = (&[u8], &[u8])> {
        let mut rest = &self.0[..];
        std::iter::from_fn(move || next_record(&mut rest))
    }

    /// The last value of `key`.
    pub fn get(&self, key: impl AsRef<[u8]>) -> Option<&[u8]> {
        self.iter().filter(|(it, _)| *it == key.as_ref()).last().map(|(_, value)| value)
    }

    pub fn push(&mut self, key: impl AsRef<[u8]>, value: impl AsRef<[u8]>) {
        let rest = [b" ", key.as_ref(), b"=", value.as_ref(), b"\n"].concat();
        // The length counts its own digits, which may make it a digit longer.
        let digits = |number: usize| number.ilog10() as usize + 1;
        let len = rest.len() + digits(rest.len() + digits(rest.len()));
        self.0.extend(len.to_string().bytes().chain(rest));
    }

    pub fn append(&mut self, later: &Self) {
        self.0.extend_from_slice(&later.0);
    }

    /// Appends `later`, and drops the records that it takes the place of.
    pub fn override_with(&mut self, later: &Self) {
        let keys: HashSet<_> = later.iter().map(|(key, _)| key).collect();
        let earlier = std::mem::take(self);
        for (key, value) in earlier.iter().filter(|(key, _)| !keys.contains(key)) {
            self.push(key, value);
        }
        self.append(later);
    }
}

fn next_record<'a>(rest: &mut &'a [u8]) -> Option<(&'a [u8], &'a [u8])> {
    let space = rest.iter().position(|&byte| byte == b' ')?;
    let len = decimal(&rest[..space])?;
    let record = rest.split_off(..len)?.get(space + 1..)?.strip_suffix(b"\n")?;
    let equals = record.iter().position(|&byte| byte == b'=')?;
    Some((&record[..equals], &record[equals + 1..]))
}

pub fn decimal<T: std::str::FromStr>(text: &[u8]) -> Option<T> {
    str::from_utf8(text).ok()?.parse().ok()
}

/// Seconds and the nanoseconds after those, from a decimal such as `-1.25`.
pub fn parse_time(text: &[u8]) -> Option<(i64, u32)> {
    let mut text = str::from_utf8(text).ok()?.to_owned();
    // Python writes a float as it prints it.
    if text.contains('e') {
        text = format!("{:.9}", text.parse::<f64>().ok()?);
    }
    let (whole, fraction) = text.split_once('.').unwrap_or((&text, ""));
    if !fraction.bytes().all(|digit| digit.is_ascii_digit()) {
        return None;
    }
    let fraction: i128 = format!("{fraction:0<9.9}").parse().ok()?;
    let sign = if whole.starts_with('-') { -1 } else { 1 };
    let nanos = i128::from(whole.parse::<i64>().ok()?) * NANOS + sign * fraction;
    Some((nanos.div_euclid(NANOS).try_into().ok()?, nanos.rem_euclid(NANOS) as u32))
}

pub fn time_text((seconds, nanos): (i64, u32)) -> String {
    let nanos = i128::from(seconds) * NANOS + i128::from(nanos);
    let sign = if nanos < 0 { "-" } else { "" };
    let text = format!("{sign}{}.{:09}", nanos.abs() / NANOS, nanos.abs() % NANOS);
    text.trim_end_matches('0').trim_end_matches('.').into()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn records_of_any_length_come_back() {
        for len in 0..1100 {
            let (mut records, value) = (Records::default(), b"=\n".repeat(len)[..len].to_vec());
            records.push("key", &value);
            assert_eq!(Records::parse(records.0).unwrap().get("key"), Some(&value[..]));
        }
    }

    #[test]
    fn times_count_their_fractions_away_from_1970() {
        let times = [
            ("-1.25", (-2, 750_000_000)),
            ("-0.000000001", (-1, 999_999_999)),
            ("100", (100, 0)),
            ("0", (0, 0)),
            ("-9223372036854775808", (i64::MIN, 0)),
            ("9223372036854775807.5", (i64::MAX, 500_000_000)),
        ];
        for (text, time) in times {
            assert_eq!((parse_time(text.as_bytes()), &*time_text(time)), (Some(time), text));
        }
        assert_eq!(parse_time(b"1.0000000019"), Some((1, 1)));
        assert_eq!(parse_time(b"1e-05"), Some((0, 10_000)));
        assert_eq!(parse_time(b"1.-5"), None);
    }
}
