//! The steps of `prune`.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use arc_format::{Details, Entry, Indexed, Kind, Partial};

use super::copy::{self, Original, Rewriter};
use super::keep::Rules;
use super::repack::{self, Repacker};
use super::stamps;
use crate::check::content;
use crate::codecs::Policy;
use crate::container::{self, Key, Purpose, Sequel};
use crate::error::Doing;
use crate::named::{Named, NewArchive};
use crate::read::{Archive, GenerationInfo, OpenOptions, Tree};
use crate::report::Reporter;
use crate::store::{Output, warn_unsynced};
use crate::text::show;
use crate::write::TablePacker;
use crate::{Archiver, CreateOptions, Error, Result};

/// Options for [`Archiver::prune`]. Start from the default and set fields. A generation stays if any
/// rule keeps it. Days, weeks and months are those of UTC, and count only if they have a generation.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct PruneOptions {
    /// Keeps this many of the latest generations.
    pub keep_last: u32,
    /// Keeps the latest generation of each of this many days.
    pub keep_daily: u32,
    /// The same for weeks, which start on Mondays.
    pub keep_weekly: u32,
    /// The same for months.
    pub keep_monthly: u32,
    /// Changes nothing, and only says what would be.
    pub dry_run: bool,
    /// The level for what is compressed again. The default is that of the latest generation.
    pub level: Option<u8>,
    /// The size of the volumes. The default is that of the ones that there are.
    pub volume_size: Option<u64>,
}

/// What [`Archiver::prune`] did.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Pruned {
    /// The generations that stay, as they were before.
    pub kept: Vec<GenerationInfo>,
    /// Those that are gone.
    pub dropped: Vec<GenerationInfo>,
    /// Bytes in the archive before.
    pub old_size: u64,
    /// Bytes in it now. In a dry run this is an estimate.
    pub size: u64,
}

/// The changes of each generation that stays, against the one that stays before it.
type Changes<'a> = BTreeMap<u32, Vec<&'a Entry>>;

impl Archiver {
    /// Drops the generations that no rule keeps, and the content that only they had. The others keep
    /// their numbers, and the latest complete one always stays.
    ///
    /// A new archive is written beside the old one and checked, and only then takes its name. A
    /// damaged archive is refused.
    pub fn prune(
        &self,
        archive: impl AsRef<Path>,
        options: &PruneOptions,
        key: Option<&Key>,
    ) -> Result<Pruned> {
        let (path, name) = (archive.as_ref(), &show(archive.as_ref()));
        self.prune_named(path, name, options, key).doing(|| format!("cannot prune {name}"))
    }

    fn prune_named(
        &self,
        path: &Path,
        name: &str,
        options: &PruneOptions,
        key: Option<&Key>,
    ) -> Result<Pruned> {
        let reporter = &self.reporter();
        let named = match options.dry_run {
            true => Named::open(path)?,
            false => Named::open_locked(path, options.volume_size, reporter)?,
        };
        let original = &Original::open(self, &named, name, key)?;
        let (history, old_size) =
            (&original.archive.history, original.archive.blocks.records.file.len);
        let PruneOptions {
            keep_last: last,
            keep_daily: daily,
            keep_weekly: weekly,
            keep_monthly: monthly,
            ..
        } = *options;
        let numbers = Rules { last, daily, weekly, monthly }.apply(history);
        let (kept, dropped) = history.iter().cloned().partition(|it| numbers.contains(&it.number));
        let mut pruned = Pruned { kept, dropped, old_size, size: old_size };
        if pruned.dropped.is_empty() && options.volume_size.is_none() {
            return Ok(pruned);
        }

        let changes = fold(&original.archive.tree, &numbers);
        let entries: Vec<&Entry> = changes.values().flatten().copied().collect();
        let verdict = repack::judge(original, &entries, |number| !numbers.contains(&number))?;
        if options.dry_run {
            pruned.size = estimate(original, entries.len(), verdict.stored_len);
            return Ok(pruned);
        }
        // The blocks of the latest generation are checked as they are copied.
        check(|it| original.archive.check_records(&original.archive.tree.entries, it))
            .map_err(Error::or_repair)?;

        let latest_level = original
            .archive
            .blocks
            .catalog
            .generations
            .iter()
            .rev()
            .find_map(|it| it.details.level);
        let mut settings = CreateOptions::default();
        settings.level =
            options.level.or(latest_level.filter(|&it| it <= 9)).unwrap_or(settings.level);
        let policy = &Policy::new(&settings, &self.registry)?;
        let mut new = NewArchive::replacing(path, named.volume_len)?;
        new.open()?;
        reporter.expect(verdict.stored_len);
        let pruning = Pruning { original, policy, reporter, repacked: &verdict.repacked };
        let written = pruning.write(&changes, &mut new)?;
        pruned.size = pruning
            .verify(&new, key, &written)
            .map_err(|it| it.within("the pruned copy is not right"))?;
        if !new.finish()? {
            warn_unsynced(name, reporter);
        }
        Ok(pruned)
    }
}

/// Gives each change of a generation that goes to the next that stays, unless it is undone by then.
fn fold<'a>(tree: &'a Tree, kept: &BTreeSet<u32>) -> Changes<'a> {
    let mut changes: Changes<'a> = kept.iter().map(|&number| (number, Vec::new())).collect();
    let heir = |number: u32| kept.range(number..).next().copied();
    for versions in tree.histories() {
        let mut before = None;
        for run in versions.chunk_by(|a, b| heir(a.0) == heir(b.0)) {
            let (number, entry) = run[run.len() - 1];
            let after = Some(entry).filter(|entry| entry.kind != Kind::Removed);
            if let Some(heir) = heir(number).filter(|_| after != before) {
                changes.entry(heir).or_default().push(entry);
            }
            before = after;
        }
    }
    changes
}

