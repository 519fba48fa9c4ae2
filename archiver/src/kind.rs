//! The types of entry.

use arc_format::{Content, Kind};

/// The type of an [`Entry`](crate::Entry).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum EntryKind<'a> {
    /// A regular file, under any of its hard-linked names.
    File,
    /// A folder.
    Directory,
    /// A symbolic link, with its target.
    Symlink(&'a [u8]),
    /// A named pipe.
    Fifo,
    /// A character device, with its major and minor numbers.
    CharDevice(u32, u32),
    /// A block device, with its major and minor numbers.
    BlockDevice(u32, u32),
}

impl<'a> EntryKind<'a> {
    pub(crate) fn of(kind: &'a Kind) -> Self {
        match *kind {
            Kind::File(_) | Kind::Removed => Self::File,
            Kind::Directory => Self::Directory,
            Kind::Symlink(ref target) => Self::Symlink(target),
            Kind::Fifo => Self::Fifo,
            Kind::CharDevice(major, minor) => Self::CharDevice(major, minor),
            Kind::BlockDevice(major, minor) => Self::BlockDevice(major, minor),
        }
    }

    /// The stored form. A file has no content yet.
    pub(crate) fn stored(self) -> Kind {
        match self {
            Self::File => Kind::File(Content::default()),
            Self::Directory => Kind::Directory,
            Self::Symlink(target) => Kind::Symlink(target.into()),
            Self::Fifo => Kind::Fifo,
            Self::CharDevice(major, minor) => Kind::CharDevice(major, minor),
            Self::BlockDevice(major, minor) => Kind::BlockDevice(major, minor),
        }
    }
}
