//! SQL dumps: the tuples of `INSERT` statements. The blocks of `COPY` are tables like any other.

use std::ops::Range;

use super::lines::{after_line_end, is_line_end, line_at};
use super::records::Records;
use crate::hash::{mix, mix_bytes};

/// `VALUES` must come within so many bytes of the start of its statement, and in two lines.
const MAX_HEAD_LEN: usize = 4 << 10;
/// A longer tuple is taken for a quote that was never closed...
const MAX_TUPLE_LEN: usize = 1 << 20;
/// ...and the limit halves, as far as this, each time that more was searched in vain.
const SURE_TUPLE_LEN: usize = 4 << 10;
/// The bytes that tell a dump from other text.
const WINDOW_LEN: usize = 16 << 10;

/// The end of the string whose opening quote is at `start`. Dumps differ in whether a backslash
/// escapes a quote, so the quote closes the string if a value may end after it.
fn string_end(text: &[u8], start: usize) -> Option<usize> {
    let mut end = start + 1;
    loop {
        end += memchr::memchr(b'\'', &text[end..])? + 1;
        let backslashes =
            text[start..end - 1].iter().rev().take_while(|&&byte| byte == b'\\').count();
        match text[end..] {
            [b',', b'\'' | b'0'..=b'9', ..] | [b')', b';' | b',', ..] => return Some(end),
            _ if backslashes % 2 == 1 => {}
            [b'\'', ..] => end += 1,
            _ => return Some(end),
        }
    }
}

/// Finds the values of the tuple that opens at `start`, and gives its end or else how far it looked.
fn split(text: &[u8], start: usize, values: &mut Vec<Range<usize>>) -> Result<usize, usize> {
    values.clear();
    let (mut value, mut at, mut depth) = (start + 1, start + 1, 0);
    loop {
        match *text.get(at).ok_or(at)? {
            b'\'' => at = string_end(text, at).ok_or(text.len())? - 1,
            b' ' if at == value => value += 1,
            b'(' => depth += 1,
            b')' if depth > 0 => depth -= 1,
            end @ (b',' | b')') if depth == 0 => {
                values.push(value..at);
                value = at + 1;
                if end == b')' {
                    return Ok(at + 1);
                }
            }
            b'"' | b';' | b'\n' | b'\r' => return Err(at),
            _ => {}
        }
        at += 1;
    }
}

/// The length of the start of an `INSERT` statement, up to and with `VALUES`.
fn head_len(text: &[u8]) -> Option<usize> {
    let starts_with =
        |word: &[u8]| text.get(..word.len()).is_some_and(|it| it.eq_ignore_ascii_case(word));
    if !starts_with(b"INSERT ") && !starts_with(b"REPLACE ") {
        return None;
    }
    let text = &text[..text.len().min(MAX_HEAD_LEN)];
    let (second_line, _) = line_at(text, line_at(text, 0).1);
    let mut words = text[..second_line.end].windows(b" VALUES".len());
    let is_values =
        |word: &[u8]| !word[0].is_ascii_alphanumeric() && word[1..].eq_ignore_ascii_case(b"VALUES");
    words.position(is_values).map(|at| at + b" VALUES".len())
}

/// One tuple, with what stands around it.
struct Row {
    head: Option<Range<usize>>,
    end: usize,
}

/// Where a tuple starts after `start` in the same line, for a text that is cut inside one.
fn next_tuple(text: &[u8], start: usize) -> Option<usize> {
    let (line, _) = line_at(&text[..text.len().min(start + WINDOW_LEN)], start);
    memchr::memmem::find(&text[line], b"),(").map(|at| start + at + 2)
}

/// Whether most of `window` is tuples.
pub fn looks_like(window: &[u8]) -> bool {
    const MIN_ROWS: usize = 3;
    let window = &window[..window.len().min(WINDOW_LEN)];
    let (mut start, mut dump, mut rows, mut len) = (0, Dump::default(), 0, 0);
    while start < window.len() {
        if let Some(row) = dump.row_at(window, start) {
            rows += usize::from(dump.values.len() > 1);
            len += row.end - start;
            start = row.end;
        } else {
            let resumed = (start == 0).then(|| next_tuple(window, start)).flatten();
            start = resumed.unwrap_or_else(|| line_at(window, start).1);
        }
    }
    rows >= MIN_ROWS && 2 * len > window.len()
}

/// The parser.
#[derive(Default)]
pub struct Dump {
    /// The hash of the last statement's head, which names its table.
    table: u64,
    /// Those of the last row.
    values: Vec<Range<usize>>,
    long_failures: u32,
}

impl Dump {
    fn row_at(&mut self, text: &[u8], start: usize) -> Option<Row> {
        let head = head_len(&text[start..]).map(|len| start..start + len);
        let open = match &head {
            Some(head) => text.len() - text[head.end..].trim_ascii_start().len(),
            None => start + usize::from(text[start..].starts_with(b"\t")),
        };
        if text.get(open) != Some(&b'(') {
            return None;
        }
        let max_len = MAX_TUPLE_LEN.unbounded_shr(self.long_failures).max(SURE_TUPLE_LEN);
        let found = split(&text[..text.len().min(open + max_len)], open, &mut self.values);
        let close = found
            .inspect_err(|end| self.long_failures += u32::from(end - open > SURE_TUPLE_LEN))
            .ok()?;
        let end = match text[close..] {
            [b',' | b';', next, ..] if is_line_end(next) => after_line_end(text, close + 1),
            [b',', b' ', ..] => close + 2,
            [b',' | b';', ..] => close + 1,
            _ if head.is_some() => close,
            _ => return None,
        };
        Some(Row { head, end })
    }

    /// Parses tuples for as long as there are any.
    pub fn parse(&mut self, records: &mut Records<'_>) {
        let text = records.text;
        while records.position() < text.len() {
            if records.take_repeat() {
                continue;
            }
            let start = records.position();
            let Some(Row { head, end }) = self.row_at(text, start) else {
                let Some(next) = next_tuple(text, start) else { return };
                records.stray(start..next, next);
                continue;
            };
            if let Some(head) = head {
                self.table = mix_bytes(0, &text[head]);
            }
            for (index, value) in (0..).zip(&self.values) {
                let column = records.column(mix(self.table, index), b"");
                records.value(column, value.clone());
            }
            records.end(end);
        }
    }
}
