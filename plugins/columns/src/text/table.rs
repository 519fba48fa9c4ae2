//! CSV and its kin: rows of fields with one separator, which may be quoted.

use std::ops::Range;

use super::lines::{after_line_end, is_line_end};
use super::records::Records;
use crate::hash::{mix, mix_bytes};
use crate::recipe::Column;

/// The rows from which a dialect is told, and the fewest that will do.
const WINDOW_ROWS: usize = 24;
const MIN_ROWS: usize = 4;
/// A table ends at a row of another length, unless one of its own comes within so many rows.
const LOOKAHEAD: usize = 8;
/// Separators, each with the weight of its count. Commas may be decimal ones.
const SEPARATORS: [(u8, usize); 6] =
    [(b'\t', 64), (b';', 48), (b'|', 48), (b',', 16), (b':', 1), (b' ', 1)];

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Dialect {
    separator: u8,
    /// In most rows.
    fields: usize,
}

/// The end of the quoted field at `start`, if it is one.
fn quoted_end(text: &[u8], start: usize, separator: u8) -> Option<usize> {
    let start = start + usize::from(text[start] == b' ' && separator != b' ');
    let mut end = start + 1;
    if text.get(start) != Some(&b'"') {
        return None;
    }
    loop {
        end += memchr::memchr(b'"', &text[end..])? + 1;
        match text.get(end) {
            Some(b'"') => end += 1,
            Some(&next) if next != separator && !is_line_end(next) => {
                if text[end - 2] != b'\\' {
                    return None;
                }
            }
            _ => return Some(end),
        }
    }
}

/// Finds the fields of the row at `start`, and gives the start of the next.
fn split(text: &[u8], mut start: usize, separator: u8, fields: &mut Vec<Range<usize>>) -> usize {
    fields.clear();
    loop {
        let may_be_quoted = matches!(text.get(start), Some(b'"' | b' '));
        let quoted = may_be_quoted.then(|| quoted_end(text, start, separator)).flatten();
        let end = quoted.unwrap_or_else(|| {
            let len = text[start..].iter().position(|&byte| byte == separator || is_line_end(byte));
            len.map_or(text.len(), |len| start + len)
        });
        fields.push(start..end);
        if text.get(end) != Some(&separator) {
            return after_line_end(text, end);
        }
        start = end + 1;
    }
}

fn count(text: &[u8], is_counted: impl Fn(u8) -> bool) -> usize {
    text.iter().filter(|&&byte| is_counted(byte)).count()
}

/// The dialect of the table that `text` starts with. `window` is its first lines.
pub fn dialect(text: &[u8], window: &[u8]) -> Option<Dialect> {
    let digits = count(window, |byte| byte.is_ascii_digit());
    let is_numeric = 2 * digits > window.len()
        && digits > 8 * count(window, |byte| byte.is_ascii_alphabetic())
        && memchr::memmem::find(window, b"  ").is_none();
    let candidate = |(separator, weight): (u8, usize)| {
        let is_frequent = memchr::memchr_iter(separator, window).nth(MIN_ROWS).is_some();
        if !is_frequent || separator == b' ' && !is_numeric {
            return None;
        }
        // A time of day has three fields between colons.
        let min_fields = if separator == b':' { 4 } else { 2 };
        let fields = usual_fields(text, separator).filter(|&fields| fields >= min_fields)?;
        Some(((fields - 1) * weight, Dialect { separator, fields }))
    };
    let best = SEPARATORS.into_iter().rev().filter_map(candidate).max_by_key(|&(score, _)| score);
    if let Some((_, dialect)) = best {
        return Some(dialect);
    }
    let is_one_column =
        is_numeric && !window.contains(&b' ') && usual_fields(text, b',') == Some(1);
    is_one_column.then_some(Dialect { separator: b',', fields: 1 })
}

/// The number of fields that the first rows agree on, unless they look like a program.
fn usual_fields(text: &[u8], separator: u8) -> Option<usize> {
    let (mut counts, mut fields, mut start, mut like_code) = (Vec::new(), Vec::new(), 0, 0);
    while start < text.len() && counts.len() < WINDOW_ROWS {
        let next = split(text, start, separator, &mut fields);
        let row = text[start..next].trim_ascii_end();
        like_code += usize::from(is_like_code(row, separator, fields.len()));
        if 2 * like_code > WINDOW_ROWS {
            return None;
        }
        counts.extend((!row.is_empty()).then_some(fields.len()));
        start = next;
    }
    let share = |is_like: &dyn Fn(usize) -> bool| {
        counts.iter().filter(|&&it| is_like(it)).count() * 100 / counts.len()
    };
    let usual = counts.iter().copied().max_by_key(|&fields| share(&|other| other == fields))?;
    let (equal, near) = (share(&|other| other == usual), share(&|other| is_near(other, usual)));
    let is_wordy = count(&text[..start], |byte| byte == b' ') > counts.len() * usual;
    let is_regular = equal >= if is_wordy && usual < 4 { 95 } else { 70 };
    let is_ragged = usual >= 4 && near >= 90 && !is_wordy;
    (counts.len() >= MIN_ROWS && 2 * like_code < counts.len() && (is_regular || is_ragged))
        .then_some(usual)
}

