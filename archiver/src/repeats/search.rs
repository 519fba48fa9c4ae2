//! The steps of the search, over many files and on all cores.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use arc_format::{Entry, Extent};
use arc_plugin_api::jobs;

use super::anchors::{self, Found};
use super::delta::Reference;
use super::index::Index;
use super::{vouch, worth};
use crate::chunk::Grain;
use crate::read;
use crate::source::{Item, Opener, Repeat, SourceFile};
use crate::stretches::Stretches;
use crate::{Result, parallel};

/// Bytes of a file that one job takes.
const WINDOW_LEN: u64 = 8 << 20;
/// Windows whose chunks are looked up together. That is up to 32 GB, and takes some 60 MB.
const BATCH_WINDOWS: usize = 4096;
/// How far from its expected place a stretch is looked for, in the predecessor and by an anchor.
const DRIFT_LEN: u64 = 4 << 20;
const MARGIN_LEN: u64 = 64 << 10;
/// The most old bytes that a window is compared with.
const MAX_REFERENCE_LEN: u64 = 4 * WINDOW_LEN;
/// A block is decoded for a comparison only if one byte in this many of it is wanted.
const WORTH_DECODING: u64 = 1024;

pub struct Search<'a> {
    pub index: Index<'a>,
    pub opener: &'a dyn Opener,
    /// Whether a digest may stand for bytes that were not decoded.
    pub trusts_index: bool,
}

/// Part of a file.
struct Window<'a> {
    /// Its file's index among those that are searched.
    file: usize,
    item: &'a Item,
    range: Range<u64>,
}

/// What is to be compared in a window.
struct Comparison<'a> {
    item: &'a Item,
    file: usize,
    gaps: Vec<Range<u64>>,
    old: Vec<Extent>,
}

