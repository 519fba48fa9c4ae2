//! An open folder, and the changes made to the names in it. Nothing here follows a link.
//!
//! Windows takes paths where Unix takes a handle and a name. So a folder is held open in a way that
//! lets nobody remove or rename it, or any folder above it, and its path stays good. That path is one
//! which Windows does not tidy up, and each name is changed by the rule before it is put after it.

use std::fs::{self, File};
use std::io;
use std::os::windows::fs::OpenOptionsExt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use arc_format::Kind;
use windows_sys::Win32::Foundation::{GENERIC_WRITE, INVALID_HANDLE_VALUE};
use windows_sys::Win32::Storage::FileSystem::{
    FILE_ATTRIBUTE_REPARSE_POINT, FILE_SHARE_READ, FILE_SHARE_WRITE, FILE_TRAVERSE,
    FILE_WRITE_ATTRIBUTES, FindClose, FindFirstFileW, GetFileAttributesW, WIN32_FIND_DATAW,
};

use super::calls::{flags, open, wide};
use super::inspect::{Status, is_unsupported, list_folder};
use super::paths::{held_name, native_path, os_string, real_path};
use super::{links, rename};
use crate::stored_path;
use crate::sys::Type;
use crate::sys::windows_names::narrow;
use crate::text::escape;

/// A handle on a folder. A `name` given to its methods is a single name, as it is stored.
#[derive(Clone)]
pub struct Folder {
    path: PathBuf,
    _pin: Arc<File>,
}

impl Folder {
    /// Opens the folder that the user named, through links if need be.
    pub fn open(path: &Path) -> io::Result<Self> {
        Self::pin(real_path(path)?, true)
    }

    fn pin(path: PathBuf, follow: bool) -> io::Result<Self> {
        let mut options = File::options();
        options.access_mode(FILE_TRAVERSE).share_mode(FILE_SHARE_READ | FILE_SHARE_WRITE);
        let pin = options.custom_flags(flags(follow)).open(&path)?;
        let status = Status::of_file(&pin)?;
        if status.file_type() != Type::Folder || (!follow && is_hidden_link(&path, &status)) {
            return Err(io::ErrorKind::NotADirectory.into());
        }
        Ok(Self { path, _pin: Arc::new(pin) })
    }

    /// Opens the folder at a safe path below this one. A link on the way is an error.
    pub fn descend(&self, path: &[u8]) -> io::Result<Self> {
        let mut folder = self.clone();
        for name in stored_path::names(path).filter(|name| !name.is_empty()) {
            folder = Self::pin(folder.path_of(name)?, false)?;
        }
        Ok(folder)
    }

    /// The path of a name here. It must not be the short name that Windows has made up for a file.
    pub(super) fn path_of(&self, name: &[u8]) -> io::Result<PathBuf> {
        /// In UTF-16 units, on every file system of Windows.
        const MAX_LEN: usize = 255;
        let held = held_name(name);
        let path = self.path.join(os_string(&held));
        if name.len() > MAX_LEN && wide(os_string(&held).as_ref()).len() > MAX_LEN + 1 {
            return Err(io::Error::new(io::ErrorKind::InvalidFilename, "its name is too long"));
        }
        let folded = |name: &[u8]| String::from_utf8_lossy(name).to_uppercase();
        if name.contains(&b'~')
            && let Some(long) = long_name(&path).filter(|long| folded(long) != folded(&held))
        {
            let cause = format!("{} is the short name of {}", escape(name), escape(&long));
            return Err(io::Error::new(io::ErrorKind::InvalidFilename, cause));
        }
        Ok(path)
    }

    /// Whether something has this name, and if so whether it is a folder.
    pub fn holds_folder(&self, name: &[u8]) -> io::Result<Option<bool>> {
        let path = self.path_of(name)?;
        match Status::of_path(&path) {
            Ok(it) => Ok(Some(it.file_type() == Type::Folder && !is_hidden_link(&path, &it))),
            Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(None),
            Err(error) => Err(error),
        }
    }

    /// The names in it, as the file system spells them.
    pub fn names(&self) -> io::Result<Vec<Box<[u8]>>> {
        Ok(list_folder(&self.path)?.into_iter().map(|(name, _)| name).collect())
    }

