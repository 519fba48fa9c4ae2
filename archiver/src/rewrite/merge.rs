//! The steps of `merge`.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use arc_format::{Details, Entry, Indexed, Kind};

use super::copy::{self, Original, Rewriter};
use super::stamps;
use crate::codecs::Policy;
use crate::container::{Key, Sequel};
use crate::error::Doing;
use crate::named::{Location, Named, NewArchive};
use crate::report::Reporter;
use crate::store::{Output, Tail, warn_unsynced};
use crate::write::{TablePacker, Writer};
use crate::{Archiver, CreateOptions, Error, ErrorKind, Result, escape, stored_path};

/// Options for [`Archiver::merge`]. Start from the default and set fields.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct MergeOptions {
    /// What opens the parts that are encrypted.
    pub key: Option<Key>,
    /// Lets the new archive replace an existing file, which may be one of the parts.
    pub overwrite: bool,
    /// Percent of parity. The default is the most that any part has.
    pub recovery: Option<f64>,
    /// Cuts the new archive into volumes of this many bytes.
    pub volume_size: Option<u64>,
}

/// What [`Archiver::merge`] did.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Merged {
    /// The entries of the new archive.
    pub entries: u64,
    /// Bytes in it.
    pub size: u64,
}

impl Archiver {
    /// Writes a new archive with the latest generation of each of `parts`. Blocks are copied as they
    /// are. Of two entries with one path, that of the later part stays, with a warning.
    ///
    /// If any part is encrypted, the new archive opens with whatever opens the first such.
    pub fn merge(
        &self,
        archive: impl AsRef<Path>,
        parts: &[impl AsRef<Path>],
        options: &MergeOptions,
    ) -> Result<Merged> {
        let parts: Vec<_> = parts.iter().map(|part| Location::Path(part.as_ref())).collect();
        self.merge_in(&Location::Path(archive.as_ref()), &parts, options)
    }

    /// [`merge`](Self::merge) for archives of which any may lie in a store. That of the new one must
    /// be empty.
    pub fn merge_in(
        &self,
        archive: &Location<'_>,
        parts: &[Location<'_>],
        options: &MergeOptions,
    ) -> Result<Merged> {
        let (name, reporter) = (&archive.name(), &self.reporter());
        let merge = |out: &mut dyn Output, replaced: Option<&Named>| {
            let open = |part: &Location<'_>| {
                self.open_part(part, options).doing(|| format!("cannot merge {}", part.name()))
            };
            let parts = parts.iter().map(open).collect::<Result<Vec<_>>>()?;
            let is_replaced = |part: &&Original| {
                let files = replaced.zip(part.first_file.as_ref());
                files.is_some_and(|(old, first)| old.files[0].1.is_same(first))
            };
            if parts.iter().filter(is_replaced).any(|part| part.archive.history.len() > 1) {
                let cause = Error::invalid("only the latest generation of each part is merged");
                reporter.warning(
                    &cause.doing(format_args!("dropping the earlier generations of {name}")),
                );
            }
            self.write_merged(&parts, options, out, reporter)
        };
        let write = || match archive {
            Location::Path(path) => {
                // What another writer adds to a part that is being replaced would be lost.
                let replaced = options.overwrite.then(|| Named::open_locked(path, None, reporter));
                let replaced = replaced.and_then(Result::ok);
                let mut new = NewArchive::new(path, options.overwrite, options.volume_size)?;
                Ok::<_, Error>((merge(&mut new, replaced.as_ref())?, new.finish()?))
            }
            Location::Store(store, _) => {
                let mut tail = Tail::of_empty(store.clone())?;
                Ok((merge(&mut tail, None)?, tail.finish()?))
            }
        };
        let (merged, is_synced) = write().doing(|| format!("cannot create {name}"))?;
        if !is_synced {
            warn_unsynced(name, reporter);
        }
        Ok(merged)
    }

    /// The key is for the parts that need one.
    fn open_part(&self, part: &Location<'_>, options: &MergeOptions) -> Result<Original> {
        let (named, name) = (part.open()?, part.name());
        match Original::open(self, &named, &name, None) {
            Err(error)
                if error.kind() == ErrorKind::KeyNeeded
                    || error.remedy() == Some(crate::Remedy::Identity) =>
            {
                options
                    .key
                    .as_ref()
                    .map_or(Err(error), |key| Original::open(self, &named, &name, Some(key)))
            }
            opened => opened,
        }
    }

