//! Keeping the latest generation quick to extract.
//!
//! A block is decoded whole, however little of it is still in use. As files change, the latest
//! generation comes to need ever more blocks for ever less of each. So `add` stops pointing at the
//! emptiest, and stores what is left of them again.

use std::collections::BTreeSet;

use arc_format::Entry;

use crate::read::Archive;
use crate::stretches::Stretches;

/// Bytes that may be decoded in vain, in percent of those that are wanted.
const MAX_WASTE: u64 = 50;
/// Less waste than this takes no time to speak of.
const MIN_WASTE: u64 = 1 << 20;

/// The blocks that the next generation is to do without.
///
/// It stores no more again than the last generation stored in all, twice over. That keeps up with
/// any steady rate of change, and a small change never makes a large generation out of the blue.
pub fn retired_blocks(archive: &Archive) -> BTreeSet<u32> {
    let (blocks, catalog) = (&archive.blocks, &archive.blocks.catalog);
    let [_, .., last] = &catalog.generations[..] else { return BTreeSet::new() };
    let written = catalog.blocks_within(last.span.clone());
    let mut budget = 2 * written.iter().map(|(_, block)| block.decoded_len).sum::<u64>();
    if budget == 0 {
        return BTreeSet::new();
    }

    let entries = &archive.tree.entries;
    let used: Stretches = entries.iter().flat_map(Entry::extents).copied().collect();
    let mut used: Vec<(u32, u64)> = used.by_block().into_iter().collect();
    let waste_of = |(block, len): (u32, u64)| blocks.decoded_len(block).saturating_sub(len);
    let allowed = MIN_WASTE.max(used.iter().map(|&(_, len)| len).sum::<u64>() / 100 * MAX_WASTE);
    let mut waste: u64 = used.iter().copied().map(waste_of).sum();
    used.sort_by_key(|&(block, len)| (len << 16) / blocks.decoded_len(block).max(1));

    // An approximation cannot be made again from the file without becoming another.
    let lossy = entries.iter().filter(|it| it.content().is_some_and(|content| content.lossy));
    let lossy: BTreeSet<u32> = lossy.flat_map(Entry::extents).map(|it| it.block).collect();
    let mut retired = BTreeSet::new();
    for (block, len) in used {
        let is_sparse = waste_of((block, len)) > len / 100 * MAX_WASTE;
        if waste > allowed && is_sparse && len <= budget && !lossy.contains(&block) {
            retired.insert(block);
            (waste, budget) = (waste - waste_of((block, len)), budget - len);
        }
    }
    retired
}

pub fn touches(entry: &Entry, retired: &BTreeSet<u32>) -> bool {
    !retired.is_empty() && entry.extents().iter().any(|extent| retired.contains(&extent.block))
}
