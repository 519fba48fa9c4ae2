//! What the parsers write to. They point out values, in order, and the bytes between them become
//! the record's shape.

use std::ops::Range;

use foldhash::HashMap;

use super::lines::line_at;
use super::repeats::{Repeat, Repeats};
use crate::recipe::Column;
use crate::sheet::{Cell, Sheet};
use crate::value::{STRING, Value};

/// The column of the shapes' numbers.
pub const SHAPES: Column = 0;
/// The shape of this number copies earlier text. Its distance and its length follow.
pub const REPEAT: usize = 0;
pub const DISTANCES: Column = 1;
pub const LENGTHS: Column = 2;
/// The columns that every block has, and that hold integers.
pub const FIXED_COLUMNS: usize = 3;
/// The column of what does not parse, and of values that find no room in a column of their own.
const STRAYS: Column = 3;
/// In a shape, this byte is followed by two that name a column...
pub const HOLE: u8 = 1;
/// ...or by these, if it stands for itself.
pub const NO_HOLE: Column = Column::MAX;
/// When the shapes have this many bytes, a record of a new shape is kept as a stray.
const MAX_SHAPES_LEN: usize = 1 << 20;
const MAX_NAME_LEN: usize = 24;

pub struct Records<'a> {
    pub text: &'a [u8],
    pub sheet: Sheet<'a>,
    /// Each distinct shape, and its number.
    pub shapes: HashMap<Vec<u8>, u32>,
    /// The bytes that are in strays.
    pub stray_len: usize,
    shapes_len: usize,
    repeats: Repeats,
    columns: HashMap<u64, Column>,
    /// The shape of the open record, as far as `done`.
    shape: Vec<u8>,
    start: usize,
    done: usize,
    /// The cell for the number of the open record's shape.
    first_cell: usize,
}

impl<'a> Records<'a> {
    pub fn new(text: &'a [u8], lane_len: usize) -> Self {
        let mut sheet = Sheet::new(text, lane_len);
        sheet.names = ["shape", "distance of repeats", "length of repeats", "other lines"]
            .map(String::from)
            .into();
        sheet.push(SHAPES, Value::NULL);
        Self {
            text,
            sheet,
            shapes: HashMap::default(),
            stray_len: 0,
            shapes_len: 0,
            repeats: Repeats::new(text.len()),
            columns: HashMap::default(),
            shape: Vec::new(),
            start: 0,
            done: 0,
            first_cell: 0,
        }
    }

    /// Where the open record starts.
    pub fn position(&self) -> usize {
        self.start
    }

    /// The values in the open record.
    pub fn open_values(&self) -> usize {
        self.sheet.cells.len() - self.first_cell - 1
    }

    /// The bytes from the last value up to `end`.
    pub fn literal_before(&self, end: usize) -> &'a [u8] {
        &self.text[self.done..end]
    }

    /// The column that `key` stands for. If it is new, it is called by the end of `name`.
    #[inline]
    pub fn column(&mut self, key: u64, name: &[u8]) -> Column {
        if let Some(&column) = self.columns.get(&key) {
            return column;
        }
        let name = String::from_utf8_lossy(&name[name.len().saturating_sub(MAX_NAME_LEN)..]);
        let name =
            name.trim_matches(|it: char| !it.is_alphanumeric()).replace(char::is_control, " ");
        let name =
            if name.is_empty() { format!("column {}", self.columns.len() + 1) } else { name };
        let Some(column) = self.sheet.add_column(name) else { return STRAYS };
        self.columns.insert(key, column);
        column
    }

    /// Adds a value to the open record. It must lie after the last one.
    #[inline]
    pub fn value(&mut self, column: Column, span: Range<usize>) {
        self.literal(span.start);
        let [low, high] = column.to_le_bytes();
        self.shape.extend_from_slice(&[HOLE, low, high]);
        self.done = span.end;
        self.sheet.push_span(column, STRING, span);
    }

    #[inline(always)]
    fn literal(&mut self, end: usize) {
        match self.text[self.done..end] {
            [byte] if byte != HOLE => self.shape.push(byte),
            ref bytes if !bytes.contains(&HOLE) => self.shape.extend_from_slice(bytes),
            ref bytes => {
                for &byte in bytes {
                    self.shape.push(byte);
                    self.shape.extend(NO_HOLE.to_le_bytes().into_iter().filter(|_| byte == HOLE));
                }
            }
        }
    }

    /// Ends the open record at `end`, unless it would be empty, and opens the next.
    pub fn end(&mut self, end: usize) {
        if end == self.start {
            return;
        }
        self.literal(end);
        let mut number = self.shapes.get(&self.shape).copied();
        if number.is_none() && self.shapes_len + self.shape.len() > MAX_SHAPES_LEN {
            self.sheet.cells.truncate(self.first_cell + 1);
            self.shape.clear();
            self.done = self.start;
            self.value(STRAYS, self.start..end);
            self.stray_len += end - self.start;
            number = self.shapes.get(&self.shape).copied();
        }
        let number = number.unwrap_or_else(|| {
            self.shapes_len += self.shape.len();
            let number = self.shapes.len() as u32 + 1;
            self.shapes.insert(self.shape.clone(), number);
            number
        });
        self.close(number, end);
    }

    /// Takes the lines from here on as a copy, if they are one. The open record must be empty.
    pub fn take_repeat(&mut self) -> bool {
        let lane_start = self.sheet.lanes.last().map_or(0, |lane| lane.byte);
        let Some(Repeat { distance, len }) = self.repeats.find(self.text, lane_start, self.start)
        else {
            return false;
        };
        self.sheet.push(DISTANCES, Value::integer(distance as i64));
        self.sheet.push(LENGTHS, Value::integer(len as i64));
        self.close(REPEAT as u32, self.start + len);
        true
    }

    fn close(&mut self, shape: u32, end: usize) {
        self.sheet.cells[self.first_cell] = Cell::new(SHAPES, Value::integer(shape.into()));
        self.sheet.may_end_lane(end);
        self.shape.clear();
        (self.start, self.done, self.first_cell) = (end, end, self.sheet.cells.len());
        if end < self.text.len() {
            self.sheet.push(SHAPES, Value::NULL);
        }
    }

    /// Keeps the rest of the line from `start` on as it is, and ends the record with it.
    pub fn stray_line(&mut self, start: usize) {
        let (line, next) = line_at(self.text, start);
        self.stray(line, next);
    }

    /// Keeps `span` as it is, and ends the record at `end`.
    pub fn stray(&mut self, span: Range<usize>, end: usize) {
        self.stray_len += end - span.start;
        self.value(STRAYS, span);
        self.end(end);
    }
}
