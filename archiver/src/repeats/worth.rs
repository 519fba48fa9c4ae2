//! Which of a file's repeats are worth pointing at.

use arc_format::{Entry, limits};

use crate::crc::Crc;
use crate::read::Blocks;
use crate::source::{Item, Repeat};

/// A shorter repeat costs more to point at than to store again.
const MIN_LEN: u64 = 96;
/// One of this length is always worth it.
const LONG_LEN: u64 = 64 << 10;
/// Bytes that an extent takes in a generation's two tables.
const EXTENT_COST: u64 = 9;
/// Short repeats are not stored again for more than this many times what their extents take.
const MAX_OUTLAY: u64 = 32;

/// Longer files need longer repeats, so that their extents do not run out.
pub fn min_len(item: &Item) -> u64 {
    MIN_LEN.max(item.size / (limits::EXTENTS / 16))
}

/// Joins the repeats of a file that go on from each other, and keeps those that pay.
pub fn keep(
    blocks: &Blocks,
    (item, predecessor): (&Item, Option<&Entry>),
    repeats: Vec<Repeat>,
) -> Vec<Repeat> {
    let mut repeats = joined(repeats);
    repeats.retain(|repeat| repeat.extent.len >= min_len(item));
    // A file with little in common is better left whole, for a specialist that needs all of it.
    let is_mostly_new =
        repeats.iter().map(|it| it.extent.len).sum::<u64>() < item.unknown_len() / 3;
    if is_mostly_new || is_splintered(blocks, &repeats, predecessor) {
        repeats.retain(|repeat| repeat.extent.len >= LONG_LEN);
    }
    repeats
}

fn joined(mut repeats: Vec<Repeat>) -> Vec<Repeat> {
    repeats.sort_by_key(|repeat| repeat.at);
    repeats.dedup_by(|later, earlier| {
        let goes_on = later.at == earlier.end()
            && later.extent.block == earlier.extent.block
            && u64::from(later.extent.offset) == earlier.extent.end();
        if goes_on {
            let mut crc = Crc::resume(earlier.crc, earlier.extent.len);
            crc.append(Crc::resume(later.crc, later.extent.len));
            (earlier.crc, earlier.extent.len) = (crc.value(), crc.len());
        }
        goes_on
    });
    repeats
}

/// Each generation lists all of a changed file's extents, and each adds some. Once those lists have
/// cost as much as the short repeats would, it is cheapest in the long run to store these again.
fn is_splintered(blocks: &Blocks, repeats: &[Repeat], predecessor: Option<&Entry>) -> bool {
    let short = || repeats.iter().map(|it| it.extent).filter(|extent| extent.len < LONG_LEN);
    let stored_len = |extent: arc_format::Extent| {
        let block = blocks.catalog.blocks.get(&extent.block).map(|(_, block)| block);
        block.map_or(0, |it| extent.len.saturating_mul(it.data_len) / it.decoded_len.max(1))
    };
    let outlay = short().map(stored_len).fold(0, u64::saturating_add);
    let list = 2 * short().count() as u64 * EXTENT_COST;

    // The extents that this generation adds tell how many like it have come before.
    let gaps = repeats.array_windows().filter(|[before, after]| before.end() < after.at).count();
    let old = predecessor.map_or(0, |it| it.extents().len());
    let generations = old / (repeats.len() + gaps).saturating_sub(old).max(1);
    let spent = list.saturating_mul(generations as u64) / 2;
    spent >= outlay && list.saturating_mul(MAX_OUTLAY) >= outlay
}
