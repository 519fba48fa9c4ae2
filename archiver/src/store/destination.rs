//! A new file that appears under its name whole or not at all: temporary file, sync, rename.

use std::fs::{self, File};
use std::io::{self, Write};
use std::ops::Range;
use std::path::{Path, PathBuf};

use super::output::Output;
use super::volumes::folder_of;
use crate::interrupt::{self, Unfinished};
use crate::sys::{self, Folder, Status, Type};
use crate::{Error, ErrorKind, Remedy, Result};

pub struct Destination {
    /// Where the file will be. A link that leads there stays a link.
    path: PathBuf,
    overwrite: bool,
    /// What has the name already.
    existing: Option<Status>,
    file: Option<File>,
    /// What has been written, but not yet sent towards the disk.
    in_cache: Range<u64>,
    temporary: Option<(PathBuf, Unfinished)>,
}

impl Destination {
    /// Checks that `path` may be written. Nothing is created yet.
    pub fn new(path: &Path, overwrite: bool) -> Result<Self> {
        let existing = match Status::of_target(path) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => None,
            status => Some(status?),
        };
        let path = match &existing {
            Some(existing) if existing.file_type() == Type::Folder => {
                return Err(Error::invalid("it is a folder")
                    .with_hint("the archive's name comes first, then what goes in it"));
            }
            Some(_) if !overwrite => return Err(exists()),
            Some(existing) if existing.is_file() => sys::real_path(path)?,
            Some(_) => path.to_owned(),
            None => end_of_links(path, overwrite)?,
        };
        let destination =
            Self { path, overwrite, existing, file: None, in_cache: 0..0, temporary: None };
        Folder::open(destination.folder())?;
        Ok(destination)
    }

    /// The real path and the inode of the file that will be replaced.
    pub fn replaced(&self) -> Option<(&Path, &Status)> {
        self.existing.as_ref().filter(|it| it.is_file()).map(|status| (&*self.path, status))
    }

    /// Where the file will be.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Where it is until it is finished, unless it is a device or a FIFO.
    pub fn temporary_path(&self) -> Option<&Path> {
        self.temporary.as_ref().map(|(path, _)| &**path)
    }

    /// Puts the file on disk, and then under its name. Says whether the file system can sync.
    pub fn finish(mut self) -> Result<bool> {
        let Some(file) = self.file.take() else { return Ok(true) };
        let synced = sys::sync(&file)?;
        sys::close(file)?;
        let Some((temporary, unfinished)) = self.temporary.take() else { return Ok(true) };
        let folder = Folder::open(self.folder())?;
        // A folder that cannot be synced is found out while the old file still has its name.
        if self.existing.is_some() {
            folder.sync()?;
        }
        let _hold = interrupt::hold();
        sys::rename(&temporary, &self.path, self.overwrite)?;
        unfinished.keep();
        folder.sync()?;
        Ok(synced)
    }

    fn folder(&self) -> &Path {
        folder_of(&self.path)
    }

    /// Creates the temporary file. A device or a FIFO is written as it is.
    fn create_file(&mut self) -> Result<File> {
        if self.existing.as_ref().is_some_and(|it| !it.is_file()) {
            return Ok(File::options().write(true).open(&self.path)?);
        }
        let path = self.folder().join(interrupt::temporary_name()?);
        let _hold = interrupt::hold();
        let file = sys::create_new(&path, self.existing.is_some())?;
        let doomed = path.clone();
        self.temporary = Some((path, Unfinished::new(|| drop(fs::remove_file(doomed)))));
        if self.existing.is_some() {
            sys::inherit_access(&file, &self.path);
        }
        Ok(file)
    }
}

/// The name that `path` leads to, where nothing is yet. Somebody else's link, which may have been
/// left as a trap, is followed only with leave to `overwrite`.
fn end_of_links(path: &Path, overwrite: bool) -> Result<PathBuf> {
    /// As many as the kernel follows.
    const MAX_LINKS: usize = 40;
    let mut path = path.to_owned();
    for _ in 0..MAX_LINKS {
        let link = match Status::of_path(&path) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(path),
            link => link?,
        };
        if !overwrite && link.owner().0 != sys::current_owner().0 {
            break;
        }
        let target = path.read_link()?;
        path.pop();
        path.push(target);
    }
    Err(exists())
}

impl Output for Destination {
    fn open(&mut self) -> Result<()> {
        self.file = Some(self.create_file()?);
        Ok(())
    }
}

impl Write for Destination {
    /// Sets the disk going as the bytes come, so that little is left for the sync at the end.
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        const WRITEBACK_STEP: u64 = 256 << 10;
        let mut file = self.file.as_ref().ok_or(io::ErrorKind::NotConnected)?;
        let len = file.write(bytes)?;
        self.in_cache.end += len as u64;
        if self.in_cache.end - self.in_cache.start >= WRITEBACK_STEP {
            sys::start_writeback(file, self.in_cache.clone());
            self.in_cache.start = self.in_cache.end;
        }
        Ok(len)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

fn exists() -> Error {
    Error::new(ErrorKind::Io(io::ErrorKind::AlreadyExists), "it exists already")
        .with_remedy(Remedy::Overwrite)
}