impl Search<'_> {
    /// The repeats in each of `files`, which come with their predecessors.
    pub fn run(&self, files: &[(&Item, Option<&Entry>)]) -> Result<Vec<Vec<Repeat>>> {
        let limits = self.index.blocks.limits(std::iter::empty())?;
        let spare = limits.memory.saturating_sub(self.index.blocks.cache_len());
        parallel::with_helpers(limits.threads, spare, || {
            let windows = self.windows(files);
            let mut repeats = vec![Vec::new(); files.len()];
            let is_cut = |it: &&Window<'_>| it.item.size > Grain::FINE.max_len() as u64;
            let cut: Vec<_> = windows.iter().filter(is_cut).filter(|_| self.trusts_index).collect();
            for batch in cut.chunks(BATCH_WINDOWS) {
                self.anchor(batch, &mut repeats)?;
            }
            let items: Vec<&Item> = files.iter().map(|&(item, _)| item).collect();
            vouch::widen(self.index, self.opener, &items, &mut repeats)?;

            let plans = windows.iter().map(|it| self.plan(it, &repeats[it.file], files[it.file].1));
            let comparisons = self.affordable(plans.collect());
            for (file, found) in self.compare_all(comparisons)? {
                repeats[file].extend(found);
            }
            let kept = |(&file, found)| worth::keep(self.index.blocks, file, found);
            Ok(files.iter().zip(repeats).map(kept).collect())
        })
    }

    /// The parts of the files that are neither known nor holes.
    fn windows<'i>(&self, files: &[(&'i Item, Option<&Entry>)]) -> Vec<Window<'i>> {
        let mut windows = Vec::new();
        for (file, &(item, _)) in files.iter().enumerate() {
            let sparse = item.traits.sparse.then(|| self.opener.open(item).ok()).flatten();
            let mut at = item.size - item.unknown_len();
            while at < item.size {
                let data = sparse.as_ref().map_or(at..item.size, |it| it.next_data(at..item.size));
                let start = data.start.clamp(at, item.size);
                let end = if data.end > start { data.end.min(item.size) } else { item.size };
                at = end.min(start.saturating_add(WINDOW_LEN));
                windows.extend((start < at).then_some(Window { file, item, range: start..at }));
            }
        }
        windows
    }

    fn anchor(&self, batch: &[&Window<'_>], repeats: &mut [Vec<Repeat>]) -> Result<()> {
        let probe = |window: &&Window<'_>| match self.opener.open(window.item) {
            Ok(file) => anchors::probes(&*file, window.range.clone()),
            Err(_) => Vec::new(),
        };
        let probes = parallel::map_within(batch, |_| 2 * WINDOW_LEN, probe);
        let found = Found::look_up(probes.iter().flatten(), self.index)?;
        for (window, probes) in batch.iter().zip(&probes) {
            let own = &mut repeats[window.file];
            let free = own.last().map_or(0, Repeat::end)..=window.item.size;
            let fits = |it: &Repeat| free.contains(&it.at) && free.contains(&it.end());
            own.extend(found.repeats(probes.iter()).into_iter().filter(fits));
        }
        Ok(())
    }

    /// The gaps between a window's anchors, and the old bytes in which they are likely to be.
    fn plan<'i>(
        &self,
        window: &Window<'i>,
        anchors: &[Repeat],
        predecessor: Option<&Entry>,
    ) -> Comparison<'i> {
        let Window { file, item, ref range } = *window;
        let first = anchors.partition_point(|it| it.end() <= range.start);
        let count = anchors[first..].partition_point(|it| it.at < range.end);
        let (mut gaps, mut near) = (Vec::new(), Vec::new());
        for index in first..=first + count {
            let (before, after) = (anchors[..index].last(), anchors.get(index));
            let start = before.map_or(0, Repeat::end).max(range.start);
            let gap = start..after.map_or(u64::MAX, |it| it.at).min(range.end);
            if !gap.is_empty() {
                near.extend(
                    [before, after].into_iter().flatten().flat_map(|it| self.in_line(it, &gap)),
                );
                gaps.push(gap);
            }
        }

        let anchored: Stretches =
            anchors[first..first + count].iter().map(|it| it.extent).collect();
        let inherited = predecessor.filter(|_| !gaps.is_empty()).map(|it| counterpart(it, window));
        let (mut old, mut budget) = (Stretches::default(), MAX_REFERENCE_LEN);
        for extent in inherited.unwrap_or_default().into_iter().chain(near) {
            if extent.is_hole() || self.index.retired.contains(&extent.block) {
                continue;
            }
            let lacking = anchored.lacking(extent).into_iter().flat_map(|part| old.lacking(part));
            for part in lacking.collect::<Vec<_>>() {
                let len = part.len.min(budget);
                old.insert(Extent { len, ..part });
                budget -= len;
            }
        }
        Comparison { item, file, gaps, old: old.iter().collect() }
    }

    /// Where the bytes of `gap` are, if nothing between them and an anchor has changed much. That
    /// may be beyond the anchor's block, and a long file goes on in the block with the next number.
    fn in_line(&self, anchor: &Repeat, gap: &Range<u64>) -> Vec<Extent> {
        let (own, margin) = (anchor.extent.block, i128::from(MARGIN_LEN));
        let len_of = |block| i128::from(self.index.blocks.decoded_len(block));
        let shift = i128::from(anchor.extent.offset) - i128::from(anchor.at);
        let (start, end) = (i128::from(gap.start) + shift, i128::from(gap.end) + shift);
        // Each block, and where it starts if that of the anchor starts at 0.
        let blocks = [(own - 1, -len_of(own - 1)), (own, 0), (own.saturating_add(1), len_of(own))];
        let part = |(block, first): (u32, i128)| {
            let is_reached = start < first + len_of(block) && end > first;
            let [from, to] =
                [start - margin, end + margin].map(|at| (at - first).clamp(0, len_of(block)));
            is_reached.then_some(Extent { block, offset: from as u32, len: (to - from) as u64 })
        };
        blocks.into_iter().filter_map(part).collect()
    }

    /// Leaves out the blocks that are not worth their time, and puts the rest in an order in which
    /// each is decoded once.
    fn affordable<'i>(&self, mut comparisons: Vec<Comparison<'i>>) -> Vec<Comparison<'i>> {
        let mut wanted = BTreeMap::<u32, u64>::new();
        for extent in comparisons.iter().flat_map(|it| &it.old) {
            *wanted.entry(extent.block).or_default() += extent.len;
        }
        wanted.retain(|&block, len| *len >= self.index.blocks.decoded_len(block) / WORTH_DECODING);
        comparisons.retain_mut(|comparison| {
            comparison.old.retain(|extent| wanted.contains_key(&extent.block));
            !comparison.old.is_empty()
        });
        comparisons.sort_by_key(|it| it.old[0].block);
        comparisons
    }

    /// Goes in rounds: as many blocks as the cache holds are decoded side by side, and then all that
    /// needs them is compared.
    fn compare_all(&self, comparisons: Vec<Comparison<'_>>) -> Result<Vec<(usize, Vec<Repeat>)>> {
        let (mut rest, mut all) = (&comparisons[..], Vec::new());
        while !rest.is_empty() {
            let (mut numbers, mut len) = (BTreeSet::new(), 0);
            let fitting = rest.iter().take_while(|comparison| {
                let new = comparison.old.iter().filter(|extent| numbers.insert(extent.block));
                len += new.map(|extent| self.index.blocks.decoded_len(extent.block)).sum::<u64>();
                len <= self.index.blocks.cache_len()
            });
            let round = rest.split_off(..fitting.count().max(1)).unwrap_or_default();
            let numbers: BTreeSet<u32> =
                round.iter().flat_map(|it| &it.old).map(|it| it.block).collect();
            self.index.blocks.load(numbers)?;
            let compare = |it: &Comparison<'_>| Ok((it.file, self.compare(it)?));
            all.extend(jobs::map(round, compare).into_iter().collect::<Result<Vec<_>>>()?);
        }
        Ok(all)
    }

    fn compare(&self, comparison: &Comparison<'_>) -> Result<Vec<Repeat>> {
        // A file that cannot be read is named when its turn comes.
        let Ok(file) = self.opener.open(comparison.item) else { return Ok(Vec::new()) };
        let mut reference = Reference::default();
        for extents in comparison.old.chunk_by(|a, b| a.block == b.block) {
            let block = self.index.blocks.cached(extents[0].block)?;
            for extent in extents {
                reference.push(*extent, read::slice(&block, extent)?);
            }
        }
        let (index, min_len) = (reference.index(), worth::min_len(comparison.item) as usize);
        let find = |gap: &Range<u64>| index.find(&read_gap(&*file, gap), gap.start, min_len);
        Ok(comparison.gaps.iter().flat_map(find).collect())
    }
}

fn read_gap(file: &dyn SourceFile, gap: &Range<u64>) -> Vec<u8> {
    let mut bytes = vec![0; (gap.end - gap.start) as usize];
    let len = file.read_at(&mut bytes, gap.start).unwrap_or(0);
    bytes.truncate(len);
    bytes
}

/// The extents of `predecessor` around the place that corresponds to `window`.
fn counterpart(predecessor: &Entry, window: &Window<'_>) -> Vec<Extent> {
    let (old_size, size) = (predecessor.size(), window.item.size);
    // Whatever was inserted or removed may lie before the window, or after it.
    let start = window
        .range
        .start
        .saturating_sub(DRIFT_LEN + size.saturating_sub(old_size).min(WINDOW_LEN));
    let end =
        window.range.end.saturating_add(DRIFT_LEN + old_size.saturating_sub(size).min(WINDOW_LEN));
    let clipped = |(span, extent): (Range<u64>, &Extent)| {
        let (from, to) = (span.start.max(start), span.end.min(end));
        let offset = extent.offset.checked_add(u32::try_from(from - span.start).ok()?)?;
        (from < to).then(|| Extent { offset, len: to - from, ..*extent })
    };
    read::spans(predecessor.extents()).filter_map(clipped).collect()
}
