//! JSON, as lines or as one document. Keys and punctuation go into the shapes, and each value into
//! the column of its path. Nothing is validated, so the text may start anywhere.

use std::ops::Range;

use foldhash::{HashMap, HashSet};

use super::lines::is_line_end;
use super::records::Records;
use crate::hash::{mix, mix_bytes};
use crate::recipe::MAX_COLUMNS;

/// So many elements of an array get columns of their own, and stay in the record that holds it.
const OWN_ELEMENTS: u64 = 3;
/// The same for an array that is an element itself, and so may be a row of a table.
const OWN_ROW_ELEMENTS: u64 = 32;
/// An object with more distinct keys than this is a map, whose further keys are data.
const MAX_KEYS: u32 = 256;
/// The key of an object counts as so many, since it brings the columns of all that is in it.
const OBJECT_KEYS: u32 = 12;
/// Deeper containers are taken for punctuation.
const MAX_DEPTH: usize = 64;
const MAX_RECORD_VALUES: usize = 256;
/// Whole objects are records for as long as there are no more shapes than these...
const FREE_SHAPES: usize = 128;
/// ...and one for every so many elements.
const ELEMENTS_PER_SHAPE: usize = 16;

enum Token {
    Open(u8),
    Close,
    Comma,
    Key,
    Value,
    /// What JSON does not have.
    Other,
}

/// The end of the string that opens at `start`, if JSON may go on as it does after it.
fn string_end(text: &[u8], start: usize) -> Option<usize> {
    let mut end = start + 1;
    loop {
        end += memchr::memchr3(b'"', b'\\', b'\n', text.get(end..)?)? + 1;
        match text[end - 1] {
            b'\\' => end += 1,
            b'\n' => return None,
            _ => break,
        }
    }
    matches!(text[end..].trim_ascii_start(), [] | [b',' | b':' | b']' | b'}', ..]).then_some(end)
}

/// The first token from `start` on, and its place.
#[inline]
fn token_at(text: &[u8], start: usize) -> Option<(Token, Range<usize>)> {
    let is_blank = |byte: &u8| byte.is_ascii_whitespace() || *byte == b':';
    let start = start + text[start..].iter().position(|byte| !is_blank(byte))?;
    let (token, end) = match text[start] {
        bracket @ (b'{' | b'[') => (Token::Open(bracket), start + 1),
        b'}' | b']' => (Token::Close, start + 1),
        b',' => (Token::Comma, start + 1),
        b'"' if text[..start].ends_with(b"\\") => (Token::Other, start + 1),
        b'"' => match string_end(text, start) {
            Some(end) if text[end..].trim_ascii_start().starts_with(b":") => (Token::Key, end),
            Some(end) => (Token::Value, end),
            None => (Token::Other, start + 1),
        },
        _ => {
            let ends = |byte: &u8| is_blank(byte) || b",]}[{\"".contains(byte);
            let word = text[start..].split(ends).next().unwrap_or_default();
            let is_number = word
                .iter()
                .all(|byte| matches!(byte, b'0'..=b'9' | b'-' | b'+' | b'.' | b'e' | b'E'));
            let is_value = is_number || matches!(word, b"true" | b"false" | b"null" | b"NaN");
            (if is_value { Token::Value } else { Token::Other }, start + word.len())
        }
    };
    Some((token, start..end))
}

/// Whether `text` starts with JSON whose keys repeat, or with arrays of numbers.
pub fn looks_like(text: &[u8]) -> bool {
    const WINDOW_LEN: usize = 32 << 10;
    const ENOUGH_KEYS: usize = 64;
    const MIN_VALUES: usize = 16;
    /// A string that is cut open reads as so many words at most.
    const MAX_OTHERS: usize = 48;
    let text = &text[..text.len().min(WINDOW_LEN)];
    let (mut keys, mut distinct, mut numbers, mut arrays, mut others) =
        (0, HashSet::default(), 0, 0, 0);
    let mut end = 0;
    while let Some((token, span)) = token_at(text, end) {
        match token {
            Token::Key => {
                keys += 1;
                distinct.insert(&text[span.clone()]);
            }
            Token::Value => numbers += usize::from(text[span.start] != b'"'),
            Token::Open(b'[') => arrays += 1,
            Token::Open(_) => {
                others += usize::from(!matches!(
                    token_at(text, span.end),
                    Some((Token::Key | Token::Close, _))
                ))
            }
            Token::Other => others += 1,
            Token::Close | Token::Comma => {}
        }
        end = span.end;
        let repeats = keys >= ENOUGH_KEYS && 2 * distinct.len() <= keys;
        if others > MAX_OTHERS || repeats || numbers > 8 * ENOUGH_KEYS + 8 * keys {
            break;
        }
    }
    let has_records = keys >= MIN_VALUES && 2 * distinct.len() <= keys && 4 * others < keys;
    let is_nested = arrays > 1 || memchr::memchr2(b'\n', b'\r', text).is_none();
    has_records || numbers >= MIN_VALUES + 4 * keys && others <= 2 && is_nested
}

