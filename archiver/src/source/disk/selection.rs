//! What to take of the disk.

use std::path::{Path, PathBuf};

use arc_format::Time;

use crate::pattern::Excludes;
use crate::report::Reporter;
use crate::sys::Status;
use crate::{Archiver, Error};

type PathTest<'a> = &'a (dyn Fn(&[u8]) -> bool + Sync);

pub struct Selection<'a> {
    pub archiver: &'a Archiver,
    pub reporter: &'a Reporter<'a>,
    pub excludes: Option<&'a Excludes>,
    pub gitignore: bool,
    pub one_file_system: bool,
    pub exclude_caches: bool,
    /// An input that cannot be found is only a problem.
    pub skip_missing: bool,
    /// Says of a stored path whether a link there is followed. Without it, none is.
    pub follow: Option<PathTest<'a>>,
    /// Inputs that give less than their user may expect get a warning.
    pub advises: bool,
    pub fixed_time: Option<Time>,
    pub own: Option<OwnFile>,
}

impl<'a> Selection<'a> {
    /// Everything, as it is.
    pub fn all(archiver: &'a Archiver, reporter: &'a Reporter<'a>) -> Self {
        Self {
            archiver,
            reporter,
            excludes: None,
            gitignore: false,
            one_file_system: false,
            exclude_caches: false,
            skip_missing: false,
            follow: None,
            advises: false,
            fixed_time: None,
            own: None,
        }
    }

    pub(super) fn follows(&self, path: &[u8]) -> bool {
        self.follow.is_some_and(|follow| follow(path))
    }

    pub(super) fn warn(&self, what: String, error: Error) {
        self.reporter.warning(&error.doing(what));
    }
}

/// The archive's own file, which is not stored.
pub struct OwnFile {
    pub status: Status,
    /// Its other volumes.
    pub volumes: Vec<Status>,
    /// Its real path, if a new archive is to take its name.
    pub replaced: Option<PathBuf>,
    /// It holds something other than an archive, which replacing it would destroy.
    pub precious: bool,
}

impl OwnFile {
    /// An archive that stays where it is, in these files.
    pub fn staying(files: impl IntoIterator<Item = Status>) -> Option<Self> {
        let mut files = files.into_iter();
        Some(Self {
            status: files.next()?,
            volumes: files.collect(),
            replaced: None,
            precious: false,
        })
    }

    /// Whether this is the file at `disk`. Another name of a file that is replaced outlives it.
    pub(super) fn is(&self, status: &Status, disk: &Path) -> bool {
        let is_other_name = |replaced: &PathBuf| {
            status.has_other_names() && disk.canonicalize().is_ok_and(|real| real != *replaced)
        };
        let is_first =
            status.is_same(&self.status) && !self.replaced.as_ref().is_some_and(is_other_name);
        is_first || self.volumes.iter().any(|volume| status.is_same(volume))
    }
}
