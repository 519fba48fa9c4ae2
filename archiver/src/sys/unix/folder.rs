//! An open folder, and the changes made to the names in it. Nothing here follows a link.

use std::fs::File;
use std::io;
use std::os::fd::{AsFd, BorrowedFd, OwnedFd};
use std::path::Path;

use arc_format::Kind;
use rustix::fs::{self, AtFlags, FileType, Mode, OFlags};
use rustix::io::Errno;

use super::paths::path_bytes;
use super::{files, inspect};
use crate::stored_path;

const NO_FOLLOW: OFlags = OFlags::NOFOLLOW.union(OFlags::CLOEXEC);
/// A handle that needs no permission to read, so that a drop box can be a destination.
#[cfg(target_os = "linux")]
const SEARCH: OFlags = OFlags::PATH.union(OFlags::DIRECTORY);
#[cfg(not(target_os = "linux"))]
const SEARCH: OFlags = OFlags::DIRECTORY;

/// A handle on a folder. A `name` given to its methods is a single name.
pub struct Folder(pub(super) OwnedFd);

impl Folder {
    /// Opens the folder that the user named, through links if need be.
    pub fn open(path: &Path) -> io::Result<Self> {
        Ok(Self(fs::open(path, SEARCH | OFlags::CLOEXEC, Mode::empty())?))
    }

    /// Opens the folder at a safe path below this one. A link on the way is an error.
    pub fn descend(&self, path: &[u8]) -> io::Result<Self> {
        #[cfg(target_os = "linux")]
        {
            let resolve = fs::ResolveFlags::BENEATH | fs::ResolveFlags::NO_SYMLINKS;
            if let Ok(folder) =
                fs::openat2(&self.0, path, SEARCH | NO_FOLLOW, Mode::empty(), resolve)
            {
                return Ok(Self(folder));
            }
        }
        let mut folder = Self(self.0.try_clone()?);
        for name in stored_path::names(path).filter(|name| !name.is_empty()) {
            folder = Self(fs::openat(&folder.0, name, SEARCH | NO_FOLLOW, Mode::empty())?);
        }
        Ok(folder)
    }

    /// Whether something has this name, and if so whether it is a folder.
    pub fn holds_folder(&self, name: &[u8]) -> io::Result<Option<bool>> {
        match fs::statat(&self.0, name, AtFlags::SYMLINK_NOFOLLOW) {
            Ok(status) => Ok(Some(FileType::from_raw_mode(status.st_mode).is_dir())),
            Err(Errno::NOENT) => Ok(None),
            Err(error) => Err(error.into()),
        }
    }

    /// The names in it, as the file system spells them.
    pub fn names(&self) -> io::Result<Vec<Box<[u8]>>> {
        let names = inspect::list(self.open_folder(b".")?.into())?;
        Ok(names.into_iter().map(|(name, _)| name).collect())
    }

    /// Makes a folder with `mode`, less the umask.
    pub fn make_folder(&self, name: &[u8], mode: u16) -> io::Result<()> {
        Ok(fs::mkdirat(&self.0, name, Mode::from_raw_mode(mode as _))?)
    }

    /// Lets the owner write in the folder `name`, if it is read-only.
    pub fn unlock_folder(&self, name: &[u8]) -> io::Result<()> {
        let folder = self.open_folder(name)?;
        let mode = Mode::from_raw_mode(fs::fstat(&folder)?.st_mode);
        if !mode.contains(Mode::RWXU) {
            fs::fchmod(&folder, mode | Mode::RWXU)?;
        }
        Ok(())
    }

    /// Opens the folder `name` to change its metadata.
    pub fn open_folder(&self, name: &[u8]) -> io::Result<File> {
        self.open_at(name, OFlags::DIRECTORY)
    }

    /// Creates a private file, which must not exist.
    pub fn create_file(&self, name: &[u8]) -> io::Result<File> {
        self.open_at(name, OFlags::WRONLY | OFlags::CREATE | OFlags::EXCL)
    }

