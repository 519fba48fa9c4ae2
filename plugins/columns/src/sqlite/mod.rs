//! The `sqlite` codec.
//!
//! A block is a series of pages with other bytes between them. The records of a b-tree's pages go
//! into columns, a set for each tree, and the pages are built again from them. A page counts only
//! if building it would give its bytes, so anything else, damaged or not, is kept as it is.

mod build;
mod fraction;
mod layout;
mod page;
mod record;
mod scan;
mod split;

use arc_plugin_api::{
    Codec, Cost, Descriptor, Encoded, Error, Fit, Input, Options, Result, Search, Stretch,
};

use crate::block::{self, Block, Header};
use crate::effort::Effort;
use crate::plan::Plan;
use crate::sheet::MAX_BLOCK_LEN;
use crate::typing::Typed;
use scan::FileHeader;

/// What building a page allocates: the cells of the largest, and their places.
const PAGE_MEMORY: u64 = 2 << 20;

pub struct Sqlite;

impl Codec for Sqlite {
    fn describe(&self) -> Descriptor {
        let summary = "Codes the records of SQLite databases as columns that predict each other";
        Effort::describe(
            Descriptor::new("sqlite", 1, summary).transform().signature(0, scan::MAGIC),
        )
    }

    fn probe(&self, input: &Input<'_>) -> Fit {
        if scan::geometry(input).is_some() { Fit::Recognised } else { Fit::No }
    }

    fn find(&self, search: &Search<'_>) -> Option<Stretch> {
        let header = FileHeader::read(search.data)?;
        header.len.or(search.ends_file.then_some(search.data.len() as u64)).map(Stretch::new)
    }

    fn cost(&self, len: u64, options: &Options) -> Result<Cost> {
        Ok(Effort::of(options)?.cost(len))
    }

    fn encode(&self, input: &Input<'_>, options: &Options) -> Result<Encoded> {
        let effort = Effort::of(options)?;
        let geometry = scan::geometry(input).filter(|_| input.data.len() <= MAX_BLOCK_LEN);
        let pages = scan::pages(input.data, geometry.ok_or(Error::Declined)?);
        let sheet = split::split(input.data, &pages, effort.lane_len(input.data.len()));
        let sheet = sheet.ok_or_else(|| input.decline("it has no pages of tables or indexes"))?;
        let typed = Typed::new(sheet, false);
        let plan = Plan::new(&typed, effort, false);
        block::encode((&typed, &plan), (&[], PAGE_MEMORY * typed.lanes.len() as u64), effort, input)
    }

    fn decode(&self, params: &[u8], data: &[u8], output: &mut [u8]) -> Result<()> {
        let block = Block::open(params, data)?;
        if block.column_count() < layout::FIRST_TREE.into() || !block.own.is_empty() {
            return Err(Error::corrupt("the schema is not that of a database"));
        }
        block.decode(output, |reader, lane| build::fill(reader, block.column_count(), lane))
    }

    fn decode_memory(&self, params: &[u8], _: u64) -> Result<u64> {
        let header = Header::load(params)?;
        Ok(header.memory() + PAGE_MEMORY * header.lane_count() as u64)
    }
}
