//! Sizes, shares and times, to and from words.

use std::time::{Duration, SystemTime, UNIX_EPOCH};

use arc_archiver::Slice;
use jiff::Timestamp;
use jiff::civil::{Date, Time};
use jiff::tz::Offset;

/// The Gregorian calendar repeats after 400 years. That carries dates beyond those that `jiff` has.
const YEARS_AN_ERA: i64 = 400;
const SECONDS_AN_ERA: i64 = 146_097 * 86_400;

/// Three significant digits, in powers of 1000.
pub fn size(bytes: u64) -> String {
    let (mut value, mut units) = (bytes as f64, ["kB", "MB", "GB", "TB", "PB", "EB"].into_iter());
    let mut unit = None;
    while value >= 999.5 {
        (value, unit) = (value / 1000.0, units.next());
    }
    let decimals = usize::from(value < 99.95) + usize::from(value < 9.995);
    unit.map_or_else(|| format!("{bytes} B"), |unit| format!("{value:.decimals$} {unit}"))
}

/// `part` as a percentage of `whole`.
pub fn percent(part: u64, whole: u64) -> String {
    if whole == 0 { "-".into() } else { format!("{:.1}%", 100.0 * part as f64 / whole as f64) }
}

/// "1 file", "2 files".
pub fn count(number: u64, one: &str, many: &str) -> String {
    format!("{number} {}", if number == 1 { one } else { many })
}

pub fn duration(time: Duration) -> String {
    match time.as_secs() {
        ..10 => format!("{:.2} s", time.as_secs_f64()),
        10..120 => format!("{:.1} s", time.as_secs_f64()),
        seconds => format!("{} min {} s", seconds / 60, seconds % 60),
    }
}

/// `2024-02-29 13:05:00`, in UTC, for any year.
pub fn date(seconds: i64) -> String {
    let within_era = Timestamp::from_second(seconds.rem_euclid(SECONDS_AN_ERA)).unwrap_or_default();
    let civil = Offset::UTC.to_datetime(within_era);
    let year = i64::from(civil.year()) + seconds.div_euclid(SECONDS_AN_ERA) * YEARS_AN_ERA;
    format!("{year:04}-{}", civil.strftime("%m-%d %H:%M:%S"))
}

/// `512M`, `1.5G`, `300MB`, `2GiB`. A bare letter is a power of 1024, as in xz and zstd.
pub fn parse_size(text: &str) -> Result<u64, String> {
    let (number, unit) =
        text.split_at(text.find(|c: char| c.is_ascii_alphabetic()).unwrap_or(text.len()));
    let unit = unit.to_ascii_lowercase();
    let scale = match unit.as_bytes() {
        [] | [b'b'] => Some(1.0),
        [prefix, suffix @ ..] => {
            b"kmgt".iter().position(|it| it == prefix).and_then(|power| match suffix {
                b"" | b"i" | b"ib" => Some(1024f64.powi(power as i32 + 1)),
                b"b" => Some(1000f64.powi(power as i32 + 1)),
                _ => None,
            })
        }
    };
    let bytes = number.trim().parse::<f64>().ok().zip(scale).map(|(number, scale)| number * scale);
    bytes
        .filter(|&bytes| bytes >= 1.0)
        .map(|bytes| bytes as u64)
        .ok_or_else(|| "expected a size such as 512M or 2G".into())
}

/// `3/8`, or `folders`.
pub fn parse_slice(text: &str) -> Result<Slice, String> {
    let numbers = text.split_once('/').map(|(number, count)| (number.parse(), count.parse()));
    match numbers {
        Some((Ok(number), Ok(count))) if (1..=count).contains(&number) => {
            Ok(Slice::Files { number, count })
        }
        None if text == "folders" => Ok(Slice::Folders),
        _ => Err("expected a share such as 3/8, counted from 1".into()),
    }
}

/// `5%` or `5`. A fraction needs its sign, since `0.05` could mean either.
pub fn parse_percent(text: &str) -> Result<f64, String> {
    let percent = text.strip_suffix('%').unwrap_or(text).trim().parse().ok();
    percent
        .filter(|it| {
            (0.0..=100.0).contains(it) && (text.ends_with('%') || *it >= 1.0 || *it == 0.0)
        })
        .ok_or_else(|| "expected a percentage from 0% to 100%".into())
}

