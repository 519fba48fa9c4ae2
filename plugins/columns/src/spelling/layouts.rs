//! Recognising dates and times in the layouts that programs write.

use super::time::{MAX_SCALE, MONTHS, Time, WEEKDAYS, take_name};
use super::{digits_len, take_digits};

/// Layouts are patterns of [`Time`] in which `-` is any of `-/.`, `_` is what stands between a date
/// and a time, and a leading zero may be missing. Each date says whether a time must follow.
const DATES: [(&[u8], bool); 16] = [
    (b"Y-m-d", false),
    (b"m-d-Y", false),
    (b"d-m-Y", false),
    (b"y-m-d", true),
    (b"m-d-y", true),
    (b"d-m-y", true),
    (b"Ymd", true),
    (b"ymd", true),
    (b"m-d", true),
    (b"d-b-Y", false),
    (b"d b Y", false),
    (b"a, d b Y", false),
    (b"b d, Y", false),
    (b"b d Y", false),
    (b"a b E", true),
    (b"b E", true),
];
const CLOCKS_AFTER_DATE: [&[u8]; 6] =
    [b"_I:M:S p", b"_I:M p", b"_H:M:S", b"_H.M.S", b"_H:M", b"_HMS"];
const CLOCK_ALONE: &[u8] = b"H:M:S";

/// Codes with a leading zero, and their counterparts without.
const PADDED: &[u8] = b"mdHIMSf";
const UNPADDED: &[u8] = b"neklisg";

/// A pattern that grows while it matches a text.
#[derive(Clone, Copy)]
struct Match<'a> {
    rest: &'a [u8],
    pattern: [u8; 30],
    len: usize,
    scale: u8,
}

impl<'a> Match<'a> {
    fn new(text: &'a [u8]) -> Self {
        Self { rest: text, pattern: [0; _], len: 0, scale: 0 }
    }

    fn push(&mut self, code: u8) {
        self.pattern[self.len] = code;
        self.len += 1;
    }

    fn then(mut self, layout: &[u8]) -> Option<Self> {
        let is_compact = !layout.iter().any(|byte| b"-:. ".contains(byte));
        for &code in layout {
            let code = match code {
                b'Y' => self.number(code, 4, 1000..=2999)?,
                b'y' => self.number(code, 2, 0..=99)?,
                b'm' => self.number(code, 2, 1..=12)?,
                b'd' => self.number(code, 2, 1..=31)?,
                b'H' => self.number(code, 2, 0..=23)?,
                b'I' => self.number(code, 2, 1..=12)?,
                b'M' | b'S' => self.number(code, 2, 0..=59)?,
                b'E' => self.day_after_name()?,
                b'b' => take_name(&mut self.rest, &MONTHS).map(|_| code)?,
                b'a' => take_name(&mut self.rest, &WEEKDAYS).map(|_| code)?,
                b'p' => take_name(&mut self.rest, &[b"AM", b"PM"]).map(|_| code)?,
                b'-' => self.one_of(b"-/.")?,
                b'_' => self.one_of(b" T_-:")?,
                _ => self.one_of(&[code])?,
            };
            if is_compact && UNPADDED.contains(&code) {
                return None;
            }
            self.push(code);
        }
        (digits_len(self.rest) == 0).then_some(self)
    }

    fn number(
        &mut self,
        code: u8,
        width: usize,
        range: std::ops::RangeInclusive<i64>,
    ) -> Option<u8> {
        let before = self.rest.len();
        take_digits(&mut self.rest, width).filter(|number| range.contains(number))?;
        if before - self.rest.len() == width { Some(code) } else { unpadded(code) }
    }

    fn day_after_name(&mut self) -> Option<u8> {
        let first = *self.rest.first()?;
        self.rest = self.rest.strip_prefix(b" ").unwrap_or(self.rest);
        let code = self.number(b'd', 2, 1..=31)?;
        Some(if first == b' ' || (code == b'd' && first != b'0') { b'E' } else { code })
    }

    fn one_of(&mut self, bytes: &[u8]) -> Option<u8> {
        self.rest.split_off_first().copied().filter(|byte| bytes.contains(byte))
    }

    /// Takes the fraction of a second and a year at the end, where they follow.
    fn finish(mut self) -> Self {
        if let [point @ (b'.' | b',' | b':'), digits @ ..] = self.rest
            && let len @ 1..=MAX_SCALE = digits_len(digits)
            && matches!(self.pattern[self.len - 1], b'S' | b's')
        {
            self.push(*point);
            self.push(b'f');
            (self.rest, self.scale) = (&digits[len..], len as u8);
        }
        if self.pattern.starts_with(b"a b") { self.then(b" Y").unwrap_or(self) } else { self }
    }
}

fn unpadded(code: u8) -> Option<u8> {
    PADDED.iter().position(|&padded| padded == code).map(|index| UNPADDED[index])
}

fn matches(text: &[u8]) -> impl Iterator<Item = Match<'_>> {
    // Most numbers and words are ruled out here.
    let dates = match (digits_len(text), text) {
        (0, [b'A'..=b'W', _, _, b' ' | b',', ..]) => &DATES[11..],
        (len @ (1 | 2 | 4 | 6 | 8), _)
            if text.get(len).is_some_and(|it| b"-/.:_ T".contains(it)) =>
        {
            &DATES[..11]
        }
        _ => &[],
    };
    let start = Match::new(text);
    let dated = dates.iter().filter_map(move |&(layout, needs_clock)| {
        let date = start.then(layout)?;
        let timed = CLOCKS_AFTER_DATE.iter().find_map(|clock| date.then(clock));
        timed.map(Match::finish).or((!needs_clock).then_some(date))
    });
    let undated = dates.first().into_iter().filter_map(move |_| start.then(CLOCK_ALONE));
    dated.chain(undated.map(Match::finish))
}

/// The length of the date or time that `text` starts with.
pub fn time_len(text: &[u8]) -> Option<usize> {
    matches(text).next().map(|found| text.len() - found.rest.len())
}

/// The ways to read the start of `text` as a time, each with its length. One text does not show
/// which zeros are left out, so there are variants that leave out more.
pub fn times(text: &[u8]) -> Vec<(Time, usize)> {
    let mut times = Vec::new();
    for Match { rest, pattern, len, scale } in matches(text) {
        let pattern = &pattern[..len];
        let without_zeros = |codes: &[u8]| -> Vec<u8> {
            let change = |&code| unpadded(code).filter(|_| codes.contains(&code)).unwrap_or(code);
            pattern.iter().map(change).collect()
        };
        let trimmed = pattern.strip_suffix(b".f").map(|start| [start, b"F"].concat());
        let variants = [b"", &b"md"[..], b"mdHI", b"HIMSf"].map(without_zeros).into_iter();
        let found = variants.chain(trimmed).map(|pattern| Time::new(pattern, scale));
        times.extend(found.map(|time| (time, text.len() - rest.len())));
    }
    times.dedup();
    times
}
