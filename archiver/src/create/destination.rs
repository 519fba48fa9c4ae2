//! A new file that appears under its name whole or not at all: temporary file, sync, rename.

use std::fs::{self, File};
use std::io::{self, Write};
use std::ops::Range;
use std::path::{Path, PathBuf};

use super::generation::Output;
use crate::interrupt::{self, Unfinished};
use crate::sys::{self, FileId, Folder, Status};
use crate::{Error, ErrorKind, Result};

pub struct Destination {
    path: PathBuf,
    overwrite: bool,
    /// What has the name already.
    existing: Option<fs::Metadata>,
    file: Option<File>,
    /// What has been written, but not yet sent towards the disk.
    in_cache: Range<u64>,
    temporary: Option<(PathBuf, Unfinished)>,
}

impl Destination {
    /// Checks that `path` may be written. Nothing is created yet.
    pub fn new(path: &Path, overwrite: bool) -> Result<Self> {
        let existing = path.metadata().ok();
        match &existing {
            Some(existing) if existing.is_dir() => {
                return Err(Error::invalid("it is a folder")
                    .with_hint("the archive's name comes first, then what goes in it"));
            }
            _ if !overwrite && path.symlink_metadata().is_ok() => return Err(exists()),
            _ => {}
        }
        // A link to an archive stays a link.
        let path =
            path.canonicalize().ok().filter(|it| it.is_file()).unwrap_or_else(|| path.to_owned());
        let destination =
            Self { path, overwrite, existing, file: None, in_cache: 0..0, temporary: None };
        Folder::open(destination.folder())?;
        Ok(destination)
    }

    /// The file that will be replaced.
    pub fn existing(&self) -> Option<FileId> {
        Status::of_path(&self.path).ok().filter(Status::is_file).map(|status| status.id())
    }

    /// Puts the file on disk, and then under its name.
    pub fn finish(mut self) -> Result<()> {
        let (Some(file), Some((temporary, unfinished))) = (self.file.take(), self.temporary.take())
        else {
            return Ok(());
        };
        file.sync_all()?;
        let folder = Folder::open(self.folder())?;
        let [from, to] = [&temporary, &self.path]
            .map(|path| sys::path_bytes(path.file_name().unwrap_or_default().as_ref()));
        let _hold = interrupt::hold();
        folder.rename(from, to, self.overwrite)?;
        unfinished.keep();
        Ok(folder.sync()?)
    }

    fn folder(&self) -> &Path {
        self.path.parent().filter(|it| !it.as_os_str().is_empty()).unwrap_or(Path::new("."))
    }

    /// Creates the temporary file. A device or a FIFO is written as it is.
    fn create_file(&mut self) -> Result<File> {
        if self.existing.as_ref().is_some_and(|it| !it.is_file()) {
            return Ok(File::options().write(true).open(&self.path)?);
        }
        let path = self.folder().join(interrupt::temporary_name()?);
        let _hold = interrupt::hold();
        let file = sys::create_new(&path)?;
        let doomed = path.clone();
        self.temporary = Some((path, Unfinished::new(|| drop(fs::remove_file(doomed)))));
        if let Some(existing) = &self.existing {
            // A private archive stays private. Some file systems have no modes to set.
            let _ = file.set_permissions(existing.permissions());
        }
        Ok(file)
    }
}

impl Output for Destination {
    fn open(&mut self) -> Result<&mut dyn Write> {
        self.file = Some(self.create_file()?);
        Ok(self)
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
        .with_remedy(crate::Remedy::Overwrite)
}
