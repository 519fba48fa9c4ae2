//! A new archive that appears under its name whole or not at all, in one file or in volumes.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::find::{Named, check_volume_len, status};
use crate::interrupt::{self, Unfinished};
use crate::store::{
    Destination, FileStore, Output, Staging, Store, VolumeFile, Volumes, folder_of, volume_path,
};
use crate::sys::{self, Status};
use crate::text::show;
use crate::{Error, ErrorKind, Result};

pub struct NewArchive {
    destination: Destination,
    /// Files that have the names of its volumes may be replaced, though they are no volumes.
    overwrite: bool,
    volume_len: Option<u64>,
    /// The volumes of the archive that it replaces, from the second on, and the number of all.
    old_volumes: Vec<(PathBuf, Status)>,
    old_count: usize,
    staged: Option<Staged>,
}

/// Volumes in a temporary folder.
struct Staged {
    folder: PathBuf,
    volumes: Arc<Volumes>,
    len: u64,
    unfinished: Unfinished,
}

impl NewArchive {
    /// Checks that `path` may be written. Nothing is created yet.
    pub fn new(path: &Path, overwrite: bool, volume_len: Option<u64>) -> Result<Self> {
        check_volume_len(volume_len)?;
        Staging::of(path).complete()?;
        let destination = Destination::new(path, overwrite)?;
        let (mut old_volumes, mut old_count) = (Vec::new(), 0);
        if let Some((path, _)) = destination.replaced() {
            match Named::open(path) {
                Ok(old) => {
                    old_count = old.volumes.len();
                    old_volumes = old.files.into_iter().skip(1).collect();
                }
                // A single file that cannot be read can still be replaced.
                Err(_) if status(volume_path(path, 2))?.is_none() => {}
                Err(error) => return Err(error),
            }
        } else if volume_len.is_some() && destination.path().exists() {
            return Err(Error::invalid("only a file can be cut into volumes"));
        } else if volume_len.is_some() && overwrite {
            // Those that have lost their first would be in the way of later ones.
            old_count = Named::open(path).map_or(0, |old| old.volumes.len());
        }
        let new = Self { destination, overwrite, volume_len, old_volumes, old_count, staged: None };
        if volume_len.is_some() {
            new.check_free(2)?;
        }
        Ok(new)
    }

    /// For one that takes the place of the archive at `path`, and of nothing else.
    pub fn replacing(path: &Path, volume_len: Option<u64>) -> Result<Self> {
        Ok(Self { overwrite: false, ..Self::new(path, true, volume_len)? })
    }

    /// The real paths and the inodes of the files that will be replaced.
    pub fn replaced(&self) -> impl Iterator<Item = (&Path, &Status)> {
        let later = self.old_volumes.iter().map(|(path, status)| (&**path, status));
        self.destination.replaced().into_iter().chain(later)
    }

    /// What has been written.
    pub fn written(&self) -> Result<Arc<dyn Store>> {
        match (&self.staged, self.destination.temporary_path()) {
            (Some(staged), _) => Ok(staged.volumes.clone()),
            (None, Some(path)) => Ok(Arc::new(FileStore::new(File::open(path)?)?)),
            (None, None) => Err(Error::invalid("it is no file, and cannot be read back")),
        }
    }

    /// Puts it on disk, and then under its name. Says whether the file system can sync.
    pub fn finish(mut self) -> Result<bool> {
        let Some(staged) = self.staged.take() else { return self.destination.finish() };
        let synced = match staged.volumes.sync() {
            Err(error) if error.kind() == io::ErrorKind::Unsupported => false,
            synced => synced.map(|()| true)?,
        };
        let count = staged.len.div_ceil(self.volume_len.unwrap_or(u64::MAX)).max(1) as usize;
        (1..=count).try_for_each(|number| self.check_free(number))?;
        let staging = Staging::of(self.destination.path());
        let _hold = interrupt::hold();
        staging.commit(&staged.folder, count, self.old_count)?;
        staged.unfinished.keep();
        staging.complete()?;
        Ok(synced)
    }

    fn check_free(&self, number: usize) -> Result<()> {
        match status(volume_path(self.destination.path(), number))? {
            Some((path, _)) if !self.overwrite && number > self.old_count => {
                let cause = format!("{} exists already", show(&path));
                let error = Error::new(ErrorKind::Io(io::ErrorKind::AlreadyExists), cause);
                Err(error.with_hint("a volume needs that name; move the file away"))
            }
            _ => Ok(()),
        }
    }

    fn stage(&self) -> Result<Staged> {
        let path = self.destination.path();
        let folder = folder_of(path).join(interrupt::temporary_name()?);
        let hold = interrupt::hold();
        fs::create_dir(&folder)?;
        let doomed = folder.clone();
        let unfinished = Unfinished::new(|| drop(fs::remove_dir_all(doomed)));
        let (first, replaced) = (Staging::of(path).first_in(&folder), self.destination.replaced());
        let file = sys::create_new(&first, replaced.is_some())?;
        drop(hold);
        if let Some((old, _)) = replaced {
            sys::inherit_access(&file, old);
        }
        let first = VolumeFile::of(first, &Status::of_file(&file)?);
        let volumes = Arc::new(Volumes::new(vec![first], self.volume_len.unwrap_or(u64::MAX)));
        Ok(Staged { folder, volumes, len: 0, unfinished })
    }
}

impl Output for NewArchive {
    fn open(&mut self) -> Result<()> {
        if self.volume_len.is_none() && self.old_count <= 1 {
            return self.destination.open();
        }
        self.staged = Some(self.stage()?);
        Ok(())
    }
}

impl Write for NewArchive {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let Some(staged) = &mut self.staged else { return self.destination.write(bytes) };
        let _hold = interrupt::hold();
        staged.volumes.append(bytes, staged.len)?;
        staged.len += bytes.len() as u64;
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
