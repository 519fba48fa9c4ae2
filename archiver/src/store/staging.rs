//! Replacing an archive that is, or is to be, in several volumes, as if in one step.
//!
//! The new volumes are written in a temporary folder. Renaming that to `.NAME.next` is the step:
//! from then on a reader takes each volume from there if it is still there, and knows their number
//! from a file beside them. Then they are moved out one by one, by this writer or else the next.

use std::ffi::OsString;
use std::fs;
use std::io;
use std::path::{Path, PathBuf};

use super::volumes::{folder_of, is_absence, named, volume_path};
use crate::sys::{self, Folder, Status};

pub struct Staging {
    /// The archive's first volume.
    archive: PathBuf,
    folder: PathBuf,
}

impl Staging {
    pub fn of(archive: &Path) -> Self {
        let mut name = OsString::from(".");
        name.push(archive.file_name().unwrap_or_default());
        name.push(".next");
        Self { archive: archive.into(), folder: archive.with_file_name(name) }
    }

    /// The number of volumes, if they are being moved into place.
    pub fn count(&self) -> io::Result<Option<usize>> {
        /// Far more than any folder holds.
        const MAX_COUNT: usize = 1 << 24;
        let owner = match Status::of_path(&self.folder) {
            Err(error) if is_absence(&error) => return Ok(None),
            folder => folder?.owner().0,
        };
        // In a shared folder, anybody could make one of this name.
        let owns_archive =
            || Status::of_target(&self.archive).is_ok_and(|it| it.owner().0 == owner);
        if owner != sys::current_owner().0 && owner != 0 && !owns_archive() {
            return Ok(None);
        }
        match fs::read_to_string(self.count_path(&self.folder)) {
            Err(error) if is_absence(&error) => Ok(None),
            text => Ok(text?.trim().parse().ok().filter(|count| (1..MAX_COUNT).contains(count))),
        }
    }

    /// Where a volume is until it is moved.
    pub fn staged(&self, number: usize) -> PathBuf {
        volume_path(&self.first_in(&self.folder), number)
    }

    /// The path of the first volume in a `folder` that is being filled.
    pub fn first_in(&self, folder: &Path) -> PathBuf {
        folder.join(self.archive.file_name().unwrap_or_default())
    }

    /// Makes the `count` volumes in `filled`, which are on disk, the archive. It had `old_count`.
    pub fn commit(&self, filled: &Path, count: usize, old_count: usize) -> io::Result<()> {
        // An empty file stands for each old volume that is to go.
        for number in count + 1..=old_count {
            sys::create_new(&volume_path(&self.first_in(filled), number), true)?;
        }
        let file = sys::create_new(&self.count_path(filled), false)?;
        sys::write_at(&file, format!("{count}\n").as_bytes(), 0)?;
        sys::sync(&file)?;
        // Windows renames no folder in which a file is open.
        sys::close(file)?;
        Folder::open(filled)?.sync()?;
        fs::rename(filled, &self.folder).map_err(|error| named(&self.folder, error))
    }

    /// Moves into place whatever is still to be moved. The first volume has the lock, and goes last.
    pub fn complete(&self) -> io::Result<()> {
        let Some(count) = self.count()? else {
            // If it is there at all, only its removal was left to do.
            let _ = fs::remove_dir(&self.folder);
            return Ok(());
        };
        let folder = Folder::open(folder_of(&self.archive))?;
        folder.sync()?;
        let mut last = count;
        while self.staged(last + 1).try_exists()? {
            last += 1;
        }
        for number in (1..=last).rev() {
            let (from, to) = (self.staged(number), volume_path(&self.archive, number));
            if number > count {
                unless_gone(fs::remove_file(&to)).map_err(|error| named(&to, error))?;
                unless_gone(fs::remove_file(&from))?;
            } else {
                unless_gone(sys::rename(&from, &to, true)).map_err(|error| named(&to, error))?;
            }
        }
        folder.sync()?;
        unless_gone(fs::remove_file(self.count_path(&self.folder)))?;
        unless_gone(fs::remove_dir(&self.folder))?;
        folder.sync()
    }

    /// No volume has this name, whatever the archive's.
    fn count_path(&self, folder: &Path) -> PathBuf {
        let mut path = self.first_in(folder).into_os_string();
        path.push(".count");
        path.into()
    }
}

fn unless_gone(outcome: io::Result<()>) -> io::Result<()> {
    match outcome {
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(()),
        outcome => outcome,
    }
}
