//! From what a caller names to a listing.

use std::path::{Path, PathBuf};

use crate::options::CreateOptions;
use crate::pattern::Excludes;
use crate::report::Reporter;
use crate::source::disk::{Disk, OwnFile, Root, Selection};
use crate::source::{Foreign, Listing, Opener, Source, stored_time};
use crate::{Archiver, Error, Result, sys};

/// What goes into an archive.
#[derive(Clone, Copy)]
#[non_exhaustive]
pub enum Inputs<'a> {
    /// Files and folders on disk.
    Paths(&'a [PathBuf]),
    /// All that a source has. Of the options that choose what to take, only `exclude` applies.
    Source(&'a dyn Source),
}

/// Inputs that are ready to be listed.
pub enum Supply<'a> {
    Disk(Vec<Root>),
    Foreign(&'a dyn Source),
}

impl<'a> Supply<'a> {
    pub fn new(inputs: Inputs<'a>, options: &CreateOptions) -> Result<Self> {
        match inputs {
            Inputs::Paths(paths) => Self::of_paths(paths, options),
            Inputs::Source(source) => Ok(Self::Foreign(source)),
        }
    }

    pub fn of_paths(paths: &[impl AsRef<Path>], options: &CreateOptions) -> Result<Self> {
        if paths.is_empty() && options.stdin.is_none() {
            return Err(Error::invalid("no files or folders were named"));
        }
        let directory = options.directory.as_deref();
        Ok(Self::Disk(paths.iter().map(|path| Root::new(path.as_ref(), directory)).collect()))
    }

    /// Lists all but the archive's `own` file.
    pub fn list(
        self,
        archiver: &Archiver,
        reporter: &Reporter<'_>,
        options: &CreateOptions,
        own: Option<OwnFile>,
    ) -> Result<(Listing, Box<dyn Opener + 'a>)> {
        let excludes = Excludes::new(&options.exclude)?;
        let fixed_time = options.mtime.map(stored_time);
        match self {
            Self::Foreign(source) => {
                let listing =
                    Foreign(source).list(&excludes, fixed_time, |it| reporter.problem(it))?;
                Ok((listing, Box::new(Foreign(source))))
            }
            Self::Disk(roots) => {
                // A large tree takes long to list, and how much it holds is not yet known.
                reporter.expect(0);
                let stdin = options.stdin.as_deref().map(sys::stored);
                let mut disk = Disk::new(roots, stdin);
                let listing = disk.list(&Selection {
                    excludes: (!options.exclude.is_empty()).then_some(&excludes),
                    gitignore: options.gitignore,
                    one_file_system: options.one_file_system,
                    exclude_caches: options.exclude_caches,
                    skip_missing: options.skip_missing,
                    follow: if options.dereference { Some(&|_| true) } else { None },
                    advises: true,
                    fixed_time,
                    own,
                    ..Selection::all(archiver, reporter)
                })?;
                Ok((listing, Box::new(disk)))
            }
        }
    }
}
