//! The steps of an extraction.

use std::path::Path;

use arc_format::Kind;

use super::options::ExtractOptions;
use super::restore::Restorer;
use super::rivals::{self, Rivals};
use super::tally::Tally;
use super::targets::{self, Target};
use super::{files, slices};
use crate::error::Doing;
use crate::read::Archive;
use crate::text::show;
use crate::{Report, Result, Slice, parallel, stored_path};

impl Archive {
    /// Restores entries below `destination`, which is made if it is missing.
    ///
    /// Nothing outside it is touched, whatever the archive says, and no file gets its name before
    /// its content has been checked.
    ///
    /// ```
    /// # let folder = tempfile::tempdir()?;
    /// # std::env::set_current_dir(&folder)?;
    /// # std::fs::create_dir("notes")?;
    /// # std::fs::write("notes/todo.txt", "buy milk")?;
    /// # let _ = arc_archiver::Archiver::new().create("notes.arc", &["notes"], &Default::default())?;
    /// use arc_archiver::{Archiver, ExtractOptions};
    ///
    /// let archive = Archiver::new().open("notes.arc", &Default::default())?;
    /// let report = archive.extract("restored", &ExtractOptions::default())?;
    /// assert!(report.problems.is_empty());
    /// assert_eq!(std::fs::read("restored/notes/todo.txt")?, b"buy milk");
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn extract(
        &self,
        destination: impl AsRef<Path>,
        options: &ExtractOptions,
    ) -> Result<Report> {
        let (destination, reporter) = (destination.as_ref(), &self.reporter());
        let extract = || {
            let mut targets = targets::choose(self, options, reporter)?;
            let all =
                if options.slice == Some(Slice::Folders) { targets.clone() } else { Vec::new() };
            if let Some(slice) = options.slice {
                slices::keep(&mut targets, slice)?;
            }
            self.blocks
                .limits(targets.iter().flat_map(|it| it.entry.extents()).map(|it| it.block))?;
            let restorer = &Restorer::new(destination, &self.tree, options.existing, reporter)?;
            slices::sweep(&all, restorer)?;
            let tally = &Tally::new(reporter, options.existing);
            Extraction { archive: self, restorer, tally, slice: options.slice }.run(targets)?;
            tally.finish()
        };
        extract().doing(|| format!("cannot extract {} to {}", self.name, show(destination)))?;
        Ok(reporter.finish())
    }
}

struct Extraction<'a> {
    archive: &'a Archive,
    restorer: &'a Restorer<'a>,
    tally: &'a Tally<'a>,
    slice: Option<Slice>,
}

impl Extraction<'_> {
    fn run(&self, mut targets: Vec<Target<'_>>) -> Result<()> {
        self.note_taken_names(&mut targets)?;
        let rivals = Rivals::find(&targets);
        rivals.drop_aliases(&mut targets, self.restorer, self.tally)?;
        let folders = self.make_folders(&mut targets, &rivals)?;
        let restored = files::restore(self.archive, targets, self.restorer, self.tally);
        // Other processes may still have files to put in them.
        if !matches!(self.slice, Some(Slice::Files { .. })) {
            self.finish_folders(folders)?;
        }
        restored
    }

    /// Only what is there before anything is made may be replaced. Whatever takes a name later is
    /// another entry, under a name that the file system cannot tell from it.
    fn note_taken_names(&self, targets: &mut Vec<Target<'_>>) -> Result<()> {
        let (mut missing, mut failures) = (None::<&[u8]>, Vec::new());
        targets.retain_mut(|target| {
            if missing.is_some_and(|folder| stored_path::below(target.path(), folder).is_some()) {
                return true;
            }
            match self.restorer.is_taken(target.path()) {
                Ok(true) => target.taken = true,
                Ok(false) => missing = Some(target.path()),
                Err(error) => {
                    failures.push((*target, error));
                    return false;
                }
            }
            true
        });
        failures.into_iter().try_for_each(|(target, error)| self.tally.settle(target, Err(error)))
    }

    /// Makes the folders and takes them out of `targets`. Gives those whose metadata is ours to set.
    fn make_folders<'t>(
        &self,
        targets: &mut Vec<Target<'t>>,
        rivals: &Rivals,
    ) -> Result<Vec<Target<'t>>> {
        let folders: Vec<_> =
            targets.extract_if(.., |it| it.entry.kind == Kind::Directory).collect();
        let (mut made, mut fresh) = (Vec::new(), Vec::new());
        // Those that may meet something go one by one, each before its content.
        let mut lost: Vec<&[u8]> = Vec::new();
        for folder in folders {
            if lost.last().is_some_and(|lost| stored_path::below(folder.path(), lost).is_some()) {
                self.tally.settle(folder, Err(rivals::below_a_clash()))?;
                continue;
            }
            let is_rival = rivals.has(folder.path());
            if !folder.taken && !is_rival {
                fresh.push(folder);
                continue;
            }
            match self.restorer.make_folder(folder, is_rival) {
                Ok(true) => made.push(folder),
                outcome => {
                    lost.extend((is_rival && outcome.is_err()).then_some(folder.path()));
                    self.tally.settle(folder, outcome.map(drop))?;
                }
            }
        }
        rivals::drop_below(targets, &lost, self.tally)?;

        let threads = self.archive.blocks.archiver().threads;
        let outcomes = parallel::batches(threads, &mut fresh, |batch| {
            batch.iter().map(|&it| (it, self.restorer.make_folder(it, false))).collect::<Vec<_>>()
        })?;
        for (folder, outcome) in outcomes.into_iter().flatten() {
            match outcome {
                Ok(_) => made.push(folder),
                Err(error) => self.tally.settle(folder, Err(error))?,
            }
        }
        Ok(made)
    }

    /// Gives folders their modes and times, now that nothing more goes into them. The deepest come
    /// first, since a mode may bar the way down.
    fn finish_folders(&self, mut folders: Vec<Target<'_>>) -> Result<()> {
        folders.sort_by(|a, b| stored_path::compare(b.path(), a.path()));
        let (mut open, barred): (Vec<_>, Vec<_>) =
            folders.into_iter().partition(|it| it.entry.mode & 0o100 != 0);
        let finish = |batch: &[Target<'_>]| {
            batch.iter().try_for_each(|&it| self.tally.settle(it, self.restorer.finish_folder(it)))
        };
        let threads = self.archive.blocks.archiver().threads;
        let outcomes = parallel::batches(threads, &mut open, |batch| finish(batch))?;
        outcomes.into_iter().collect::<Result<()>>()?;
        finish(&barred)
    }
}
