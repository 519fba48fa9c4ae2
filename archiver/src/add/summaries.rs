//! Deciding when a generation sums up earlier ones, and making that summary.
//!
//! A reader of the latest generation goes back from stop to stop: to each generation, but past those
//! that a summary covers. When that has come to cost much more than one index of all files would,
//! the newest stops are summed up, as few as bring the cost well down again.
//!
//! Where each generation is an object of its own, every stop costs a request. There the newest are
//! always summed up, as far as that is cheap.

use std::collections::{BTreeMap, HashSet};

use arc_format::{BlockInfo, Entry, Outline, Table, limits};

use crate::Result;
use crate::container::{Catalog, Generation};
use crate::tables::split_for_tables;
use crate::write::{PackedSummary, TablePacker};

/// Costs are in rows of a table. This is that of a stop, and that of starting the program.
const STOP_COST: u64 = 40;
const BASE_COST: u64 = 1500;
/// A summary is due at this cost, and aims for that, in percent of the least that is possible.
const DUE_COST: u64 = 150;
const TARGET_COST: u64 = 125;
/// Generations since the last summary. Where each changes most files, no summary helps.
const MIN_STOPS: usize = 8;
/// What a summary may have, in rows and in bytes, if its generation changes nothing.
const LIGHT_ROWS: u64 = 32;
const LIGHT_LEN: usize = 2 << 10;
/// The rows that are cheap: some 30 kB, which come in one request with the commit.
const CHEAP_ROWS: u64 = 1000;

/// The summaries that the next generation may get.
#[derive(Default)]
pub struct Summaries {
    thorough: Option<Plan>,
    light: Option<Plan>,
}

struct Plan {
    base: u32,
    head: arc_format::Summary,
    entries: Vec<Entry>,
    blocks: Vec<BlockInfo>,
}

/// The generations from `first` on, up to the next stop, and the rows that a reader gets there.
struct Stop {
    first: usize,
    rows: u64,
}

impl Summaries {
    /// For the generation that is to `start` at this offset, after those of a sound `catalog`.
    /// They `lie_apart` if each is an object of its own.
    pub fn plan(catalog: &Catalog, start: u64, lie_apart: bool) -> Self {
        let generations = &catalog.generations;
        let was_not_due = |generation: &&Generation| {
            generation.details.summary.is_none_or(|it| lie_apart && it.rows <= CHEAP_ROWS)
        };
        let may_be_due = generations.iter().rev().take_while(was_not_due).count() >= MIN_STOPS;
        if !(may_be_due || lie_apart) || generations.iter().any(|it| it.committed.is_none()) {
            return Self::default();
        }
        let mut blocks = vec![Vec::new(); generations.len()];
        for (place, block) in catalog.blocks.values() {
            let after = generations.partition_point(|it| it.span.start <= place.offset);
            blocks[after.saturating_sub(1)].push(block);
        }
        let stops = stops(generations, &blocks);

        // The rows and the cost of summing up one stop, two stops, and so on.
        let cost: u64 = BASE_COST + stops.iter().map(|it| it.rows + STOP_COST).sum::<u64>();
        let (mut paths, mut block_rows, mut end, mut rest) =
            (HashSet::new(), 0, generations.len(), cost);
        let mut choices = Vec::new();
        for stop in &stops {
            let changes = generations[stop.first..end].iter().flat_map(|it| &it.changes);
            paths.extend(changes.map(|entry| &entry.path));
            block_rows += blocks[stop.first..end].iter().map(Vec::len).sum::<usize>();
            (end, rest) = (stop.first, rest - stop.rows - STOP_COST);
            let rows = (paths.len() + block_rows) as u64;
            choices.push((stop.first, rows, rest + rows));
        }
        let least = choices.last().map_or(cost, |&(.., cost)| cost);
        let is_due = may_be_due && cost * 100 > least * DUE_COST;
        let thorough = choices.iter().find(|&&(.., cost)| cost * 100 <= least * TARGET_COST);
        let light = choices.iter().skip(MIN_STOPS - 1).rfind(|&&(_, rows, _)| rows <= LIGHT_ROWS);
        // The first stop has most of the files, and is left as it is.
        let cheap = |most| {
            choices.iter().rfind(|&&(first, rows, _)| lie_apart && first > 0 && rows <= most)
        };
        let thorough = thorough.filter(|_| is_due).or_else(|| cheap(CHEAP_ROWS));
        let light = light.filter(|_| is_due).or_else(|| cheap(LIGHT_ROWS));
        let plan = |&(first, ..): &(usize, u64, u64)| Plan::new(generations, &blocks, first, start);
        Self { thorough: thorough.and_then(plan), light: light.and_then(plan) }
    }

