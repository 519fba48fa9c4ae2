//! The columns that headers are taken apart into.

use std::ops::{Index, IndexMut};

use arc_coding::bytes::{ByteReader, put_varint};
use arc_plugin_api::{Encoded, Result};

/// In the order in which they are stored: text first, and then numbers.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Column {
    Names,
    /// The records of pax headers.
    Records,
    Verbatim,
    Items,
    Masks,
    Shared,
    Sizes,
    Times,
    Numbers,
}

const COUNT: usize = Column::Numbers as usize + 1;
/// A shorter part gains less from a codec of its own than that stage costs.
const MIN_PART_LEN: usize = 2 << 10;

/// The values in the column of items that are not a format's.
pub const VERBATIM: u8 = 0;
pub const ZEROS: u8 = 1;
pub const FIRST_FORMAT: u8 = 2;

/// The bits of a header's mask. Those of its fields follow, and say which have changed.
pub const HAS_VERBATIM: u64 = 1;
/// What follows the header in its format is not there, or not as predicted.
pub const LACKS_TAIL: u64 = 2;
pub const LACKS_PADDING: u64 = 4;
pub const FIELD_SHIFT: usize = 3;

#[derive(Default)]
pub struct Writers([Vec<u8>; COUNT]);

pub struct Readers<'a>(Vec<ByteReader<'a>>);

impl Writers {
    pub fn put(&mut self, column: Column, number: u64) {
        put_varint(&mut self[column], number);
    }

    pub fn finish(self) -> Encoded {
        let data = self.0.concat();
        let (mut params, mut cuts, mut end) = (Vec::new(), Vec::new(), 0);
        for column in &self.0 {
            put_varint(&mut params, column.len() as u64);
            end += column.len();
            let part_len = end - cuts.last().unwrap_or(&0);
            if part_len.min(data.len() - end) >= MIN_PART_LEN {
                cuts.push(end);
            }
        }
        Encoded::new(params, data).with_cuts(cuts)
    }
}

impl<'a> Readers<'a> {
    pub fn new(params: &[u8], data: &'a [u8]) -> Result<Self> {
        let (mut params, mut data) = (ByteReader::new(params), ByteReader::new(data));
        let mut columns = Vec::with_capacity(COUNT);
        for _ in 0..COUNT {
            columns.push(ByteReader::new(data.take(params.bounded(usize::MAX, "a column")?)?));
        }
        params.finish()?;
        data.finish()?;
        Ok(Self(columns))
    }

    pub fn of(&mut self, column: Column) -> &mut ByteReader<'a> {
        &mut self.0[column as usize]
    }

    pub fn finish(self) -> Result<()> {
        self.0.into_iter().try_for_each(ByteReader::finish)
    }
}

impl Index<Column> for Writers {
    type Output = Vec<u8>;

    fn index(&self, column: Column) -> &Vec<u8> {
        &self.0[column as usize]
    }
}

impl IndexMut<Column> for Writers {
    fn index_mut(&mut self, column: Column) -> &mut Vec<u8> {
        &mut self.0[column as usize]
    }
}
