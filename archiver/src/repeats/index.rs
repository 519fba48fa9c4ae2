//! The rows of the archive's index of chunks that a new generation may point at.

use std::collections::BTreeSet;

use arc_format::{Chunk, RecordKind};
use arc_plugin_api::jobs;

use crate::Result;
use crate::read::Blocks;

#[derive(Clone, Copy)]
pub struct Index<'a> {
    pub blocks: &'a Blocks,
    /// Blocks that are not to be pointed at.
    pub retired: &'a BTreeSet<u32>,
    /// Rows that the archive is yet to get.
    pub more: &'a [Chunk],
}

impl Index<'_> {
    /// Reads all rows, earliest first, and gives `each` those that are `wanted` and usable. There may
    /// be far more than memory holds.
    pub fn scan(&self, wanted: impl Fn(&Chunk) -> bool, mut each: impl FnMut(Chunk)) -> Result<()> {
        let mut take = |chunks: &[Chunk]| {
            chunks.iter().filter(|it| wanted(it) && self.is_usable(it)).for_each(|it| each(*it));
        };
        self.blocks.catalog.read_chunks(&self.blocks.records, |chunks| take(&chunks))?;
        take(self.more);
        Ok(())
    }

    /// Reads the records of these blocks, since a new generation must not come to rest on one that
    /// has rotted.
    pub fn check(&self, numbers: impl Iterator<Item = u32>) -> Result<()> {
        let check = |number| {
            let (place, _) = self.blocks.catalog.blocks[&number];
            let payload = self.blocks.records.expect(place, RecordKind::DATA, number);
            payload.map(drop).map_err(|error| error.within(format_args!("block {number}")))
        };
        jobs::map(numbers.collect::<BTreeSet<_>>(), check).into_iter().collect()
    }

    fn is_usable(&self, chunk: &Chunk) -> bool {
        chunk.len > 0
            && !chunk.extent().is_hole()
            && self.blocks.catalog.blocks.contains_key(&chunk.block)
            && !self.retired.contains(&chunk.block)
            && chunk.extent().end() <= self.blocks.decoded_len(chunk.block)
    }
}
