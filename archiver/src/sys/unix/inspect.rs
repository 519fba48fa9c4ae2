//! Reading what the file system knows about an input.

use std::fs::{File, Metadata, Permissions};
use std::io;
use std::os::fd::OwnedFd;
use std::os::unix::fs::MetadataExt;
use std::path::Path;

use arc_format::{Content, Kind, Time};
use rustix::fs::{self, FileType, Mode, OFlags};
use rustix::io::Errno;

use super::paths::{Reachable, path_bytes};
use crate::sys::{FileId, Type};

/// The inode of a file.
#[derive(Clone)]
pub struct Status(Metadata);

impl Status {
    /// Of the file at `path`, or of the link there.
    pub fn of_path(path: &Path) -> io::Result<Self> {
        Reachable::new(path)?.symlink_metadata().map(Self)
    }

    /// Of what `path` leads to.
    pub fn of_target(path: &Path) -> io::Result<Self> {
        Reachable::new(path)?.metadata().map(Self)
    }

    pub fn of_file(file: &File) -> io::Result<Self> {
        file.metadata().map(Self)
    }

    /// The type, without a file's content or a link's target. A socket has none.
    pub fn kind(&self) -> Option<Kind> {
        let device = self.0.rdev() as fs::Dev;
        let (major, minor) = (fs::major(device), fs::minor(device));
        match FileType::from_raw_mode(self.0.mode() as _) {
            FileType::RegularFile => Some(Kind::File(Content::default())),
            FileType::Directory => Some(Kind::Directory),
            FileType::Symlink => Some(Kind::Symlink(Box::default())),
            FileType::Fifo => Some(Kind::Fifo),
            FileType::CharacterDevice => Some(Kind::CharDevice(major, minor)),
            FileType::BlockDevice => Some(Kind::BlockDevice(major, minor)),
            FileType::Socket | FileType::Unknown => None,
        }
    }

    pub fn file_type(&self) -> Type {
        Type::of(FileType::from_raw_mode(self.0.mode() as _))
    }

    pub fn is_file(&self) -> bool {
        self.0.is_file()
    }

    pub fn id(&self) -> FileId {
        FileId { device: self.0.dev(), inode: self.0.ino() }
    }

    /// Whether both are of one file at one time. An inode's number alone may be another file's too.
    pub fn is_same(&self, other: &Self) -> bool {
        (self.id(), self.size(), self.ctime()) == (other.id(), other.size(), other.ctime())
    }

    pub fn size(&self) -> u64 {
        self.0.len()
    }

    pub fn mode(&self) -> u16 {
        (self.0.mode() & 0o7777) as u16
    }

    pub fn permissions(&self) -> Permissions {
        self.0.permissions()
    }

    pub fn owner(&self) -> (u32, u32) {
        (self.0.uid(), self.0.gid())
    }

    pub fn mtime(&self) -> Time {
        Time { seconds: self.0.mtime(), nanos: self.0.mtime_nsec().clamp(0, 999_999_999) as u32 }
    }

    /// When the inode last changed, which no program can set back.
    pub fn ctime(&self) -> Time {
        Time { seconds: self.0.ctime(), nanos: self.0.ctime_nsec().clamp(0, 999_999_999) as u32 }
    }

    pub fn has_other_names(&self) -> bool {
        !self.0.is_dir() && self.0.nlink() > 1
    }

    pub fn may_have_holes(&self) -> bool {
        self.0.blocks().saturating_mul(512) < self.0.len()
    }
}

impl Type {
    fn of(file_type: FileType) -> Self {
        match file_type {
            FileType::Directory => Self::Folder,
            FileType::Symlink => Self::Link,
            FileType::Unknown => Self::Unknown,
            _ => Self::Other,
        }
    }
}

/// The names in the folder at `path`.
pub fn list_folder(path: &Path) -> io::Result<Vec<(Box<[u8]>, Type)>> {
    let flags = OFlags::DIRECTORY | OFlags::CLOEXEC;
    list(fs::open(&*Reachable::new(path)?, flags, Mode::empty())?)
}

/// Not through the standard library, which panics if closing a folder fails.
pub(super) fn list(folder: OwnedFd) -> io::Result<Vec<(Box<[u8]>, Type)>> {
    let mut names = Vec::new();
    for entry in fs::Dir::new(folder)? {
        let entry = entry?;
        let name = entry.file_name().to_bytes();
        if !matches!(name, b"." | b"..") {
            names.push((name.into(), Type::of(entry.file_type())));
        }
    }
    Ok(names)
}

pub fn read_link(path: &Path) -> io::Result<Box<[u8]>> {
    Ok(path_bytes(&Reachable::new(path)?.read_link()?).into())
}

/// Whether `path` lies on a file system that is known to give each file a number of its own.
#[cfg(target_os = "linux")]
pub fn has_unique_inodes(path: &Path) -> bool {
    /// ext2 to ext4, XFS, Btrfs, ZFS, F2FS and tmpfs.
    const MAGICS: [u32; 6] =
        [0xef53, 0x5846_5342, 0x9123_683e, 0x2fc1_2fc1, 0xf2f5_2010, 0x0102_1994];
    let found = Reachable::new(path).and_then(|path| Ok(fs::statfs(&*path)?));
    found.is_ok_and(|found| MAGICS.contains(&(found.f_type as u32)))
}

#[cfg(target_os = "macos")]
pub fn has_unique_inodes(path: &Path) -> bool {
    fs::statfs(path).is_ok_and(|found| found.f_fstypename.starts_with(&b"apfs\0".map(|it| it as _)))
}

/// Whether `error` says that the file system lacks a feature, rather than that it failed.
pub fn is_unsupported(error: &io::Error) -> bool {
    // The first two are one on Linux.
    let errnos = [Errno::NOTSUP, Errno::OPNOTSUPP, Errno::NOSYS, Errno::INVAL, Errno::NOLCK];
    Errno::from_io_error(error).is_some_and(|errno| errnos.contains(&errno))
}

/// Whether `error` says that a link dangles, or goes round in a circle.
pub fn leads_nowhere(error: &io::Error) -> bool {
    matches!(Errno::from_io_error(error), Some(Errno::NOENT | Errno::NOTDIR | Errno::LOOP))
}