/// Seconds since 1970, with or without `@`, or a date with an optional time and offset.
pub fn parse_time(text: &str) -> Result<SystemTime, String> {
    let seconds = text.strip_prefix('@').unwrap_or(text).parse().ok().or_else(|| parse_date(text));
    let time = seconds.and_then(|seconds: i64| {
        let distance = Duration::from_secs(seconds.unsigned_abs());
        if seconds < 0 {
            UNIX_EPOCH.checked_sub(distance)
        } else {
            UNIX_EPOCH.checked_add(distance)
        }
    });
    time.ok_or_else(|| "expected 2024-02-29, 2024-02-29T13:05:00Z or @SECONDS".into())
}

/// A generation, as a user names it.
#[derive(Clone, Copy)]
pub enum Generation {
    Number(u32),
    /// The last that was made by then.
    At(SystemTime),
}

/// A number, or a time. A date without a time stands for the end of that day.
pub fn parse_generation(text: &str) -> Result<Generation, String> {
    let expected =
        || "expected a number, or a date such as 2024-02-29 or 2024-02-29T13:05:00Z".to_owned();
    if text.parse::<i128>().is_ok() {
        return text.parse().map(Generation::Number).map_err(|_| expected());
    }
    let is_day = !text.contains([':', '@']);
    let time = if is_day { parse_time(&format!("{text}T23:59:59")) } else { parse_time(text) };
    time.map(Generation::At).map_err(|_| expected())
}

fn parse_date(text: &str) -> Option<i64> {
    let (day, time) = text.split_once(['T', ' ']).unwrap_or((text, "0:0"));
    let time = time.trim_end_matches(" UTC").trim_end_matches('Z');
    let (time, offset) = time.split_at(time.find(['+', '-']).unwrap_or(time.len()));
    let offset = match offset.split_at_checked(1) {
        None => 0,
        Some(("+", ahead)) => parse_clock(ahead)?,
        Some((_, behind)) => -parse_clock(behind)?,
    };
    let [year, month, day] = numbers(day, '-')?[..] else { return None };
    let (era, year) = (i64::from(year) / YEARS_AN_ERA, i64::from(year) % YEARS_AN_ERA);
    let day = Date::new(year as i16, month.try_into().ok()?, day.try_into().ok()?).ok()?;
    let midnight = Offset::UTC.to_timestamp(day.into()).ok()?.as_second() + era * SECONDS_AN_ERA;
    Some(midnight + parse_clock(time.trim())? - offset)
}

/// The seconds since midnight at `13:05` or `13:05:00`.
fn parse_clock(text: &str) -> Option<i64> {
    let fields: Option<Vec<i8>> =
        numbers(text, ':')?.into_iter().map(|it| it.try_into().ok()).collect();
    let time = match fields?[..] {
        [hour, minute] => Time::new(hour, minute, 0, 0),
        [hour, minute, second] => Time::new(hour, minute, second, 0),
        _ => return None,
    };
    Some(time.ok()?.duration_since(Time::midnight()).as_secs())
}

fn numbers(text: &str, separator: char) -> Option<Vec<u16>> {
    text.split(separator).map(|field| field.parse::<u16>().ok()).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn dates_are_read_as_they_are_shown() {
        assert_eq!(date(-1), "1969-12-31 23:59:59");
        assert_eq!(date(253_402_300_800), "10000-01-01 00:00:00");
        assert_eq!(parse_date("2024-02-29T14:05:00+01:00"), Some(1_709_211_900));
        assert_eq!(parse_date("2023-02-29"), None);
        let mut rng = fastrand::Rng::with_seed(1);
        for seconds in (0..2000).map(|_| rng.i64(-60_000_000_000..900_000_000_000)) {
            assert_eq!(parse_date(&date(seconds)), Some(seconds));
        }
        assert!(date(i64::MIN).starts_with('-') && date(i64::MAX).starts_with("292277026596"));
    }

    #[test]
    fn sizes_take_binary_and_decimal_units() {
        assert_eq!(
            ["512M", "1.5g", "300MB", "7"].map(|it| parse_size(it).unwrap()),
            [512 << 20, 3 << 29, 300_000_000, 7]
        );
        assert!(["", "M", "-1G", "5X", "nan"].iter().all(|it| parse_size(it).is_err()));
        assert_eq!(
            [999, 1000, 12_345_678, 999_600].map(size),
            ["999 B", "1.00 kB", "12.3 MB", "1.00 MB"]
        );
    }
}
