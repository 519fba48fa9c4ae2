//! Extraction, step by step. Every change to the disk is made by [`Restorer`].

use std::collections::HashMap;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Mutex;

use arc_format::{Entry, Kind};

use super::restore::Restorer;
use super::targets::{Target, cannot_extract};

use super::{Archive, Piece, Sink};
use crate::error::Doing;
use crate::parallel::{self, lock};
use crate::report::Reporter;
use crate::text::show;
use crate::{Error, ErrorKind, Report, Result, stored_path};

/// Options for [`Archive::extract`]. Start from the default and set fields.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ExtractOptions {
    /// Paths, folders or globs, as [`Archive::select`] takes them. None means everything.
    pub paths: Vec<PathBuf>,
    /// The number of leading names to drop from each path.
    pub strip_components: usize,
    /// What to do where a name is taken. Folders always merge.
    pub existing: Existing,
}

/// What to do with an entry whose name is taken in the destination.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Existing {
    /// Leave what is there, and report a problem.
    #[default]
    Report,
    /// Leave what is there.
    Skip,
    /// Replace what is there, unless it is a folder with something in it.
    Replace,
}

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
        let (destination, reporter) = (destination.as_ref(), self.reporter());
        let extract = || {
            let targets = self.targets(options, &reporter)?;
            self.limits(
                targets.iter().flat_map(|it| it.entry.extents()).map(|extent| extent.block),
            )?;
            let restorer =
                Restorer::new(destination, options.existing == Existing::Replace, &reporter)?;
            Extraction { archive: self, restorer, reporter: &reporter, existing: options.existing }
                .run(targets)
        };
        extract().doing(|| format!("cannot extract {} to {}", self.name, show(destination)))?;
        Ok(reporter.finish())
    }
}

struct Extraction<'a> {
    archive: &'a Archive,
    restorer: Restorer<'a>,
    reporter: &'a Reporter<'a>,
    existing: Existing,
}

