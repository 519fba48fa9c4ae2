//! Choosing the blocks that waste the most, and storing afresh what is alive in them.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::io;
use std::sync::Arc;

use arc_format::{Content, Entry, Extent, Kind};

use super::copy::{self, Original, stored_len};
use crate::codecs::Policy;
use crate::read::{Blocks, FileReader};
use crate::report::Reporter;
use crate::source::{Item, Opener, SourceFile, Traits};
use crate::stretches::Stretches;
use crate::write::{Flow, Run, Writer};
use crate::{Error, Result, escape};

/// Waste that stays, in percent of what is alive.
const MAX_WASTE: u64 = 4;
/// A generation with less content than this had too little to compress well. Its blocks count as
/// wasting a third, and their frames.
const SMALL_GENERATION_LEN: u64 = 1 << 20;
const FRAME_LEN: u64 = 120;
/// So few of those are not worth the trouble.
const MIN_SMALL_GENERATIONS: usize = 8;

/// What is to become of the blocks that are in use.
pub struct Verdict {
    pub repacked: BTreeSet<u32>,
    /// About the bytes that all of them will take.
    pub stored_len: u64,
}

/// Repacks the blocks that are most dead first, until little waste is left. `is_dropped` says of a
/// generation's number whether it goes.
pub fn judge(
    original: &Original,
    entries: &[&Entry],
    is_dropped: impl Fn(u32) -> bool,
) -> Result<Verdict> {
    let alive: Stretches = entries.iter().flat_map(|entry| entry.extents()).copied().collect();
    let small = small_blocks(original, is_dropped);
    // An approximation would take far more room without its codec.
    let is_lossy = |entry: &&&Entry| entry.content().is_some_and(|content| content.lossy);
    let lossy = copy::blocks_of(entries.iter().filter(is_lossy).copied());

    let mut blocks = Vec::new();
    for (number, alive_len) in alive.by_block() {
        let (_, block) = original.block(number)?;
        let dead_len = block.decoded_len.saturating_sub(alive_len);
        let len = stored_len(block).saturating_add(FRAME_LEN);
        let mut waste =
            (u128::from(len) * u128::from(dead_len) / u128::from(block.decoded_len.max(1))) as u64;
        if small.contains(&number) {
            waste = waste.max(stored_len(block) / 3 + FRAME_LEN);
        }
        blocks.push((number, len, if lossy.contains(&number) { 0 } else { waste }));
    }
    blocks.sort_by_key(|&(_, len, waste)| {
        std::cmp::Reverse((u128::from(waste) << 16) / u128::from(len))
    });

    let sum =
        |part: fn(&(u32, u64, u64)) -> u64| blocks.iter().map(part).fold(0, u64::saturating_add);
    let (useful, mut left) = (sum(|&(_, len, waste)| len - waste), sum(|&(.., waste)| waste));
    let mut repacked = BTreeSet::new();
    for &(number, len, waste) in &blocks {
        if left > useful / 100 * MAX_WASTE || waste > len / 2 {
            repacked.insert(number);
            left = left.saturating_sub(waste);
        }
    }
    Ok(Verdict { repacked, stored_len: useful.saturating_add(left) })
}

fn small_blocks(original: &Original, is_dropped: impl Fn(u32) -> bool) -> BTreeSet<u32> {
    let catalog = &original.archive.blocks.catalog;
    let mut by_generation = BTreeMap::<u32, (u64, Vec<u32>)>::new();
    for (place, block) in catalog.blocks.values() {
        let after = catalog.generations.partition_point(|it| it.span.start <= place.offset);
        let (len, numbers) =
            by_generation.entry(catalog.generations[after.saturating_sub(1)].number).or_default();
        *len = len.saturating_add(block.decoded_len);
        numbers.push(block.number);
    }
    by_generation.retain(|&number, (len, _)| is_dropped(number) && *len < SMALL_GENERATION_LEN);
    if by_generation.len() < MIN_SMALL_GENERATIONS {
        return BTreeSet::new();
    }
    by_generation.into_values().flat_map(|(_, numbers)| numbers).collect()
}

pub struct Repacker<'a> {
    blocks: &'a Blocks,
    policy: &'a Policy,
    repacked: &'a BTreeSet<u32>,
    recovery: u16,
    next_block: u32,
    /// What has been stored afresh, and where each stretch went, by its old block and offset.
    moved: Stretches,
    places: BTreeMap<(u32, u32), Extent>,
}

impl<'a> Repacker<'a> {
    pub fn new(original: &'a Original, policy: &'a Policy, repacked: &'a BTreeSet<u32>) -> Self {
        let (blocks, recovery) = (&original.archive.blocks, original.recovery());
        let next_block =
            blocks.catalog.blocks.keys().last().map_or(1, |last| last.saturating_add(1));
        Self {
            blocks,
            policy,
            repacked,
            recovery,
            next_block,
            moved: Stretches::default(),
            places: BTreeMap::new(),
        }
    }

