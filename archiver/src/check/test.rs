//! Checking every byte of an archive.

use std::collections::BTreeSet;
use std::path::Path;

use arc_format::{Entry, RecordKind};

use super::{against, content};
use crate::container::{self, Catalog, Damage, Located, Survey};
use crate::error::Doing;
use crate::read::{Archive, Tree};
use crate::report::Reporter;
use crate::{Error, ErrorKind, Report, Result, Slice, repair};

/// What [`Archive::test`] found.
#[derive(Clone, Debug)]
#[non_exhaustive]
#[must_use = "the archive may be damaged; look at `report.problems`"]
pub struct TestReport {
    /// The entries that are sound, and everything that is not.
    pub report: Report,
    /// For a damaged archive with recovery records, whether they can mend it.
    pub repairable: Option<bool>,
}

impl Archive {
    /// Checks every record, and decodes every file of the generation and checks its content.
    ///
    /// With `against`, it also compares the entries with the tree in that folder.
    pub fn test(&self, against: Option<&Path>) -> Result<TestReport> {
        self.test_with(true, |reporter| match against {
            Some(folder) => against::compare(self, folder, reporter),
            None => content::check(self, &self.tree.entries.iter().collect::<Vec<_>>(), reporter),
        })
    }

    /// Does one worker's part of [`test`](Self::test). The first slice also checks all records that
    /// hold no file of this generation.
    pub fn test_slice(&self, slice: Slice) -> Result<TestReport> {
        self.test_with(slice.is_first(), |reporter| {
            let entries = self.tree.entries.iter();
            let members = slice.of(entries.clone())?;
            content::check(
                self,
                &entries.filter(|it| members.has(it)).collect::<Vec<_>>(),
                reporter,
            )
        })
    }

    fn test_with(
        &self,
        checks_records: bool,
        check_entries: impl FnOnce(&Reporter<'_>) -> Result<()>,
    ) -> Result<TestReport> {
        let reporter = self.reporter();
        let test = || {
            if !self.has_history {
                return Err(Error::invalid("it was opened without its history"));
            }
            if checks_records {
                self.check_records(&self.tree.entries, &reporter)?;
                self.check_summaries(&reporter);
            }
            check_entries(&reporter)
        };
        test().doing(|| format!("cannot test {}", self.name))?;
        let report = reporter.finish();
        let damaged = report.problems.iter().any(|problem| problem.kind() == ErrorKind::Damaged);
        let repairable = if damaged {
            repair::can_repair(&self.blocks.records.file, self.blocks.archiver())?
        } else {
            None
        };
        self.blocks.records.file.check_reachable().map_err(|error| self.blame(error))?;
        Ok(TestReport { report, repairable })
    }

    /// Checks the chain of records, and each payload but the blocks of the entries `checked_later`.
    pub(crate) fn check_records(
        &self,
        checked_later: &[Entry],
        reporter: &Reporter<'_>,
    ) -> Result<()> {
        let file = &self.blocks.records.file;
        let places = self.blocks.catalog.likely_headers(file);
        let Survey { mut records, mut damage, .. } = Survey::guided(file, places);
        records.retain(|record| record.offset < self.horizon);
        records.iter().try_for_each(Located::check_understood)?;

        let used: BTreeSet<u32> =
            checked_later.iter().flat_map(Entry::extents).map(|extent| extent.block).collect();
        let read_later = |record: &Located| {
            let place = self
                .blocks
                .catalog
                .blocks
                .get(&record.header.number)
                .map(|(place, _)| place.offset);
            record.header.kind == RecordKind::DATA
                && used.contains(&record.header.number)
                && place == Some(record.offset)
        };
        let generations = &self.blocks.catalog.generations;
        damage.extend(self.check_keys(&records));
        let mut counts = vec![0; generations.len()];
        let read_now = records.iter().filter(|record| !read_later(record));
        let mut ahead = file.forecast(read_now.map(|record| record.offset..record.end()));
        for record in &records {
            ahead.pass(|range| range.end <= record.offset);
            let index =
                generations.partition_point(|it| it.span.start <= record.offset).saturating_sub(1);
            counts[index] += u64::from(record.header.kind.is_counted());
            if !read_later(record)
                && let Err(error) =
                    self.blocks.records.payload(record, generations[index].salt_of(record))
            {
                damage.push(Damage::of(record, &error));
            }
        }
        for (generation, count) in generations.iter().zip(counts) {
            let miscounted = generation.commit().is_some_and(|commit| commit.records != count);
            if miscounted && !damage.iter().any(|it| generation.span.contains(&it.offset)) {
                let cause = format_args!(
                    "generation {} does not have the records that its commit counts",
                    generation.number
                );
                damage.push(Damage::new(generation.span.start, cause));
            }
        }

        file.check_reachable()?;
        let known: BTreeSet<&str> =
            self.blocks.catalog.damage.iter().map(|it| it.error.reason()).collect();
        damage.retain(|it| it.offset < self.horizon);
        for Damage { error, .. } in Damage::unless_unread(damage, file) {
            if !known.contains(error.reason()) {
                reporter.problem(self.blame(error));
            }
        }
        Ok(())
    }

    /// A reader that takes the short cut must come to the same files.
    fn check_summaries(&self, reporter: &Reporter<'_>) {
        let catalog = &self.blocks.catalog;
        let is_sound = catalog.damage.is_empty() && catalog.cut_off.is_none();
        let has_summary = catalog.generations.iter().any(|it| it.details.summary.is_some());
        // One that cannot be read is passed over by every reader, and its records have been checked.
        if is_sound
            && has_summary
            && self.horizon == u64::MAX
            && let Ok(short) = container::read_summed_up(&self.blocks.records)
        {
            let places = |catalog: &Catalog| -> Vec<_> {
                catalog
                    .blocks
                    .iter()
                    .map(|(&number, (place, _))| (number, place.offset, place.salt))
                    .collect()
            };
            let has_same_blocks = places(&short) == places(catalog);
            let tree = Tree::new(short.generations.into_iter().map(|it| (it.number, it.changes)));
            if !has_same_blocks || tree.entries != self.tree.entries {
                let cause = "a summary differs from the generations that it sums up";
                reporter.problem(self.blame(Error::damaged(cause)));
            }
        }
    }

    /// Key records are not sealed, so the copy is checked against the one that opened the archive.
    fn check_keys(&self, records: &[Located]) -> Option<Damage> {
        let keys = records.iter().filter(|record| record.header.kind == RecordKind::KEY);
        let keys: Vec<_> =
            keys.map(|record| self.blocks.records.file.payload(record).ok()).collect();
        let agree = match &keys[..] {
            [first, second] => first == second || first.is_none() || second.is_none(),
            _ => self.blocks.records.key.is_none() || self.blocks.catalog.cut_off.is_some(),
        };
        (!agree).then(|| Damage::new(0, "it does not have two equal copies of its key"))
    }
}