impl Extraction<'_> {
    fn run(&self, mut targets: Vec<Target<'_>>) -> Result<()> {
        let threads = self.archive.archiver().threads;
        let (folders, mut others) = self.make_folders(&mut targets, threads)?;
        let restored = (|| {
            // One name of each hard-linked file gets the content. If it fails, the next one does.
            while !others.is_empty() {
                others = self.restore_leaders(others)?;
            }
            Ok(())
        })();
        self.finish_folders(folders)?;
        restored
    }

    /// Makes the folders, and gives those whose metadata is ours to set, and the other entries that
    /// are to be restored.
    fn make_folders<'t>(
        &self,
        targets: &mut [Target<'t>],
        threads: usize,
    ) -> Result<(Vec<Target<'t>>, Vec<Target<'t>>)> {
        // The top level goes first and alone. Below a folder that is new there, no name is taken,
        // so nothing needs looking at, and batches cannot get in each other's way.
        let mut fresh = HashMap::<&[u8], bool>::new();
        let (mut folders, mut others, mut below_fresh) = (Vec::new(), Vec::new(), Vec::new());
        for &mut target in targets {
            let top = stored_path::names(target.path).next().unwrap_or_default();
            let is_fresh = *fresh.entry(top).or_insert_with(|| self.restorer.is_free(top));
            if is_fresh && top != target.path {
                if target.entry.kind == Kind::Directory {
                    below_fresh.push(target)
                } else {
                    others.push(target)
                }
            } else if target.entry.kind == Kind::Directory {
                match self.restorer.make_folder(target) {
                    Ok(true) => folders.push(target),
                    outcome => self.settle(target, outcome.map(drop))?,
                }
            } else {
                match self.restorer.check_name(target) {
                    Ok(()) => others.push(target),
                    Err(error) => self.settle(target, Err(error))?,
                }
            }
        }
        let made = parallel::batches(threads, &mut below_fresh, |batch| {
            batch
                .iter()
                .map(|&target| (target, self.restorer.make_folder(target)))
                .collect::<Vec<_>>()
        })?;
        for (target, outcome) in made.into_iter().flatten() {
            match outcome {
                Ok(_) => folders.push(target),
                Err(error) => self.settle(target, Err(error))?,
            }
        }
        Ok((folders, others))
    }

    /// Restores the first name of each file and links the others to it. Gives the names that are
    /// left to do.
    fn restore_leaders<'t>(&self, targets: Vec<Target<'t>>) -> Result<Vec<Target<'t>>> {
        let mut groups = HashMap::<u64, Vec<usize>>::new();
        let (mut leaders, mut followers) = (Vec::<Target<'_>>::new(), Vec::new());
        for target in targets {
            let entry = target.entry;
            if entry.link_group != 0 {
                let group = groups.entry(entry.link_group).or_default();
                let same = |&&leader: &&usize| {
                    leaders[leader].entry.kind == entry.kind
                        && leaders[leader].entry.same_metadata(entry)
                };
                // A group has one version of its file, or a few after partial adds.
                if let Some(&leader) = group.iter().rev().take(16).find(same) {
                    followers.push((leader, target));
                    continue;
                }
                group.push(leaders.len());
            }
            leaders.push(target);
        }

        let entries: Vec<&Entry> = leaders.iter().map(|target| target.entry).collect();
        let files = Files { extraction: self, targets: &leaders, failed: Mutex::default() };
        self.archive.deliver(&entries, &files, self.reporter)?;

        let (failed, mut left) = (lock(&files.failed), Vec::new());
        for (leader, target) in followers {
            match failed.get(&leader) {
                Some(error) if !matches!(error.kind(), ErrorKind::Io(_)) => {
                    self.settle(target, Err(error.clone()))?
                }
                Some(_) => left.push(target),
                // Where the file system has no hard links, the name gets a copy.
                None => match self.restorer.link(target, leaders[leader]) {
                    Ok(()) => self.settle(target, Ok(()))?,
                    Err(_) => left.push(target),
                },
            }
        }
        Ok(left)
    }

    /// Gives folders their modes and times, now that nothing more goes into them. The deepest come
    /// first, since a mode may bar the way down.
    fn finish_folders(&self, mut folders: Vec<Target<'_>>) -> Result<()> {
        folders.sort_by(|a, b| stored_path::compare(b.path, a.path));
        let (mut open, barred): (Vec<_>, Vec<_>) =
            folders.into_iter().partition(|it| it.entry.mode & 0o100 != 0);
        let finish = |batch: &[Target<'_>]| {
            batch.iter().try_for_each(|&it| self.settle(it, self.restorer.finish_folder(it)))
        };
        let outcomes =
            parallel::batches(self.archive.archiver().threads, &mut open, |batch| finish(batch))?;
        outcomes.into_iter().collect::<Result<()>>()?;
        finish(&barred)
    }

    /// Records how an entry ended. Trouble that every later entry would have too ends the run.
    fn settle(&self, target: Target<'_>, outcome: Result<()>) -> Result<()> {
        use io::ErrorKind::{
            AlreadyExists, FileTooLarge, QuotaExceeded, ReadOnlyFilesystem, StorageFull,
        };
        let Err(error) = outcome.map_err(|error| cannot_extract(target.entry, error)) else {
            self.reporter.entry(target.entry);
            return Ok(());
        };
        match error.kind() {
            ErrorKind::Io(StorageFull | QuotaExceeded | FileTooLarge | ReadOnlyFilesystem) => {
                return Err(error);
            }
            ErrorKind::Io(AlreadyExists) if self.existing == Existing::Skip => {}
            ErrorKind::Io(AlreadyExists) if self.existing == Existing::Report => {
                self.reporter.problem(error.with_remedy(crate::Remedy::ReplaceOrSkip));
            }
            _ => self.reporter.problem(error),
        }
        Ok(())
    }
}

/// The sink that restores everything but folders and further hard links.
struct Files<'a> {
    extraction: &'a Extraction<'a>,
    targets: &'a [Target<'a>],
    failed: Mutex<HashMap<usize, Error>>,
}

impl Files<'_> {
    fn settle(&self, file: usize, outcome: Result<()>) -> Result<()> {
        if let Err(error) = &outcome {
            lock(&self.failed).insert(file, error.clone());
        }
        self.extraction.settle(self.targets[file], outcome)
    }
}

impl Sink for Files<'_> {
    fn write(&self, file: usize, pieces: &[Piece<'_>]) -> Result<()> {
        self.extraction.restorer.write_part(file, self.targets[file], pieces)
    }

    fn finish(&self, file: usize, outcome: Result<()>) -> Result<()> {
        self.settle(file, self.extraction.restorer.finish_parts(file, self.targets[file], outcome))
    }

    fn write_checked(&self, file: usize, pieces: &[Piece<'_>]) -> Result<()> {
        self.settle(file, self.extraction.restorer.write_whole(file, self.targets[file], pieces))
    }
}