    /// Stores what `entries` have in the repacked blocks, unless earlier ones had it too. It takes as
    /// many blocks at a time as the cache holds, so that each is decoded once.
    pub fn store(&mut self, entries: &[&Entry], writer: &mut Writer<'_>) -> Result<()> {
        let used = copy::blocks_of(entries.iter().copied());
        let mut numbers = used.intersection(self.repacked).copied().peekable();
        while let Some(first) = numbers.next() {
            let (mut round, mut len) = (BTreeSet::from([first]), self.blocks.decoded_len(first));
            while let Some(next) =
                numbers.next_if(|&it| len + self.blocks.decoded_len(it) <= self.blocks.cache_len())
            {
                len += self.blocks.decoded_len(next);
                round.insert(next);
            }
            self.store_round(entries, &round, writer)?;
        }
        Ok(())
    }

    /// What a file has in the blocks of the `round` goes through the flow as a file of its own.
    fn store_round(
        &mut self,
        entries: &[&Entry],
        round: &BTreeSet<u32>,
        writer: &mut Writer<'_>,
    ) -> Result<()> {
        let traits = Arc::new(Traits { kind: Kind::File(Content::default()), ..Traits::default() });
        let (mut items, mut remains) =
            (Vec::new(), Remains { blocks: self.blocks, extents: HashMap::new() });
        for entry in entries {
            let mut own = Vec::new();
            for extent in entry.extents().iter().filter(|it| round.contains(&it.block)) {
                own.extend(self.moved.lacking(*extent));
                self.moved.insert(*extent);
            }
            if !own.is_empty() {
                let size = own.iter().map(|extent| extent.len).sum();
                items.push(Item { size, ..Item::new(entry.path.to_vec(), traits.clone()) });
                remains.extents.insert(&*entry.path, own);
            }
        }

        let (archiver, reporter) = (self.blocks.archiver(), &Reporter::new(&()));
        self.blocks.load(copy::blocks_in(remains.extents.values().flatten()))?;
        let run = Run { archiver, policy: self.policy, reporter, opener: &remains, solid: true };
        let held = self.blocks.catalog.memory
            + self
                .blocks
                .cache_len()
                .min(round.iter().map(|&it| self.blocks.decoded_len(it)).sum());
        let stored =
            Flow::plan(run, items, held, self.recovery)?.write_blocks(writer, self.next_block)?;
        if let Some(problem) = reporter.finish().problems.into_iter().next() {
            return Err(Error::new(problem.kind(), problem.reason()));
        }
        let last = writer.blocks.iter().map(|block| block.number).max().unwrap_or(0);
        self.next_block = self.next_block.max(last.saturating_add(1));
        for entry in &stored {
            self.note_places(&remains.extents[&*entry.path], entry.extents());
        }
        Ok(())
    }

    /// The bytes of the extents `old` are now those of `new`.
    fn note_places(&mut self, old: &[Extent], new: &[Extent]) {
        let (mut new, mut rest) = (new.iter().copied(), Extent::hole(0));
        for mut old in old.iter().copied() {
            while old.len > 0 {
                if rest.len == 0 {
                    let Some(next) = new.next() else { return };
                    rest = next;
                }
                let len = old.len.min(rest.len);
                self.places.insert((old.block, old.offset), Extent { len, ..rest });
                (old, rest) = (after(old, len), after(rest, len));
            }
        }
    }

    /// `entry`, pointing at the new places of what was stored afresh.
    pub fn moved(&self, entry: &Entry) -> Result<Entry> {
        let Some(old) = entry.content() else { return Ok(entry.clone()) };
        let mut content = Content { extents: Vec::new(), ..*old };
        for mut extent in old.extents.iter().copied().filter(|extent| extent.len > 0) {
            while extent.len > 0 && self.repacked.contains(&extent.block) {
                let found = self
                    .places
                    .range((extent.block, 0)..=(extent.block, extent.offset))
                    .next_back();
                let place =
                    found.map(|(&(_, start), &new)| after(new, (extent.offset - start).into()));
                let lost = || {
                    Error::invalid(format_args!("part of {} was not stored", escape(&entry.path)))
                };
                let place = place.filter(|place| place.len > 0).ok_or_else(lost)?;
                let len = place.len.min(extent.len);
                content.push(Extent { len, ..place });
                extent = after(extent, len);
            }
            if extent.len > 0 {
                content.push(extent);
            }
        }
        Ok(Entry { kind: Kind::File(content), ..entry.clone() })
    }
}

/// What is left of `extent` after its first `len` bytes.
fn after(extent: Extent, len: u64) -> Extent {
    let len = len.min(extent.len);
    Extent { offset: extent.offset.wrapping_add(len as u32), len: extent.len - len, ..extent }
}

/// What files have in old blocks, by their paths.
struct Remains<'a> {
    blocks: &'a Blocks,
    extents: HashMap<&'a [u8], Vec<Extent>>,
}

impl Opener for Remains<'_> {
    fn open(&self, item: &Item) -> io::Result<Box<dyn SourceFile + '_>> {
        let (path, extents) =
            self.extents.get_key_value(&*item.path).ok_or(io::ErrorKind::NotFound)?;
        Ok(Box::new(Remain(FileReader::new(self.blocks, path, extents))))
    }

    fn name(&self, item: &Item) -> String {
        escape(&item.path)
    }
}

struct Remain<'a>(FileReader<'a>);

impl SourceFile for Remain<'_> {
    fn read_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<usize> {
        self.0.read_at(buffer, offset).map_err(|error| io::Error::other(error.reason()))
    }
}
