//! An entry as programs see it.

use std::collections::BTreeSet;
use std::fmt;
use std::ops::Range;
use std::path::Path;

use super::blocks::Blocks;
use super::ranges::{self, FileReader};
use crate::kind::EntryKind;
use crate::{escape, sys};

/// A file, folder, link or special file in an [`Archive`](crate::Archive).
#[derive(Clone, Copy)]
pub struct Entry<'a> {
    pub(crate) stored: &'a arc_format::Entry,
    pub(super) blocks: &'a Blocks,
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
        EntryKind::of(&self.stored.kind)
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

    /// Whether the two, of one archive, are hard links to one file. A [group](Self::link_group) alone
    /// does not say so, since an `add` may have changed only some of its names.
    pub fn is_linked_to(&self, other: &Self) -> bool {
        let (this, other) = (self.stored, other.stored);
        this.link_group != 0 && this.kind == other.kind && this.same_metadata(other)
    }

    /// The names and values of its extended attributes, which include ACLs and capabilities.
    pub fn attributes(&self) -> impl ExactSizeIterator<Item = (&'a [u8], &'a [u8])> + use<'a> {
        self.stored.attributes.iter().map(|attribute| (&*attribute.name, &*attribute.value))
    }

    /// The stretches of a sparse file that are zeros and take no space, in order.
    pub fn holes(&self) -> impl Iterator<Item = Range<u64>> + use<'a> {
        let spans = ranges::spans(self.stored.extents());
        spans.filter(|(span, extent)| extent.is_hole() && !span.is_empty()).map(|(span, _)| span)
    }

    /// Reads any stretch of a file. Other types have no bytes to read.
    pub fn reader(&self) -> Option<FileReader<'a>> {
        let content = self.stored.content()?;
        Some(FileReader::new(self.blocks, &self.stored.path, &content.extents))
    }

    /// The pipelines of the blocks that hold a file, each once.
    pub fn pipelines(&self) -> Vec<&'a str> {
        let blocks = self
            .stored
            .extents()
            .iter()
            .filter_map(|extent| self.blocks.catalog.blocks.get(&extent.block));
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
