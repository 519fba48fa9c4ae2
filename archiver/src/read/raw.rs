//! Blocks, and where files lie in them, for programs that keep a cache of their own.

use std::fmt;

use super::archive::Archive;
use super::blocks::Blocks;
use super::entry::Entry;
use super::ranges::spans;
use crate::error::Doing;
use crate::{Result, memory, parallel};

/// A stretch of a file that lies in one block, from [`Entry::extents`]. An archive may claim
/// anything here, so check it against the bytes that the block decodes to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Extent {
    /// Where it starts in the file.
    pub start: u64,
    /// Its length, which is not 0.
    pub len: u64,
    /// The number of its [block](Archive::block).
    pub block: u32,
    /// Where it starts in the decoded block.
    pub offset: u32,
}

/// Bytes of files that are decoded together, from [`Archive::block`].
///
/// ```
/// # let folder = tempfile::tempdir()?;
/// # std::env::set_current_dir(&folder)?;
/// # std::fs::write("todo.txt", "buy milk")?;
/// # let _ = arc_archiver::Archiver::new().create("notes.arc", &["todo.txt"], &Default::default())?;
/// let archive = arc_archiver::Archiver::new().open("notes.arc", &Default::default())?;
/// let file = archive.entry(b"todo.txt").ok_or("no such file")?;
/// let extent = file.extents().next().ok_or("it is empty")?;
/// let bytes = archive.block(extent.block).decode()?;
/// assert_eq!(&bytes[extent.offset as usize..][..extent.len as usize], b"buy milk");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Copy)]
pub struct Block<'a> {
    blocks: &'a Blocks,
    number: u32,
}

impl Block<'_> {
    /// The bytes that it decodes to, by the index's word. One that is missing has none.
    pub fn size(&self) -> u64 {
        self.blocks.decoded_len(self.number)
    }

    /// The bytes of memory that decoding it takes.
    pub fn memory(&self) -> u64 {
        self.blocks.memory(self.number)
    }

    /// Fetches it, decodes it, on all cores if its codecs can, and checks it against its hash.
    /// Nothing is kept.
    pub fn decode(&self) -> Result<Vec<u8>> {
        let threads = self.blocks.archiver().threads;
        parallel::with_helpers(threads, 0, || self.blocks.decode(self.number))
    }
}

impl fmt::Debug for Block<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Block").field(&self.number).finish()
    }
}

impl<'a> Entry<'a> {
    /// Where a file's bytes lie, in order. What they leave out of it are its [holes](Self::holes).
    pub fn extents(&self) -> impl Iterator<Item = Extent> + use<'a> {
        let data = spans(self.stored.extents()).filter(|(_, it)| !it.is_hole() && it.len > 0);
        data.map(|(span, it)| Extent {
            start: span.start,
            len: it.len,
            block: it.block,
            offset: it.offset,
        })
    }
}

impl Archive {
    /// The block that an [`Extent`] names. If the archive lacks it, decoding it says so.
    pub fn block(&self, number: u32) -> Block<'_> {
        Block { blocks: &self.blocks, number }
    }

    /// The bytes of memory that are left for decoding, once the open archive has its own and the
    /// caller has `taken` some. It is an error if a limit then leaves less than is `needed`.
    pub fn spare_memory(&self, taken: u64, needed: u64) -> Result<u64> {
        let archiver = self.blocks.archiver();
        let fixed = taken.saturating_add(memory::BASE + self.blocks.catalog.memory);
        if let Some(allowed) = archiver.memory_limit() {
            memory::check(fixed.saturating_add(needed), allowed)
                .doing(|| format!("cannot read {}", self.name))?;
        }
        Ok(archiver.shared_memory().saturating_sub(fixed))
    }
}