/// The size of an archive with so many entries and bytes in blocks, going by the `original`.
fn estimate(original: &Original, entries: usize, stored_len: u64) -> u64 {
    let (blocks, tree) = (&original.archive.blocks, &original.archive.tree);
    let with_parity = |len: f64| len * (1.0 + f64::from(original.recovery()) / 10_000.0);
    let in_blocks: f64 =
        blocks.catalog.blocks.values().map(|(_, it)| copy::stored_len(it) as f64).sum();
    let outside = (blocks.records.file.len as f64 - with_parity(in_blocks)).max(0.0);
    let share = entries as f64 / tree.of_all_generations().count().max(1) as f64;
    (with_parity(stored_len as f64) + outside * share) as u64
}

/// Runs a check, and gives the first problem that it finds.
fn check(run: impl FnOnce(&Reporter<'_>) -> Result<()>) -> Result<()> {
    let reporter = Reporter::new(&());
    run(&reporter)?;
    let problem = reporter.finish().problems.into_iter().next();
    problem.map_or(Ok(()), |it| Err(Error::new(it.kind(), it.reason())))
}

#[derive(Clone, Copy)]
struct Pruning<'a> {
    original: &'a Original,
    policy: &'a Policy,
    reporter: &'a Reporter<'a>,
    repacked: &'a BTreeSet<u32>,
}

impl Pruning<'_> {
    /// Each block goes into the first generation that needs it. Gives the entries of each.
    fn write(self, changes: &Changes<'_>, out: &mut NewArchive) -> Result<Vec<Vec<Entry>>> {
        let Self { original, policy, reporter, repacked } = self;
        let (blocks, tree) = (&original.archive.blocks, &original.archive.tree);
        let sequel = Sequel {
            key: blocks.records.key.clone(),
            recovery: original.recovery(),
            ..Sequel::first()
        };
        let tables = TablePacker { policy, registry: &blocks.archiver().registry };
        let wrapped_key = original.wrapped_key()?;
        let mut rewriter = Rewriter { out, tables, sequel, wrapped_key, carried: BTreeSet::new() };
        let mut repacker = Repacker::new(original, policy, repacked);
        let unindexed: BTreeSet<u32> = blocks.catalog.unindexed_blocks().into_iter().collect();

        let (mut copied, mut written) = (BTreeMap::new(), Vec::new());
        for generation in &blocks.catalog.generations {
            let Some(entries) = changes.get(&generation.number) else { continue };
            let mut own = copy::blocks_of(entries.iter().copied());
            own.retain(|number| !repacked.contains(number) && !copied.contains_key(number));
            let numbers: Vec<(u32, u32)> = own.iter().map(|&number| (number, number)).collect();
            copied.extend(numbers.iter().copied());

            let (old, mut details) = (&generation.details, Details::default());
            (details.time, details.comment, details.level) =
                (old.time, old.comment.clone(), old.level);
            details.partial = old.partial.map(|_| Partial::default());
            details.indexed =
                if own.is_disjoint(&unindexed) { Indexed::Own } else { Indexed::Nothing };
            written.push(rewriter.generation(generation.number, details, |writer| {
                repacker.store(entries, writer)?;
                let moved = entries.iter().map(|entry| repacker.moved(entry));
                let mut moved = moved.collect::<Result<Vec<_>>>()?;
                copy::sort_by_place(&mut moved);
                writer.announce(&moved)?;
                original.copy_blocks(&numbers, writer, reporter)?;
                if generation.number != blocks.generation {
                    return Ok((moved, Vec::new()));
                }
                original.copy_chunks(&copied, writer)?;
                let latest = tree.entries.iter().map(|entry| repacker.moved(entry));
                let latest = latest.collect::<Result<Vec<_>>>()?;
                Ok((moved, stamps::carry(&original.stamps, tree.entries.iter().zip(&latest))))
            })?);
        }
        Ok(written)
    }

    /// Reads the new archive back: all its records, and each file that has moved. Gives its size.
    fn verify(self, new: &NewArchive, key: Option<&Key>, written: &[Vec<Entry>]) -> Result<u64> {
        let old = &self.original.archive;
        let (records, catalog) =
            container::open(new.written()?, key, old.blocks.archiver(), Purpose::Reading)?;
        if let Some(damage) = catalog.damage.iter().chain(&catalog.cut_off).next() {
            return Err(damage.error.clone());
        }
        let is_there = |extent: &arc_format::Extent| {
            extent.is_hole()
                || catalog
                    .blocks
                    .get(&extent.block)
                    .is_some_and(|it| extent.end() <= it.1.decoded_len)
        };
        let are_there = written.iter().flatten().flat_map(Entry::extents).all(is_there);
        if !are_there || !catalog.generations.iter().map(|it| &it.changes).eq(written) {
            return Err(Error::damaged("its index is not what was written"));
        }

        let archive = Archive::new(records, catalog, &old.name, &OpenOptions::default())?;
        check(|reporter| archive.check_records(&[], reporter))?;
        let is_new = |block: u32| !old.blocks.catalog.blocks.contains_key(&block);
        let has_moved =
            |entry: &&Entry| entry.extents().iter().any(|it| !it.is_hole() && is_new(it.block));
        let moved: Vec<&Entry> = written.iter().flatten().filter(has_moved).collect();
        check(|reporter| content::check(&archive, &moved, reporter))?;
        Ok(archive.blocks.records.file.len)
    }
}
