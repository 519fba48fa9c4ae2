//! From the chunks of each file to its extents, and to its entry.

use std::collections::HashMap;

use arc_format::{Content, Entry, Extent, Kind, Stage, limits};

use super::bins::{Bins, Filling};
use super::job::Job;
use super::seen::Seen;
use crate::chunk::Digest;
use crate::codecs::Policy;
use crate::intake::{Ending, Opening, Receiver};
use crate::parallel::Submit;
use crate::report::Reporter;
use crate::source::Item;
use crate::text::escape;
use crate::{Error, Result};

/// A file with this many extents has no more repeats taken out of it.
const MANY_EXTENTS: usize = limits::EXTENTS as usize / 4;
/// A shorter part of a file costs less to store again than to remember and to point at.
const MIN_REPEAT_LEN: usize = 512;

/// What is settled before any file is read.
pub struct Earlier {
    pub first_block: u32,
    /// Entries that need no reading, such as removals.
    pub entries: Vec<Entry>,
    pub seen: Seen,
    /// The stamps so far, if the generation is to have any.
    pub stamps: Option<Vec<u64>>,
}

impl Earlier {
    pub fn nothing() -> Self {
        Self { first_block: 1, entries: Vec::new(), seen: Seen::default(), stamps: None }
    }
}

/// What placing leaves to the end of the generation.
pub struct Placed {
    /// The entries that no index job holds.
    pub unindexed: Vec<Entry>,
    pub entries: u64,
    pub stamps: Vec<u64>,
    /// Bytes that the archive had already.
    pub deduplicated: u64,
}

pub struct Placer<'a> {
    reporter: &'a Reporter<'a>,
    bins: Bins<'a>,
    seen: Seen,
    stamps: Option<Vec<u64>>,
    /// The content of each link group so far.
    linked: HashMap<u64, Content>,
    deduplicated: u64,
    file: File,
}

/// The file whose chunks are coming.
#[derive(Default)]
struct File {
    path: Vec<u8>,
    size: u64,
    content: Content,
    opening: Option<Opening>,
    /// Bytes of the segment so far, and whether any of them went into a block.
    offset: u64,
    has_added: bool,
}

impl<'a> Placer<'a> {
    /// The most bytes that its open blocks and its table take, for `total_len` bytes of input.
    pub fn memory(policy: &Policy, total_len: u64) -> u64 {
        total_len.min(Bins::capacity(policy.level.block_len) as u64) + Seen::max_memory(total_len)
    }

    pub fn new(
        policy: &'a Policy,
        reporter: &'a Reporter<'a>,
        submit: &'a Submit<'a, Job>,
        earlier: Earlier,
        total_len: u64,
    ) -> Result<Self> {
        let Earlier { first_block, entries, seen, stamps } = earlier;
        let mut bins = Bins::new(policy, submit, first_block, total_len);
        for entry in entries {
            bins.entries.push(entry)?;
        }
        let (linked, file) = Default::default();
        Ok(Self { reporter, bins, seen, stamps, linked, deduplicated: 0, file })
    }

    pub fn finish(self) -> Result<Placed> {
        let (unindexed, entries) = self.bins.finish()?.finish()?;
        let stamps = self.stamps.unwrap_or_default();
        Ok(Placed { unindexed, entries, stamps, deduplicated: self.deduplicated })
    }

    /// Counts bytes that need no storing.
    fn skip(&mut self, len: u64) {
        self.deduplicated += len;
        self.reporter.advance(len);
    }

    /// The file's content, unless it has none to store, and whether that is what the source has.
    fn content(&mut self, item: &Item, ending: Ending) -> Option<(Content, bool)> {
        let content = std::mem::take(&mut self.file.content);
        match ending {
            Ending::Failed => None,
            Ending::Unread => Some((content, true)),
            Ending::Linked => {
                self.skip(item.unknown_len());
                Some((self.linked.get(&item.traits.link_group)?.clone(), true))
            }
            Ending::Read { .. } if content.extents.len() as u64 > limits::EXTENTS => {
                let error = Error::invalid("it has more extents than an archive can hold");
                let what = format!("cannot store {}", escape(&item.path));
                self.reporter.problem(error.doing(what).about(&item.path));
                None
            }
            Ending::Read { crc, steady } => Some((Content { crc, ..content }, steady)),
        }
    }
}

impl File {
    fn filling(&self) -> Filling<'_> {
        let opening = self.opening.as_ref().expect("a segment is opened before its chunks come");
        Filling {
            opening,
            path: &self.path,
            offset: self.offset,
            is_whole_file: opening.len == self.size,
        }
    }

    fn push(&mut self, extent: Extent) {
        self.content.push(extent);
        self.offset += extent.len;
    }
}

impl Receiver for Placer<'_> {
    fn begin(&mut self, item: &Item) {
        self.file.path.clear();
        self.file.path.extend(&item.path);
        self.file.size = item.size;
        self.file.content =
            item.known.as_ref().map(|known| known.start.clone()).unwrap_or_default();
        self.deduplicated += self.file.content.size();
    }

    fn segment(&mut self, opening: Opening) {
        (self.file.opening, self.file.offset, self.file.has_added) = (Some(opening), 0, false);
    }

    fn chunk(&mut self, bytes: &[u8], digest: Digest) -> Result<()> {
        let is_whole_file = bytes.len() as u64 == self.file.size;
        let is_worthwhile = is_whole_file || bytes.len() >= MIN_REPEAT_LEN;
        if is_worthwhile
            && self.file.content.extents.len() < MANY_EXTENTS
            && let Some(extent) = self.seen.get(&digest)
        {
            self.skip(extent.len);
            self.file.push(extent);
            return Ok(());
        }
        let extent =
            self.bins.append(&self.file.filling(), (bytes, &digest), !self.file.has_added)?;
        if is_worthwhile {
            self.seen.insert(digest, extent, is_whole_file);
        }
        self.file.has_added = true;
        self.file.push(extent);
        Ok(())
    }

    fn hole(&mut self, len: u64) {
        self.file.push(Extent::hole(len));
    }

    fn known(&mut self, extent: Extent) {
        self.deduplicated += extent.len;
        self.file.content.push(extent);
    }

    fn approximation(&mut self, stage: Stage<'static>, decoded: Vec<u8>) -> Result<()> {
        let extent = self.bins.append_encoded(&self.file.filling(), stage, decoded)?;
        self.file.content.lossy = true;
        self.file.push(extent);
        Ok(())
    }

    fn has_link(&self, group: u64) -> bool {
        self.linked.contains_key(&group)
    }

    fn end(&mut self, mut item: Item, ending: Ending) -> Result<()> {
        self.file.opening = None;
        let Some((content, steady)) = self.content(&item, ending) else {
            return self.bins.end_file();
        };
        if let Some(stamps) = self.stamps.as_mut().filter(|_| steady) {
            stamps.extend(item.stamp(&content));
        }
        let path = std::mem::take(&mut item.path);
        let mut entry = item.entry_at(path);
        if item.is_file() {
            if entry.link_group != 0 {
                self.linked.entry(entry.link_group).or_insert_with(|| content.clone());
            }
            entry.kind = Kind::File(content);
        }
        self.reporter.entry(&entry);
        self.bins.entries.push(entry)?;
        self.bins.end_file()
    }
}