/// A long line is not given up for one odd word.
fn line_ends_soon(text: &[u8]) -> bool {
    const MAX_STRAY_LEN: usize = 2 << 10;
    memchr::memchr2(b'\n', b'\r', &text[..text.len().min(MAX_STRAY_LEN)]).is_some()
}

/// An object or array that is open.
struct Frame {
    path: u64,
    /// The commas so far, in an array.
    index: Option<u64>,
    own_elements: u64,
}

/// The parser.
#[derive(Default)]
pub struct Json {
    frames: Vec<Frame>,
    /// The path that the last key leads to, and where that key lies.
    path: u64,
    key: Range<usize>,
    paths: HashSet<u64>,
    /// For the path of each object, its distinct keys.
    key_counts: HashMap<u64, u32>,
    /// The containers that were elements, and the shapes that they have made.
    elements: usize,
    shapes: usize,
}

impl Json {
    /// Parses records until one ends after `limit`, or a line is not JSON.
    pub fn parse(&mut self, records: &mut Records<'_>, limit: usize) {
        let text = records.text;
        let mut end = records.position();
        while records.position() < limit {
            let Some((token, span)) = token_at(text, end) else { return records.end(text.len()) };
            let starts_line = span.start > 0 && is_line_end(text[span.start - 1]);
            let follows_value = end == 0 || !b",[\"".contains(&text[end - 1]);
            if starts_line && follows_value && !matches!(token, Token::Close | Token::Comma) {
                self.frames.clear();
            }
            end = span.end;
            let is_element = self.frames.last().is_none_or(|frame| frame.index.is_some());
            match token {
                Token::Open(bracket) => {
                    if is_element && self.cut(records, span.start, limit) {
                        return;
                    }
                    let is_own_line =
                        self.frames.is_empty() && starts_line && records.position() == span.start;
                    if is_own_line && records.take_repeat() {
                        end = records.position();
                    } else {
                        self.open(bracket, is_element);
                    }
                }
                Token::Close => drop(self.frames.pop()),
                Token::Comma => {
                    if self.comma() && self.cut(records, span.start, limit) {
                        return;
                    }
                }
                Token::Key => self.key(records, span),
                Token::Other if self.frames.is_empty() && line_ends_soon(&text[end..]) => {
                    return records.stray_line(span.start);
                }
                Token::Value | Token::Other => {
                    let column = records.column(self.value_path(), &text[self.key.clone()]);
                    records.value(column, span);
                    if records.open_values() >= MAX_RECORD_VALUES {
                        records.end(end);
                    }
                }
            }
        }
        records.end(end);
    }

    /// Ends the record at `at` if it has a value, and says whether that is past `limit`.
    fn cut(&mut self, records: &mut Records<'_>, at: usize, limit: usize) -> bool {
        if records.open_values() > 0 {
            let known = records.shapes.len();
            records.end(at);
            self.shapes += records.shapes.len() - known;
        }
        records.position() >= limit
    }

    /// The path of the value or container that comes next.
    fn value_path(&self) -> u64 {
        match self.frames.last() {
            Some(Frame { path, index: Some(index), own_elements }) => {
                mix(*path, *index.min(own_elements))
            }
            _ => self.path,
        }
    }

    fn open(&mut self, bracket: u8, is_element: bool) {
        // The elements of an array that are containers are all of a kind.
        let path = match self.frames.last() {
            Some(Frame { path, index: Some(_), .. }) => *path,
            Some(_) => self.path,
            None => 0,
        };
        let own_elements = if is_element { OWN_ROW_ELEMENTS } else { OWN_ELEMENTS };
        self.elements += usize::from(is_element);
        if self.frames.len() < MAX_DEPTH {
            self.frames.push(Frame { path, index: (bracket == b'[').then_some(0), own_elements });
        }
    }

    /// Counts a comma, and says whether the record should end before it.
    fn comma(&mut self) -> bool {
        if let Some(Frame { index: Some(index), own_elements, .. }) = self.frames.last_mut() {
            *index += 1;
            return *index > *own_elements;
        }
        // Where few records are alike, each key is a record, and predicts the next.
        self.shapes > FREE_SHAPES + self.elements / ELEMENTS_PER_SHAPE
    }

    fn key(&mut self, records: &mut Records<'_>, span: Range<usize>) {
        let parent = self.frames.last().map_or(0, |frame| frame.path);
        let name = &records.text[span.clone()];
        self.path = mix_bytes(parent, name);
        if !self.paths.contains(&self.path) {
            let count = self.key_counts.entry(parent).or_default();
            if *count >= MAX_KEYS || self.paths.len() >= MAX_COLUMNS {
                self.path = mix_bytes(parent, b"any key");
                records.end(span.start);
                let column = records.column(mix_bytes(parent, b"keys"), b"keys");
                return records.value(column, span);
            }
            let after = records.text[span.end..].trim_ascii_start();
            let is_object =
                after.get(1..).is_some_and(|value| value.trim_ascii_start().starts_with(b"{"));
            *count += if is_object { OBJECT_KEYS } else { 1 };
            self.paths.insert(self.path);
        }
        self.key = span;
    }
}