    /// Opens again a file that [`create_file`](Self::create_file) made.
    pub fn reopen_file(&self, name: &[u8]) -> io::Result<File> {
        self.open_at(name, OFlags::WRONLY | OFlags::NONBLOCK)
    }

    /// Makes a symbolic link, a FIFO or a device node. A link is the same whatever it leads to.
    pub fn make_special(
        &self,
        name: &[u8],
        kind: &Kind,
        _leads_to_folder: impl FnOnce() -> Option<bool>,
    ) -> io::Result<()> {
        let (file_type, device) = match *kind {
            Kind::Symlink(ref target) => return Ok(fs::symlinkat(&**target, &self.0, name)?),
            Kind::Fifo => (FileType::Fifo, 0),
            Kind::CharDevice(major, minor) => {
                (FileType::CharacterDevice, fs::makedev(major, minor))
            }
            Kind::BlockDevice(major, minor) => (FileType::BlockDevice, fs::makedev(major, minor)),
            Kind::File(_) | Kind::Directory | Kind::Removed => return Err(Errno::INVAL.into()),
        };
        #[cfg(target_os = "macos")]
        use super::macos::make_node;
        #[cfg(not(target_os = "macos"))]
        use fs::mknodat as make_node;
        make_node(&self.0, name, file_type, Mode::RUSR | Mode::WUSR, device)?;
        Ok(())
    }

    /// Gives `source_name` in `source` a second name in this folder.
    pub fn link(&self, name: &[u8], source: &Self, source_name: &[u8]) -> io::Result<()> {
        Ok(fs::linkat(&source.0, source_name, &self.0, name, AtFlags::empty())?)
    }

    /// Renames in one step. Whatever has the name `to` is an error, unless `replace` is set.
    pub fn rename(&self, from: &[u8], to: &[u8], replace: bool) -> io::Result<()> {
        rename_at(self.0.as_fd(), from, to, replace)
    }

    /// Removes anything but a folder.
    pub fn remove(&self, name: &[u8]) -> io::Result<()> {
        Ok(fs::unlinkat(&self.0, name, AtFlags::empty())?)
    }

    pub fn remove_empty_folder(&self, name: &[u8]) -> io::Result<()> {
        Ok(fs::unlinkat(&self.0, name, AtFlags::REMOVEDIR)?)
    }

    /// Makes the folder's names survive a power cut, where the file system can.
    pub fn sync(&self) -> io::Result<()> {
        match self.open_folder(b".") {
            Ok(folder) => files::sync(&folder).map(drop),
            // A drop box cannot be opened.
            Err(error) if error.kind() == io::ErrorKind::PermissionDenied => Ok(()),
            Err(error) => Err(error),
        }
    }

    fn open_at(&self, name: &[u8], flags: OFlags) -> io::Result<File> {
        Ok(fs::openat(&self.0, name, flags | NO_FOLLOW, Mode::RUSR | Mode::WUSR)?.into())
    }
}

/// Renames in one step. Whatever has the name `to` is an error, unless `replace` is set.
pub fn rename(from: &Path, to: &Path, replace: bool) -> io::Result<()> {
    rename_at(fs::CWD, path_bytes(from), path_bytes(to), replace)
}

fn rename_at(folder: BorrowedFd<'_>, from: &[u8], to: &[u8], replace: bool) -> io::Result<()> {
    if !replace {
        match fs::renameat_with(folder, from, folder, to, fs::RenameFlags::NOREPLACE) {
            // Some file systems cannot refuse atomically, and then looking first must do.
            Err(Errno::INVAL | Errno::NOSYS | Errno::NOTSUP) => {}
            result => return Ok(result?),
        }
        match fs::statat(folder, to, AtFlags::SYMLINK_NOFOLLOW) {
            Err(Errno::NOENT) => {}
            found => return Err(found.err().unwrap_or(Errno::EXIST).into()),
        }
    }
    Ok(fs::renameat(folder, from, folder, to)?)
}