    /// The one for a generation that `has_changes`, or has none.
    pub fn pack(self, has_changes: bool, tables: TablePacker<'_>) -> Result<Option<PackedSummary>> {
        let Some(plan) = (if has_changes { self.thorough } else { self.light }) else {
            return Ok(None);
        };
        let mut payloads = vec![tables.pack(&plan.head.to_bytes())?];
        for entries in split_for_tables(&plan.entries) {
            payloads.push(tables.pack(&Table::encode(entries, &[]))?);
        }
        for blocks in plan.blocks.chunks(limits::TABLE_ROWS as usize / 4) {
            payloads.push(tables.pack(&Table::encode(&[], blocks))?);
        }
        let fits = has_changes || payloads.iter().map(Vec::len).sum::<usize>() <= LIGHT_LEN;
        let rows = (plan.entries.len() + plan.blocks.len()) as u64;
        Ok(fits.then_some(PackedSummary { base: plan.base, rows, payloads }))
    }
}

/// Newest first.
fn stops(generations: &[Generation], blocks: &[Vec<&BlockInfo>]) -> Vec<Stop> {
    let (mut stops, mut end) = (Vec::new(), generations.len());
    while let Some(generation) = generations[..end].last() {
        let own = (generation.changes.len() + blocks[end - 1].len()) as u64;
        let stop = match generation.details.summary {
            Some(summary) => Stop {
                first: generations[..end - 1].partition_point(|it| it.number <= summary.base),
                rows: own + summary.rows.min(limits::ENTRIES),
            },
            None => Stop { first: end - 1, rows: own },
        };
        end = stop.first;
        stops.push(stop);
    }
    stops
}

impl Plan {
    /// Sums up the generations from the `first` on.
    fn new(
        generations: &[Generation],
        blocks: &[Vec<&BlockInfo>],
        first: usize,
        start: u64,
    ) -> Option<Self> {
        let base = generations[..first].last();
        let link = base
            .and_then(|it| it.committed.as_ref())
            .map(|it| (start - it.record.offset, it.digest));
        let changes = generations[first..].iter().flat_map(|it| &it.changes);
        let latest: BTreeMap<&[u8], &Entry> = changes.map(|entry| (&*entry.path, entry)).collect();
        let is_needed = |entry: &&Entry| base.is_some() || entry.kind != arc_format::Kind::Removed;

        let outline = |(generation, blocks): (&Generation, &Vec<&BlockInfo>)| Outline {
            number: generation.number,
            distance: start - generation.span.start,
            salt: generation.body_salt,
            blocks: blocks.len() as u64,
            decoders: generation.decoders.iter().map(|it| it - generation.span.start).collect(),
        };
        let mut outlines: Vec<_> =
            generations.iter().zip(blocks).skip(first).map(outline).collect();
        outlines.retain(|it| it.blocks > 0 || !it.decoders.is_empty());
        (outlines.len() as u64 <= limits::TABLE_ROWS).then(|| Self {
            base: base.map_or(0, |it| it.number),
            head: arc_format::Summary { base: link, generations: outlines },
            entries: latest.into_values().filter(is_needed).cloned().collect(),
            blocks: blocks[first..].iter().flatten().map(|&block| block.clone()).collect(),
        })
    }
}