    fn write_merged(
        &self,
        parts: &[Original],
        options: &MergeOptions,
        out: &mut dyn Output,
        reporter: &Reporter<'_>,
    ) -> Result<Merged> {
        let encrypted = parts.iter().find(|part| part.archive.blocks.records.key.is_some());
        if encrypted.is_none() && options.key.is_some() {
            return Err(Error::new(
                ErrorKind::WrongKey,
                "a key was given, but no part is encrypted",
            ));
        }
        // The tables are all that is compressed, and should not take longer than the copying.
        let settings =
            CreateOptions { level: 3, recovery: options.recovery, ..CreateOptions::default() };
        let most_recovery = parts.iter().map(Original::recovery).max().unwrap_or(0);
        let sequel = Sequel {
            key: encrypted.and_then(|part| part.archive.blocks.records.key.clone()),
            recovery: settings.recovery_share()?.unwrap_or(most_recovery),
            ..Sequel::first()
        };
        let wrapped_key = encrypted.map(Original::wrapped_key).transpose()?.flatten();
        let tables = TablePacker {
            policy: &Policy::new(&settings, &self.registry)?,
            registry: &self.registry,
        };

        let mut details = Details::default();
        let latest = parts.iter().filter_map(|part| part.archive.blocks.catalog.generations.last());
        details.level = latest.filter_map(|generation| generation.details.level).max();
        if parts.iter().all(|part| part.archive.blocks.catalog.unindexed_blocks().is_empty()) {
            details.indexed = Indexed::Own;
        }
        let winners = winners(parts, reporter);
        let mut total = 0u64;
        for (part, entries) in parts.iter().zip(&winners) {
            for number in copy::blocks_of(entries.iter().copied()) {
                total = total.saturating_add(copy::stored_len(&part.block(number)?.1));
            }
        }
        reporter.expect(total);

        out.open()?;
        let mut rewriter = Rewriter { out, tables, sequel, wrapped_key, carried: BTreeSet::new() };
        let entries = rewriter.generation(1, details, |writer| {
            let (mut all_entries, mut all_stamps) = (Vec::new(), Vec::new());
            for (part, entries) in parts.iter().zip(&winners) {
                let (entries, stamps) = copy_part(part, entries, writer, reporter)?;
                all_entries.extend(entries);
                all_stamps.extend(stamps);
            }
            Ok((all_entries, all_stamps))
        })?;
        Ok(Merged { entries: entries.len() as u64, size: rewriter.sequel.position.offset })
    }
}

/// The entries of each part that stay.
fn winners<'a>(parts: &'a [Original], reporter: &Reporter<'_>) -> Vec<Vec<&'a Entry>> {
    // The paths of the later parts, each with its part and whether it is a folder, and those above them.
    let mut taken = BTreeMap::<&[u8], (usize, bool)>::new();
    let mut implied = BTreeMap::<&[u8], usize>::new();
    let mut winners = vec![Vec::new(); parts.len()];
    for (index, part) in parts.iter().enumerate().rev() {
        for entry in &part.archive.tree.entries {
            let is_folder = entry.kind == Kind::Directory;
            let file_above = stored_path::ancestors(&entry.path)
                .skip(1)
                .find_map(|it| taken.get(it).filter(|it| !it.1));
            let below = implied.get(&*entry.path).filter(|_| !is_folder);
            match taken
                .get(&*entry.path)
                .or(file_above)
                .copied()
                .or(below.map(|&rival| (rival, true)))
            {
                None => winners[index].push(entry),
                Some((_, true)) if is_folder => {}
                Some((rival, _)) => {
                    let what =
                        format!("leaving out {} of {}", escape(&entry.path), part.archive.name);
                    let cause =
                        format!("{} has that path too, and comes later", parts[rival].archive.name);
                    reporter.warning(&Error::invalid(cause).doing(what).about(&entry.path));
                }
            }
        }
        for entry in winners[index].iter().filter(|_| index > 0) {
            taken.insert(&entry.path, (index, entry.kind == Kind::Directory));
            implied.extend(stored_path::ancestors(&entry.path).skip(1).map(|above| (above, index)));
        }
    }
    winners
}

/// Copies the blocks of `entries` under new numbers. Gives the entries and stamps that go with those.
fn copy_part(
    part: &Original,
    entries: &[&Entry],
    writer: &mut Writer<'_>,
    reporter: &Reporter<'_>,
) -> Result<(Vec<Entry>, Vec<u64>)> {
    let used = copy::blocks_of(entries.iter().copied());
    if u32::try_from(writer.blocks.len() + used.len() + 1).is_err() {
        return Err(Error::invalid("the parts have more blocks than an archive can"));
    }
    let numbers: BTreeMap<u32, u32> =
        used.into_iter().zip(writer.blocks.len() as u32 + 1..).collect();
    let renumbered = |entry: &&Entry| {
        let mut entry = Entry::clone(entry);
        if let Kind::File(content) = &mut entry.kind {
            for extent in content.extents.iter_mut().filter(|extent| !extent.is_hole()) {
                extent.block = numbers[&extent.block];
            }
        }
        entry
    };
    let mut copies: Vec<Entry> = entries.iter().map(renumbered).collect();
    let stamps = stamps::carry(&part.stamps, entries.iter().copied().zip(&copies));
    copy::sort_by_place(&mut copies);
    writer.announce(&copies)?;
    let pairs: Vec<(u32, u32)> = numbers.iter().map(|(&old, &new)| (old, new)).collect();
    part.copy_blocks(&pairs, writer, reporter)?;
    part.copy_chunks(&numbers, writer)?;
    Ok((copies, stamps))
}
