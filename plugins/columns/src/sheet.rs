//! What a parser makes of a block: its values in order, each in a column.

use std::ops::Range;

use crate::recipe::{Column, MAX_COLUMNS};
use crate::value::{Form, Value};

/// Longer blocks are declined, so that places in them and counts of their values fit in 32 bits.
pub const MAX_BLOCK_LEN: usize = 1 << 30;

/// A value and its column, in twelve bytes.
#[derive(Clone, Copy)]
#[repr(C, packed(4))]
pub struct Cell {
    number: i64,
    form: Form,
    column: Column,
}

impl Cell {
    #[inline(always)]
    pub fn new(column: Column, Value { number, form }: Value) -> Self {
        Self { number, form, column }
    }

    #[inline(always)]
    pub fn value(self) -> Value {
        Value { number: self.number, form: self.form }
    }

    #[inline(always)]
    pub fn column(self) -> Column {
        self.column
    }

    /// Where the bytes of a string lie in the source, until the sheet is [typed](crate::typing).
    #[inline(always)]
    pub fn span(self) -> Range<usize> {
        (self.number >> 32) as usize..self.number as u32 as usize
    }
}

/// Where a lane ends.
#[derive(Clone, Copy, Default)]
pub struct LaneEnd {
    pub cell: usize,
    pub byte: usize,
}

pub struct Sheet<'a> {
    pub source: &'a [u8],
    pub cells: Vec<Cell>,
    /// What each column is called in remarks.
    pub names: Vec<String>,
    pub lanes: Vec<LaneEnd>,
    lane_len: usize,
}

impl<'a> Sheet<'a> {
    pub fn new(source: &'a [u8], lane_len: usize) -> Self {
        Self { source, cells: Vec::new(), names: Vec::new(), lanes: Vec::new(), lane_len }
    }

    /// A new column, unless there are too many.
    pub fn add_column(&mut self, name: String) -> Option<Column> {
        (self.names.len() < MAX_COLUMNS).then(|| {
            self.names.push(name);
            (self.names.len() - 1) as Column
        })
    }

    #[inline(always)]
    pub fn push(&mut self, column: Column, value: Value) {
        self.cells.push(Cell::new(column, value));
    }

    /// Adds the bytes at `span` of the source as a string of `form`.
    #[inline(always)]
    pub fn push_span(&mut self, column: Column, form: Form, span: Range<usize>) {
        self.push(column, Value { number: (span.start as i64) << 32 | span.end as i64, form });
    }

    /// Says that the values so far make exactly the first `len` bytes, so a lane may end here.
    #[inline]
    pub fn may_end_lane(&mut self, len: usize) {
        let start = self.lanes.last().map_or(0, |lane| lane.byte);
        if len > start && (len - start >= self.lane_len || len == self.source.len()) {
            self.lanes.push(LaneEnd { cell: self.cells.len(), byte: len });
        }
    }
}

/// For each column, the indices of its cells.
pub struct Places {
    places: Vec<u32>,
    starts: Vec<usize>,
}

impl Places {
    pub fn new(cells: &[Cell], columns: usize) -> Self {
        let mut starts = vec![0; columns + 1];
        for cell in cells {
            starts[usize::from(cell.column) + 1] += 1;
        }
        for column in 0..columns {
            starts[column + 1] += starts[column];
        }
        let (mut places, mut next) = (vec![0; cells.len()], starts.clone());
        for (place, cell) in (0..).zip(cells) {
            let next = &mut next[usize::from(cell.column)];
            places[*next] = place;
            *next += 1;
        }
        Self { places, starts }
    }

    pub fn of(&self, column: usize) -> &[u32] {
        &self.places[self.starts[column]..self.starts[column + 1]]
    }
}

/// How many bytes `a` and `b` have in common at their starts.
pub fn shared_len(a: &[u8], b: &[u8]) -> usize {
    a.iter().zip(b).take_while(|(a, b)| a == b).count()
}
