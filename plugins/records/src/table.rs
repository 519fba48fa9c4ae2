//! A run of records with one layout, and its conversion to planes and back.

use std::ops::Range;

use arc_coding::bytes::{ByteReader, put_varint};
use arc_plugin_api::{Error, Result};

use crate::field::{Field, Kind, above};

/// The longest record that the bitstream allows.
pub const MAX_STRIDE: usize = 1 << 16;
/// Records are converted this many at a time, so that they stay in the cache for all their fields.
const TILE_ROWS: usize = 512;

/// The fields of a record, from first to last.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Layout(pub Vec<Field>);

impl Layout {
    pub fn stride(&self) -> usize {
        self.0.iter().map(|field| field.width).sum()
    }

    /// Each field with its offset in the record.
    pub fn placed(&self) -> impl Iterator<Item = (usize, Field)> {
        let mut end = 0;
        self.0.iter().map(move |&field| {
            let offset = end;
            end += field.width;
            (offset, field)
        })
    }

    /// The bytes that each plane takes from a record: a verbatim field, or one digit of a number.
    pub fn plane_widths(&self) -> impl Iterator<Item = usize> {
        self.0.iter().flat_map(|field| match field.kind {
            Kind::Verbatim => std::iter::repeat_n(field.width, 1),
            _ => std::iter::repeat_n(1, field.width),
        })
    }

    /// Turns whole `records` into `planes` of the same length.
    pub fn split(&self, records: &[u8], planes: &mut [u8]) {
        self.walk(records.len(), Split { records, planes });
    }

    /// Undoes [`split`](Self::split).
    pub fn join(&self, planes: &[u8], records: &mut [u8]) {
        self.walk(records.len(), Join { records, planes });
    }

    /// Converts every byte. A byte comes after those above it, and after its number's lower digits.
    #[inline(always)]
    fn walk(&self, len: usize, mut direction: impl Direction) {
        let stride = self.stride();
        let rows = len / stride;
        let mut carries = [0; TILE_ROWS];
        for first in (0..rows).step_by(TILE_ROWS) {
            let carries = &mut carries[..TILE_ROWS.min(rows - first)];
            for (offset, field) in self.placed() {
                carries.fill(0);
                for digit in field.digits() {
                    let (start, step) = match field.kind {
                        Kind::Verbatim => (offset * rows + digit, field.width),
                        _ => ((offset + digit) * rows, 1),
                    };
                    let in_records = first * stride + offset + digit;
                    let top = Place { in_records, stride, in_planes: start + first * step };
                    // Each arm is compiled for its own arithmetic.
                    match field.kind {
                        Kind::Verbatim => direction.column(Kind::Verbatim, top, step, carries),
                        Kind::LittleChange | Kind::BigChange => {
                            direction.column(Kind::LittleChange, top, step, carries)
                        }
                        Kind::LittleBend | Kind::BigBend => {
                            direction.column(Kind::LittleBend, top, step, carries)
                        }
                        Kind::DecimalChange => {
                            direction.column(Kind::DecimalChange, top, step, carries)
                        }
                    }
                }
            }
        }
    }
}

/// Where a byte lies in both forms.
#[derive(Clone, Copy)]
struct Place {
    in_records: usize,
    /// How far back the byte above it lies in the records.
    stride: usize,
    in_planes: usize,
}

/// From records to planes, or back.
trait Direction {
    /// Converts one byte, given the carry of its number.
    fn convert(&mut self, kind: Kind, place: Place, carry: &mut i32);

    /// Converts a byte for each carry, from `place` down. In the planes they lie `step` apart.
    #[inline(always)]
    fn column(&mut self, kind: Kind, mut place: Place, step: usize, carries: &mut [i32]) {
        for carry in carries {
            self.convert(kind, place, carry);
            place.in_records += place.stride;
            place.in_planes += step;
        }
    }
}

struct Split<'a> {
    records: &'a [u8],
    planes: &'a mut [u8],
}

impl Direction for Split<'_> {
    #[inline(always)]
    fn convert(&mut self, kind: Kind, place: Place, carry: &mut i32) {
        let above = above(self.records, place.in_records, place.stride);
        self.planes[place.in_planes] = kind.subtract(self.records[place.in_records], above, carry);
    }
}

struct Join<'a> {
    records: &'a mut [u8],
    planes: &'a [u8],
}

impl Direction for Join<'_> {
    #[inline(always)]
    fn convert(&mut self, kind: Kind, place: Place, carry: &mut i32) {
        let above = above(self.records, place.in_records, place.stride);
        self.records[place.in_records] = kind.restore(self.planes[place.in_planes], above, carry);
    }
}

/// Where in the block some records lie, and their layout.
pub struct Table {
    pub place: Range<usize>,
    pub layout: Layout,
}

impl Table {
    /// Describes a table that lies at or after `from`.
    pub fn write(&self, from: usize, params: &mut Vec<u8>) {
        let stride = self.layout.stride();
        for number in [self.place.start - from, stride, self.place.len() / stride] {
            put_varint(params, number as u64);
        }
        for field in &self.layout.0 {
            field.write(params);
        }
    }

    /// Reads a table that must lie within `room`.
    pub fn read(params: &mut ByteReader<'_>, room: Range<usize>) -> Result<Self> {
        let start = room.start + params.bounded(room.len(), "the gap before a table")?;
        let stride = params.bounded(MAX_STRIDE, "a record's length")?;
        if stride == 0 {
            return Err(Error::corrupt("a record is empty"));
        }
        let rows = params.bounded((room.end - start) / stride, "the number of records")?;
        let (mut fields, mut left) = (Vec::new(), stride);
        while left > 0 {
            let field = Field::read(params, left)?;
            left -= field.width;
            fields.push(field);
        }
        Ok(Self { place: start..start + rows * stride, layout: Layout(fields) })
    }
}
