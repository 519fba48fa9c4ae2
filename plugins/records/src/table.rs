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
        self.0
            .iter()
            .scan(0, |end, &field| Some((std::mem::replace(end, *end + field.width), field)))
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
        let stride = self.stride();
        self.walk(
            records.len(),
            #[inline(always)]
            |kind, in_records, in_planes, carry| {
                let above = above(records, in_records, stride);
                planes[in_planes] = kind.subtract(records[in_records], above, carry);
            },
        );
    }

    /// Undoes [`split`](Self::split).
    pub fn join(&self, planes: &[u8], records: &mut [u8]) {
        let stride = self.stride();
        self.walk(
            records.len(),
            #[inline(always)]
            |kind, in_records, in_planes, carry| {
                let above = above(records, in_records, stride);
                records[in_records] = kind.restore(planes[in_planes], above, carry);
            },
        );
    }

    /// Gives `convert` every byte's kind, its places in the records and in the planes, and the carry
    /// of its number. A byte comes after those above it, and after its number's lower digits.
    #[inline(always)]
    fn walk(&self, len: usize, mut convert: impl FnMut(Kind, usize, usize, &mut i32)) {
        let stride = self.stride();
        let rows = len / stride;
        let mut carries = [0; TILE_ROWS];
        for first in (0..rows).step_by(TILE_ROWS) {
            let tile = first..rows.min(first + TILE_ROWS);
            for (offset, field) in self.placed() {
                let carries = &mut carries[..tile.len()];
                carries.fill(0);
                for digit in field.digits() {
                    let (start, step) = match field.kind {
                        Kind::Verbatim => (offset * rows + digit, field.width),
                        _ => ((offset + digit) * rows, 1),
                    };
                    let mut column = inlined(
                        #[inline(always)]
                        |kind| {
                            for (row, carry) in tile.clone().zip(&mut *carries) {
                                convert(
                                    kind,
                                    row * stride + offset + digit,
                                    start + row * step,
                                    carry,
                                );
                            }
                        },
                    );
                    // Each arm is compiled for its own arithmetic.
                    match field.kind {
                        Kind::Verbatim => column(Kind::Verbatim),
                        Kind::LittleChange | Kind::BigChange => column(Kind::LittleChange),
                        Kind::LittleBend | Kind::BigBend => column(Kind::LittleBend),
                        Kind::DecimalChange => column(Kind::DecimalChange),
                    }
                }
            }
        }
    }
}

/// Gives a closure a place where it may carry an attribute.
fn inlined<F: FnMut(Kind)>(closure: F) -> F {
    closure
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
        self.layout.0.iter().for_each(|field| field.write(params));
    }

    /// Reads a table that must lie within `room`.
    pub fn read(params: &mut ByteReader<'_>, room: Range<usize>) -> Result<Self> {
        let start = room.start + params.bounded(room.len(), "the gap before a table")?;
        let stride = params.bounded(MAX_STRIDE, "a record's length")?;
        let max_rows = (room.end - start).checked_div(stride);
        let max_rows = max_rows.ok_or_else(|| Error::corrupt("a record is empty"))?;
        let rows = params.bounded(max_rows, "the number of records")?;
        let (mut fields, mut left) = (Vec::new(), stride);
        while left > 0 {
            let field = Field::read(params, left)?;
            left -= field.width;
            fields.push(field);
        }
        Ok(Self { place: start..start + rows * stride, layout: Layout(fields) })
    }
}
