//! An entry as programs see it.

use std::collections::BTreeSet;
use std::fmt;
use std::path::Path;
use std::time::{Duration, SystemTime, UNIX_EPOCH};

use arc_format::{Kind, Time};

use crate::{Archive, escape, sys};

/// A file, folder, link or special file in an [`Archive`].
#[derive(Clone, Copy)]
pub struct Entry<'a> {
    pub(crate) stored: &'a arc_format::Entry,
    pub(crate) archive: &'a Archive,
}

/// The type of an [`Entry`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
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

impl<'a> Entry<'a> {
    /// The stored path. It is a stranger's text: [`escape`] it to show it, and do not join it to
    /// a folder without checking it.
    pub fn path(&self) -> &'a Path {
        sys::bytes_path(&self.stored.path)
    }

    /// The stored path's exact bytes, with `/` between names.
    pub fn path_bytes(&self) -> &'a [u8] {
        &self.stored.path
    }

    /// The type.
    pub fn kind(&self) -> EntryKind<'a> {
        match self.stored.kind {
            Kind::File(_) | Kind::Removed => EntryKind::File,
            Kind::Directory => EntryKind::Directory,
            Kind::Symlink(ref target) => EntryKind::Symlink(target),
            Kind::Fifo => EntryKind::Fifo,
            Kind::CharDevice(major, minor) => EntryKind::CharDevice(major, minor),
            Kind::BlockDevice(major, minor) => EntryKind::BlockDevice(major, minor),
        }
    }

    /// The length of a file, and 0 for other types.
    pub fn size(&self) -> u64 {
        self.stored.size()
    }

    /// The Unix permissions, with the setuid, setgid and sticky bits.
    pub fn mode(&self) -> u32 {
        self.stored.mode.into()
    }

    /// The owner's number, and its name, which may be empty.
    pub fn user(&self) -> (u32, &'a [u8]) {
        (self.stored.owner.uid, &self.stored.owner.user)
    }

    /// The group's number, and its name, which may be empty.
    pub fn group(&self) -> (u32, &'a [u8]) {
        (self.stored.owner.gid, &self.stored.owner.group)
    }

    /// The time of the last change: seconds since 1970 in UTC, and nanoseconds after those.
    pub fn mtime(&self) -> (i64, u32) {
        (self.stored.mtime.seconds, self.stored.mtime.nanos)
    }

    /// The CRC-32 of a file's content.
    pub fn crc32(&self) -> Option<u32> {
        self.stored.content().map(|content| content.crc)
    }

    /// Whether a lossy codec changed the file.
    pub fn is_lossy(&self) -> bool {
        self.stored.content().is_some_and(|content| content.lossy)
    }

    /// A number that the hard-linked names of one file share.
    pub fn link_group(&self) -> Option<u64> {
        Some(self.stored.link_group).filter(|&group| group != 0)
    }

    /// The pipelines of the blocks that hold a file, each once.
    pub fn pipelines(&self) -> Vec<&'a str> {
        let blocks = self
            .stored
            .extents()
            .iter()
            .filter_map(|extent| self.archive.catalog.blocks.get(&extent.block));
        let pipelines =
            blocks.map(|(_, block)| block.pipeline.as_str()).filter(|it| !it.is_empty());
        pipelines.collect::<BTreeSet<_>>().into_iter().collect()
    }
}

impl fmt::Debug for Entry<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Entry").field(&escape(self.path_bytes())).field(&self.kind()).finish()
    }
}

pub(crate) fn stored_time(time: SystemTime) -> Time {
    const NANOS: i128 = Duration::from_secs(1).as_nanos() as i128;
    let nanos = time
        .duration_since(UNIX_EPOCH)
        .map_or_else(|before| -(before.duration().as_nanos() as i128), |it| it.as_nanos() as i128);
    Time { seconds: nanos.div_euclid(NANOS) as i64, nanos: nanos.rem_euclid(NANOS) as u32 }
}
