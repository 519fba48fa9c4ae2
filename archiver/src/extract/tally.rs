//! How each entry ends, and when to give up on the rest.

use std::io::ErrorKind::{
    AlreadyExists, FileTooLarge, QuotaExceeded, ReadOnlyFilesystem, StorageFull,
};
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use arc_format::Kind;

use super::options::Existing;
use super::targets::{Target, cannot_extract};
use crate::parallel::lock;
use crate::report::Reporter;
use crate::{Error, ErrorKind, Remedy, Result};

/// One large file may not fit where the rest do. After so many that do not, the disk is full.
const MAX_WITHOUT_ROOM: usize = 64;

pub struct Tally<'a> {
    pub reporter: &'a Reporter<'a>,
    existing: Existing,
    /// The entries that found no room, and the latest's error.
    without_room: Mutex<(usize, Option<Error>)>,
    /// The error of a file that is larger than the destination allows.
    too_large: Mutex<Option<Error>>,
    has_restored: AtomicBool,
}

impl<'a> Tally<'a> {
    pub fn new(reporter: &'a Reporter<'a>, existing: Existing) -> Self {
        let (without_room, too_large, has_restored) = Default::default();
        Self { reporter, existing, without_room, too_large, has_restored }
    }

    /// Records how an entry ended. Trouble that every later entry would have too ends the run.
    pub fn settle(&self, target: Target<'_>, outcome: Result<()>) -> Result<()> {
        let Err(cause) = outcome else {
            self.reporter.entry(target.entry);
            if target.entry.kind != Kind::Directory {
                self.has_restored.store(true, Relaxed);
            }
            return Ok(());
        };
        let mut error = cannot_extract(target.entry, cause.clone());
        match error.kind() {
            ErrorKind::Io(ReadOnlyFilesystem) => return Err(error),
            ErrorKind::Io(StorageFull | QuotaExceeded) => {
                let mut without_room = lock(&self.without_room);
                *without_room = (without_room.0 + 1, Some(cause));
                if without_room.0 > MAX_WITHOUT_ROOM {
                    return Err(error);
                }
            }
            ErrorKind::Io(FileTooLarge) => *lock(&self.too_large) = Some(cause),
            ErrorKind::Io(AlreadyExists) if self.existing == Existing::Skip => return Ok(()),
            ErrorKind::Io(AlreadyExists) if self.existing == Existing::Report => {
                error = error.with_remedy(Remedy::ReplaceOrSkip);
            }
            _ => {}
        }
        self.reporter.problem(error);
        Ok(())
    }

    /// A full disk fails the whole extraction, and so does a limit on size that let no file through.
    pub fn finish(&self) -> Result<()> {
        let too_large = lock(&self.too_large).take().filter(|_| !self.has_restored.load(Relaxed));
        lock(&self.without_room).1.take().or(too_large).map_or(Ok(()), Err)
    }
}