fn is_like_code(row: &[u8], separator: u8, fields: usize) -> bool {
    /// Statements have fewer commas than this, and tables with so many may have anything in them.
    const MANY_FIELDS: usize = 6;
    let is_open = row.ends_with(&[separator]);
    let starts_with_number = matches!(row.trim_ascii_start(), [b'0'..=b'9' | b'-', ..]);
    match row {
        [b'\t', ..] => separator != b'\t' || fields < MANY_FIELDS,
        [b' ', ..] => is_open || !starts_with_number,
        [b'/', b'/', ..] | [b'#', b' ', ..] => true,
        _ if fields >= MANY_FIELDS => false,
        [.., b';' | b'{' | b'\\'] if !is_open => true,
        _ if fields == 2 => is_open || row.contains(&b'(') && !row.contains(&b'"'),
        // The last part of each line of a hexadecimal dump is between bars.
        _ => separator == b'|' && fields == 3 && is_open,
    }
}

fn is_near(fields: usize, usual: usize) -> bool {
    2 * fields > usual && fields < 2 * usual
}

impl Dialect {
    /// Whether the separators in `window` may just be punctuation in the lines of a log.
    pub fn may_be_log(self, window: &[u8], in_log: bool) -> bool {
        const MIN_SURE_FIELDS: usize = 5;
        let spaces = count(window, |byte| byte == b' ');
        let separators = count(window, |byte| byte == self.separator);
        let is_wordy = spaces > if in_log { separators / 2 } else { separators };
        let has_quoted_fields = memchr::memmem::find(window, &[self.separator, b'"']).is_some();
        let is_weak = self.fields < MIN_SURE_FIELDS && !has_quoted_fields;
        b": ".contains(&self.separator) || is_weak && is_wordy || in_log && spaces > separators
    }
}

/// The parser. It keeps its columns from one stretch to the next.
#[derive(Default)]
pub struct Tables {
    dialect: Dialect,
    /// What tells this table's columns from those of others: its header, if it has one.
    key: u64,
    header: Vec<Range<usize>>,
    columns: Vec<Column>,
}

fn starts_with_digit(field: &[u8]) -> bool {
    let field = field.strip_prefix("\u{feff}".as_bytes()).unwrap_or(field);
    matches!(field, [b'0'..=b'9', ..] | [b'"' | b'-' | b' ', b'0'..=b'9', ..])
}

/// Whether `row` has nothing but distinct names.
fn is_header(text: &[u8], row: &[Range<usize>]) -> bool {
    let names = || row.iter().map(|field| &text[field.clone()]);
    if names().any(starts_with_digit) {
        return false;
    }
    let mut names: Vec<_> = names().collect();
    names.sort_unstable();
    names.windows(2).all(|pair| pair[0] != pair[1])
}

impl Tables {
    /// Parses rows for as long as they are of `dialect`.
    pub fn parse(&mut self, records: &mut Records<'_>, dialect: Dialect) {
        let text = records.text;
        let continues = dialect.separator == self.dialect.separator
            && is_near(dialect.fields, self.dialect.fields);
        if !continues {
            self.begin(mix(dialect.separator.into(), dialect.fields as u64), &[]);
        }
        let mut may_be_header = dialect != std::mem::replace(&mut self.dialect, dialect);
        let (mut row, mut ahead, mut fit_at) = (Vec::new(), Vec::new(), 0);
        while records.position() < text.len() {
            if records.take_repeat() {
                continue;
            }
            let start = records.position();
            // A line of JSON may have as many commas by chance.
            if text[start..].starts_with(b"{\"") {
                return;
            }
            let next = split(text, start, dialect.separator, &mut row);
            if row.len() != dialect.fields && start >= fit_at {
                let Some(found) = self.next_fit(text, next, &mut ahead) else { return };
                fit_at = found;
            }
            if !is_near(row.len(), dialect.fields) {
                records.stray_line(start);
            } else if may_be_header && row.len() == dialect.fields && is_header(text, &row) {
                let names = row.iter().map(|field| &text[field.clone()]);
                self.begin(names.fold(0, mix_bytes), &row);
                records.stray_line(start);
                may_be_header = false;
            } else {
                self.add_row(records, &row, next);
                // Another file may follow, with as many columns.
                let mut numbers =
                    row.iter().filter(|&field| starts_with_digit(&text[field.clone()]));
                may_be_header = numbers.nth(1).is_some();
            }
        }
    }

    /// Where a row of the usual length comes, if that is soon.
    fn next_fit(
        &self,
        text: &[u8],
        mut start: usize,
        row: &mut Vec<Range<usize>>,
    ) -> Option<usize> {
        for _ in 0..LOOKAHEAD {
            let next = split(text, start, self.dialect.separator, row);
            if row.len() == self.dialect.fields || next == text.len() {
                return Some(start);
            }
            start = next;
        }
        None
    }

    fn begin(&mut self, key: u64, header: &[Range<usize>]) {
        (self.key, self.header) = (key, header.to_vec());
        self.columns.clear();
    }

    fn add_row(&mut self, records: &mut Records<'_>, row: &[Range<usize>], next: usize) {
        /// So many fields of a row always get columns of their own.
        const MIN_OWN_COLUMNS: usize = 64;
        let text = records.text;
        for index in self.columns.len()..row.len() {
            // A matrix with more columns than rows has too few values in each to learn from.
            let rows = text.len() / (next - records.position());
            let shared = index.min(rows.max(MIN_OWN_COLUMNS));
            let name = self.header.get(index).map_or(&[][..], |name| &text[name.clone()]);
            self.columns.push(records.column(mix(self.key, shared as u64), name));
        }
        for (field, &column) in row.iter().zip(&self.columns) {
            records.value(column, field.clone());
        }
        records.end(next);
    }
}
