//! What an archive records about one name.

use std::sync::Arc;

/// A file, folder, link or special file, or the removal of one.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Entry {
    /// Names joined by `/`, without a zero byte. Nothing else is promised of a path that was read.
    pub path: Box<[u8]>,
    /// The type, with what only that type has.
    pub kind: Kind,
    /// The permissions, with the setuid, setgid and sticky bits.
    pub mode: u16,
    /// The user and group.
    pub owner: Arc<Owner>,
    /// The time of the last change to the content.
    pub mtime: Time,
    /// Entries that are equal but for their paths, with a group other than 0, are hard links.
    pub link_group: u64,
    /// The extended attributes, which include ACLs and capabilities.
    pub attributes: Box<[Attribute]>,
}

/// The type of an entry.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub enum Kind {
    /// A regular file.
    File(Content),
    /// A folder.
    Directory,
    /// A symbolic link, with its target.
    Symlink(Box<[u8]>),
    /// A named pipe.
    Fifo,
    /// A character device, with its major and minor numbers.
    CharDevice(u32, u32),
    /// A block device, with its major and minor numbers.
    BlockDevice(u32, u32),
    /// The path of an earlier generation is gone.
    #[default]
    Removed,
}

/// The bytes of a file.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Content {
    /// Its stretches, in order.
    pub extents: Vec<Extent>,
    /// The CRC-32 of all its bytes, with holes as zeros.
    pub crc: u32,
    /// A lossy codec changed it; the CRC is that of the reconstruction.
    pub lossy: bool,
}

/// A stretch of a file: part of a block, or a hole.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Extent {
    /// The block's number, or [`Extent::HOLE`].
    pub block: u32,
    /// Where the stretch starts in the decoded block.
    pub offset: u32,
    /// Its length.
    pub len: u64,
}

/// Who owns an entry.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Owner {
    /// The user's number.
    pub uid: u32,
    /// The group's number.
    pub gid: u32,
    /// The user's name, or nothing if it had none.
    pub user: Box<[u8]>,
    /// The group's name, or nothing if it had none.
    pub group: Box<[u8]>,
}

/// A moment, counted from the start of 1970 in UTC.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Time {
    /// Whole seconds, rounded down.
    pub seconds: i64,
    /// Nanoseconds after those.
    pub nanos: u32,
}

/// An extended attribute.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Attribute {
    /// Its name with its namespace, as in `user.comment`.
    pub name: Box<[u8]>,
    /// Its value.
    pub value: Box<[u8]>,
}

impl Entry {
    /// Whether this is the entry which says that the archive's top is all of one folder.
    pub fn is_top(&self) -> bool {
        self.path.is_empty() && self.kind == Kind::Directory
    }

    /// The content, if this is a regular file.
    pub fn content(&self) -> Option<&Content> {
        match &self.kind {
            Kind::File(content) => Some(content),
            _ => None,
        }
    }

    /// The extents of a regular file, and none for other types.
    pub fn extents(&self) -> &[Extent] {
        self.content().map_or(&[], |content| &content.extents)
    }

    /// The length of a regular file, and 0 for other types.
    pub fn size(&self) -> u64 {
        self.content().map_or(0, Content::size)
    }

    /// Whether the two agree in all but their paths and kinds.
    pub fn same_metadata(&self, other: &Self) -> bool {
        (self.mode, &self.owner, self.mtime, self.link_group, &self.attributes)
            == (other.mode, &other.owner, other.mtime, other.link_group, &other.attributes)
    }
}

impl Content {
    /// The length of the file.
    pub fn size(&self) -> u64 {
        self.extents.iter().map(|extent| extent.len).sum()
    }

    /// Appends an extent, merging it with the last one if it continues that.
    pub fn push(&mut self, extent: Extent) {
        match self.extents.last_mut() {
            Some(last) if last.is_continued_by(&extent) => last.len += extent.len,
            // Most files have one extent, and a vector would make room for four.
            None => self.extents = vec![extent],
            Some(_) => self.extents.push(extent),
        }
    }
}

impl Extent {
    /// The block number that stands for zeros which take no space.
    pub const HOLE: u32 = 0;

    /// A hole of `len` bytes.
    pub fn hole(len: u64) -> Self {
        Self { block: Self::HOLE, offset: 0, len }
    }

    /// Whether this is a hole.
    pub fn is_hole(&self) -> bool {
        self.block == Self::HOLE
    }

    /// Where the stretch ends in its block.
    pub fn end(&self) -> u64 {
        u64::from(self.offset) + self.len
    }

    fn is_continued_by(&self, next: &Self) -> bool {
        self.block == next.block && (self.is_hole() || self.end() == u64::from(next.offset))
    }
}
