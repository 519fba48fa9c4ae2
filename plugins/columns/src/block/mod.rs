//! The layout of a block, which both codecs share.
//!
//! The parameters are the [`Header`]. The data is the coded values of each lane, then the schema,
//! then the streams of strings. The first of these needs no further coding, and the host is told.

mod history;
mod reader;
mod writer;

use arc_coding::bytes::{ByteReader, put_varint};
use arc_plugin_api::{Error, Result};

pub use reader::{Block, Reader};
pub use writer::encode;

use crate::model::{Model, Tables};
use crate::recipe::MAX_COLUMNS;
use crate::sheet::MAX_BLOCK_LEN;

const MAX_LANES: usize = 1 << 10;
const MAX_RECIPES: usize = 1 << 11;
const MAX_SCHEMA_LEN: usize = 1 << 22;
const TABLE_BITS: std::ops::RangeInclusive<u8> = 1..=24;
/// Ends a string in a stream.
const END_OF_STRING: u8 = b'\n';

/// The most values in a lane of `len` bytes. It bounds the time that a hostile block can take.
fn max_values(len: usize) -> usize {
    2 * len + 64
}

struct Lane {
    /// The bytes that it decodes to.
    len: usize,
    coded_len: usize,
    /// What its model [keeps](Model::kept) in the end.
    kept: usize,
}

pub struct Header {
    tables: Tables,
    columns: usize,
    recipes: usize,
    schema_len: usize,
    lanes: Vec<Lane>,
}

impl Header {
    fn save(&self) -> Vec<u8> {
        let mut params = vec![self.tables.line_bits, self.tables.recall_bits];
        let lanes = self.lanes.iter().flat_map(|lane| [lane.len, lane.coded_len, lane.kept]);
        for number in [self.columns, self.recipes, self.schema_len].into_iter().chain(lanes) {
            put_varint(&mut params, number as u64);
        }
        params
    }

    pub fn load(params: &[u8]) -> Result<Self> {
        let mut reader = ByteReader::new(params);
        let tables = Tables { line_bits: reader.byte()?, recall_bits: reader.byte()? };
        if !TABLE_BITS.contains(&tables.line_bits) || !TABLE_BITS.contains(&tables.recall_bits) {
            return Err(Error::corrupt("the size of a table is out of range"));
        }
        let columns = reader.bounded(MAX_COLUMNS, "the number of columns")?;
        let recipes = reader.bounded(MAX_RECIPES, "the number of recipes")?;
        let schema_len = reader.bounded(MAX_SCHEMA_LEN, "the length of the schema")?;
        let (mut lanes, mut room) = (Vec::new(), MAX_BLOCK_LEN);
        while !reader.rest().is_empty() && lanes.len() < MAX_LANES {
            let len = reader.bounded(room, "the length of a lane")?;
            let coded_len = reader.bounded(u32::MAX as usize, "the coded length of a lane")?;
            let kept = reader.bounded(u32::MAX as usize, "what a lane keeps")?;
            lanes.push(Lane { len, coded_len, kept });
            room -= len;
        }
        reader.finish()?;
        Ok(Self { tables, columns, recipes, schema_len, lanes })
    }

    pub fn lane_count(&self) -> usize {
        self.lanes.len()
    }

    /// The bytes that the lanes decode to.
    pub fn len(&self) -> usize {
        self.lanes.iter().map(|lane| lane.len).sum()
    }

    /// The bytes that decoding allocates.
    pub fn memory(&self) -> u64 {
        /// For each byte of the schema, what is made of it, in growing vectors.
        const SCHEMA: u64 = 32;
        /// A word, in a vector that is being moved to twice its size.
        const KEPT: u64 = 12;
        /// What a lane holds for each column beside its model.
        const COLUMN: u64 = 64;
        const FIXED: u64 = 1 << 20;
        let model = Model::memory(self.recipes, self.columns, self.tables);
        let lane = |lane: &Lane| {
            model + lane.len as u64 + KEPT * lane.kept as u64 + COLUMN * self.columns as u64
        };
        FIXED + SCHEMA * self.schema_len as u64 + self.lanes.iter().map(lane).sum::<u64>()
    }
}