    /// Makes a folder, with the access that this one hands down.
    pub fn make_folder(&self, name: &[u8], _mode: u16) -> io::Result<()> {
        fs::create_dir(self.path_of(name)?)
    }

    /// A folder that is marked read-only takes new files all the same.
    pub fn unlock_folder(&self, _name: &[u8]) -> io::Result<()> {
        Ok(())
    }

    /// Opens the folder `name` to change its metadata.
    pub fn open_folder(&self, name: &[u8]) -> io::Result<File> {
        open(&self.descend(name)?.path, FILE_WRITE_ATTRIBUTES, false)
    }

    /// Creates a file, which must not exist.
    pub fn create_file(&self, name: &[u8]) -> io::Result<File> {
        match File::create_new(self.path_of(name)?) {
            // A folder that has the name is said to bar the way.
            Err(_) if self.holds_folder(name).is_ok_and(|found| found.is_some()) => {
                Err(io::ErrorKind::AlreadyExists.into())
            }
            created => created,
        }
    }

    /// Opens again a file that [`create_file`](Self::create_file) made.
    pub fn reopen_file(&self, name: &[u8]) -> io::Result<File> {
        open(&self.path_of(name)?, GENERIC_WRITE, false)
    }

    /// Makes a symbolic link. `leads_to_folder` says what the archive knows of its target.
    pub fn make_special(
        &self,
        name: &[u8],
        kind: &Kind,
        leads_to_folder: impl FnOnce() -> Option<bool>,
    ) -> io::Result<()> {
        let Kind::Symlink(target) = kind else {
            let cause = "it is a FIFO or a device, which Windows does not have";
            return Err(io::Error::new(io::ErrorKind::Unsupported, cause));
        };
        links::make(&self.path_of(name)?, &native_path(target), leads_to_folder())
    }

    /// Gives `source_name` in `source` a second name in this folder.
    pub fn link(&self, name: &[u8], source: &Self, source_name: &[u8]) -> io::Result<()> {
        match fs::hard_link(source.path_of(source_name)?, self.path_of(name)?) {
            Err(error) if is_unsupported(&error) => {
                Err(io::Error::new(io::ErrorKind::Unsupported, "the destination has no hard links"))
            }
            linked => linked,
        }
    }

    /// Renames. Whatever has the name `to` is an error, unless `replace` is set.
    pub fn rename(&self, from: &[u8], to: &[u8], replace: bool) -> io::Result<()> {
        rename::rename(&self.path_of(from)?, &self.path_of(to)?, replace)
    }

    /// Removes anything but a folder.
    pub fn remove(&self, name: &[u8]) -> io::Result<()> {
        rename::remove(&self.path_of(name)?)
    }

    pub fn remove_empty_folder(&self, name: &[u8]) -> io::Result<()> {
        fs::remove_dir(self.path_of(name)?)
    }

    /// Makes the folder's names survive a power cut, where the file system can and the user may.
    pub fn sync(&self) -> io::Result<()> {
        let _ = open(&self.path, GENERIC_WRITE, true).and_then(|folder| folder.sync_all());
        Ok(())
    }
}

/// Whether the name at `path` is a reparse point though the handle with this `status` is none, and so
/// has been led elsewhere. Wine shows the links of Unix in this way.
fn is_hidden_link(path: &Path, status: &Status) -> bool {
    // SAFETY: the path ends in a zero.
    let attributes = unsafe { GetFileAttributesW(wide(path).as_ptr()) };
    attributes & FILE_ATTRIBUTE_REPARSE_POINT != 0 && !status.is_reparse_point()
}

/// The name under which the folder lists what is at `path`.
fn long_name(path: &Path) -> Option<Vec<u8>> {
    let mut found = WIN32_FIND_DATAW::default();
    // SAFETY: the path ends in a zero, the call fills in `found`, and the search is closed once.
    unsafe {
        let search = FindFirstFileW(wide(path).as_ptr(), &mut found);
        if search == INVALID_HANDLE_VALUE {
            return None;
        }
        FindClose(search);
    }
    Some(narrow(found.cFileName.into_iter().take_while(|&unit| unit != 0)))
}
