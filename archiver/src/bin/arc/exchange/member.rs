//! What a tar or a zip holds, in the terms of neither.

use std::collections::BTreeMap;
use std::io;
use std::ops::Range;

use arc_archiver::{EntryKind, SourceEntry, escape};

use super::progress::Progress;
use super::shelf::Slot;

/// The longest name that is read into memory. An archive holds none as long.
pub const MAX_NAME_LEN: u64 = 1 << 20;
/// Bytes of names, attributes and sparse maps that each member may have without counting against
/// the limit on memory. Usual ones have far fewer.
const FREE_LEN: u64 = 8 << 10;

/// A file, folder, link or special file, which may have several names.
#[derive(Default)]
pub struct Member {
    pub kind: Kind,
    pub mode: u32,
    pub user: (u32, Box<[u8]>),
    pub group: (u32, Box<[u8]>),
    pub mtime: (i64, u32),
    pub attributes: BTreeMap<Vec<u8>, Vec<u8>>,
}

#[derive(Default)]
pub enum Kind {
    File(Content),
    #[default]
    Directory,
    Symlink(Box<[u8]>),
    Fifo,
    CharDevice(u32, u32),
    BlockDevice(u32, u32),
    /// It cannot be imported, for this reason.
    Refused(String),
}

pub struct Content {
    pub place: Place,
    /// With its holes.
    pub size: u64,
    /// The stretches of a sparse file that are no holes, in order, and none empty.
    pub regions: Option<Box<[Region]>>,
}

/// Where the bytes of a file are, one region after the other.
#[derive(Clone, Copy)]
pub enum Place {
    /// At this offset in the input.
    Input(u64),
    Shelf(Slot),
}

pub struct Region {
    pub range: Range<u64>,
    /// Bytes in the regions before it.
    pub stored_at: u64,
}

/// The members of an input, under the names that they have when all of it is unpacked.
pub struct Members {
    /// Each with the number of its names.
    members: Vec<(Member, usize)>,
    names: BTreeMap<Box<[u8]>, usize>,
    /// Bytes of memory that are left for them. A small input may unpack to vast headers.
    room: u64,
}

impl Members {
    pub fn new(max_memory: u64) -> Self {
        Self { members: Vec::new(), names: BTreeMap::new(), room: max_memory }
    }

    /// Adds a member. An earlier one loses that name, and keeps any others.
    pub fn add(
        &mut self,
        name: &[u8],
        mut member: Member,
        progress: &Progress<'_>,
    ) -> io::Result<()> {
        if path_of(name).is_empty() {
            // An archive has no entry for its top, which is `./` in a tar.
            if matches!(member.kind, Kind::Directory) {
                return Ok(());
            }
            member.kind = Kind::Refused("it has no name".into());
        }
        self.members.push((member, 0));
        self.name(name, self.members.len() - 1, progress)
    }

    /// Gives a further name to the member that is now called `target`.
    pub fn link(&mut self, name: &[u8], target: &[u8], progress: &Progress<'_>) -> io::Result<()> {
        let path = path_of(target);
        let is_unsafe = path.split(|&byte| byte == b'/').any(|name| matches!(name, b".." | b""));
        let flaw = match self.names.get(&*path) {
            _ if path_of(name).is_empty() => "and has no name itself",
            _ if is_unsafe => "which is unsafe",
            None => "which no earlier member is called",
            Some(&index) if matches!(self.members[index].0.kind, Kind::Directory) => {
                "which is a folder"
            }
            Some(&index) => return self.name(name, index, progress),
        };
        let cause = format!("it is a hard link to {}, {flaw}", escape(target));
        self.add(name, Member::refused(cause), progress)
    }

    pub fn find(&self, path: &[u8]) -> Option<&Member> {
        self.names.get(path).map(|&index| &self.members[index].0)
    }

    /// Unsafe paths are among them, since the library refuses those by name.
    pub fn entries(&self) -> impl Iterator<Item = SourceEntry<'_>> {
        self.names.iter().map(|(path, &index)| {
            let (member, names) = &self.members[index];
            let mut entry = member.entry(path);
            entry.link_group = (*names > 1).then_some(index as u64);
            entry
        })
    }

    fn name(&mut self, name: &[u8], index: usize, progress: &Progress<'_>) -> io::Result<()> {
        let len = (name.len() + self.members[index].0.memory()) as u64;
        self.room = self.room.checked_sub(len.saturating_sub(FREE_LEN)).ok_or_else(|| {
            invalid("the names and attributes so far take too much memory; --memory sets the limit")
        })?;
        if name.starts_with(b"/") {
            let example = format_args!("{} is stored without its leading /", escape(name));
            progress.warn("has absolute paths", example);
        }
        let mut path = path_of(name);
        if path.is_empty() {
            // Something to call it by, when it is refused.
            path = if name.is_empty() { br#""""# } else { name }.into();
        }
        self.members[index].1 += 1;
        if let Some(replaced) = self.names.insert(path.into(), index) {
            self.members[replaced].1 -= 1;
        }
        Ok(())
    }
}

impl Member {
    pub fn refused(cause: impl Into<String>) -> Self {
        Self { kind: Kind::Refused(cause.into()), ..Self::default() }
    }

    /// The bytes of what has no fixed length.
    fn memory(&self) -> usize {
        let attributes = self.attributes.iter();
        let attributes = attributes.map(|(name, it)| 2 * size_of_val(it) + name.len() + it.len());
        let of_kind = match &self.kind {
            Kind::File(Content { regions: Some(regions), .. }) => size_of_val(&**regions),
            Kind::Symlink(target) => target.len(),
            Kind::Refused(cause) => cause.len(),
            _ => 0,
        };
        attributes.sum::<usize>() + of_kind + self.user.1.len() + self.group.1.len()
    }

    fn entry<'a>(&'a self, path: &'a [u8]) -> SourceEntry<'a> {
        let mut entry = SourceEntry::new(path, EntryKind::File);
        match &self.kind {
            Kind::File(content) => {
                entry.size = Some(content.size);
                entry.sparse = content.regions.is_some();
            }
            Kind::Directory => entry.kind = EntryKind::Directory,
            Kind::Symlink(target) if target.is_empty() => {
                entry.fault = Some("it is a link without a target");
            }
            Kind::Symlink(target) => entry.kind = EntryKind::Symlink(target),
            Kind::Fifo => entry.kind = EntryKind::Fifo,
            &Kind::CharDevice(major, minor) => entry.kind = EntryKind::CharDevice(major, minor),
            &Kind::BlockDevice(major, minor) => entry.kind = EntryKind::BlockDevice(major, minor),
            Kind::Refused(cause) => entry.fault = Some(cause),
        }
        (entry.mode, entry.mtime) = (self.mode, self.mtime);
        (entry.user, entry.group) = ((self.user.0, &*self.user.1), (self.group.0, &*self.group.1));
        entry.attributes = self.attributes.iter().map(|(name, it)| (&name[..], &it[..])).collect();
        entry
    }
}

/// A member's name without its root, its `.` and its doubled or final `/`. Any `..` stays.
fn path_of(name: &[u8]) -> Vec<u8> {
    let names = name.split(|&byte| byte == b'/').filter(|name| !matches!(*name, b"" | b"."));
    names.collect::<Vec<_>>().join(&b'/')
}

/// The error for an input that is not as its format says.
pub fn invalid(cause: impl Into<String>) -> io::Error {
    io::Error::new(io::ErrorKind::InvalidData, cause.into())
}
