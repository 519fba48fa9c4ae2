//! The blocks that are being filled, one for each class.

use std::collections::BTreeMap;

use arc_format::{Extent, Stage};

use super::entries::Entries;
use super::job::{DataBlock, Job};
use crate::chunk::Digest;
use crate::codecs::{Class, Policy};
use crate::intake::Opening;
use crate::layout::{self, Placement, Sharing};
use crate::parallel::Submit;
use crate::{Error, Result};

/// Files in a block. This bounds what damage costs, and the memory for millions of tiny files,
/// which gain little from longer blocks.
const MAX_FILES: usize = 1 << 13;

type Key = (Sharing, Class);

struct Bin {
    block: Box<DataBlock>,
    /// What its files have in common, if they are large ones.
    family: Vec<u8>,
    /// The number of the last file with bytes in it.
    last_file: u64,
    /// Where in its segment its bytes end, if they are all of one.
    segment_end: u64,
}

/// The segment whose chunks are coming.
pub struct Filling<'a> {
    pub opening: &'a Opening,
    pub path: &'a [u8],
    /// How far into the segment the next chunk lies.
    pub offset: u64,
    pub is_whole_file: bool,
}

pub struct Bins<'a> {
    pub entries: Entries<'a>,
    policy: &'a Policy,
    submit: &'a Submit<'a, Job>,
    open: BTreeMap<Key, Bin>,
    next_block: u32,
    /// The most bytes that will ever come.
    total_len: u64,
    file: u64,
}

impl<'a> Bins<'a> {
    pub fn new(
        policy: &'a Policy,
        submit: &'a Submit<'a, Job>,
        first_block: u32,
        total_len: u64,
    ) -> Self {
        let (entries, open) = (Entries::new(policy, submit), BTreeMap::new());
        Self { entries, policy, submit, open, next_block: first_block, total_len, file: 0 }
    }

    /// The most bytes that all open bins hold together.
    pub fn capacity(block_len: usize) -> usize {
        block_len + block_len / 2
    }

    /// Appends a chunk, and says where it went. `is_first` of those that the segment adds.
    pub fn append(
        &mut self,
        filling: &Filling<'_>,
        (chunk, digest): (&[u8], &Digest),
        is_first: bool,
    ) -> Result<Extent> {
        let Opening { placement, len, unpacked_len, .. } = filling.opening;
        let key = (placement.sharing, placement.class);
        if self.open.get(&key).is_some_and(|bin| !bin.takes(filling, chunk.len(), is_first)) {
            self.seal(key)?;
        }
        self.make_room(key, chunk.len())?;
        if !self.open.contains_key(&key) {
            let bin = self.new_bin(filling)?;
            self.open.insert(key, bin);
        }
        let bin = self.open.get_mut(&key).expect("the bin was just opened");
        let block = &mut bin.block;
        if bin.last_file != self.file {
            (bin.last_file, block.files) = (self.file, block.files + 1);
        }
        if block.data.is_empty() {
            // Pages that are never touched cost nothing, and growing would copy.
            let expected = match placement.sharing {
                Sharing::Solid => self.total_len,
                Sharing::File => filling.opening.origin_len,
                Sharing::Segment => len - filling.offset.min(*len),
            };
            block.data.reserve_exact(expected.min(placement.max_len as u64) as usize);
        }
        let (offset, chunk_len) = (block.data.len() as u32, chunk.len() as u64);
        block.data.extend_from_slice(chunk);
        if !filling.is_whole_file {
            block.contents.add(filling.path, filling.opening.start + filling.offset, chunk_len);
        }
        if is_first {
            block.contents.add_declined(filling.path, &filling.opening.declined);
        }
        block.unpacked_len +=
            (u128::from(*unpacked_len) * u128::from(chunk_len) / u128::from(*len)) as u64;
        let goes_on = !is_first && offset > 0 && bin.segment_end == filling.offset;
        bin.segment_end = filling.offset + chunk_len;
        let extent = Extent { block: block.number, offset, len: chunk_len };
        block.chunks.push(extent, digest, placement.chunking, goes_on);
        Ok(extent)
    }

    /// Adds a block that is encoded already, and decodes to `data`.
    pub fn append_encoded(
        &mut self,
        filling: &Filling<'_>,
        stage: Stage<'static>,
        data: Vec<u8>,
    ) -> Result<Extent> {
        let key = (Sharing::Segment, filling.opening.placement.class);
        self.seal(key)?;
        let mut bin = self.new_bin(filling)?;
        let extent = Extent { block: bin.block.number, offset: 0, len: data.len() as u64 };
        (bin.block.data, bin.block.encoded) = (data, Some(stage));
        self.open.insert(key, bin);
        Ok(extent)
    }

    /// Closes the file's own blocks. Its entry has been added by now, and so goes out first.
    pub fn end_file(&mut self) -> Result<()> {
        self.file += 1;
        while let Some((&key, _)) = self.open.last_key_value()
            && key.0 != Sharing::Solid
        {
            self.seal(key)?;
        }
        Ok(())
    }

    /// Submits all that is left, the longest first so that the cores finish together.
    pub fn finish(mut self) -> Result<Entries<'a>> {
        while let Some(key) = self.fullest() {
            self.seal(key)?;
        }
        Ok(self.entries)
    }

    fn new_bin(&mut self, filling: &Filling<'_>) -> Result<Bin> {
        let number = self.next_block;
        self.next_block = number
            .checked_add(1)
            .ok_or_else(|| Error::invalid("it has as many blocks as an archive can"))?;
        let Opening { placement, ends, note, .. } = filling.opening;
        let is_noted = placement.sharing == Sharing::Segment && filling.offset == 0;
        let block = DataBlock {
            number,
            files: 1,
            first_path: filling.path.into(),
            origin: ends.clone().map(|(start, ends)| (start + filling.offset, ends)),
            note: if is_noted { note.clone() } else { Vec::new() },
            ..DataBlock::default()
        };
        let family = family(placement, filling.path);
        Ok(Bin { block: Box::new(block), family, last_file: self.file, segment_end: 0 })
    }

    /// Seals other bins until `len` more bytes fit.
    fn make_room(&mut self, key: Key, len: usize) -> Result<()> {
        let capacity = Self::capacity(self.policy.level.block_len);
        while self.open.values().map(|bin| bin.block.data.len()).sum::<usize>() + len > capacity {
            match self.fullest() {
                Some(fullest) if fullest != key || self.open.len() > 1 => self.seal(fullest)?,
                _ => break,
            }
        }
        Ok(())
    }

    fn fullest(&self) -> Option<Key> {
        self.open.iter().max_by_key(|(_, bin)| bin.block.unpacked_len).map(|(&key, _)| key)
    }

    fn seal(&mut self, key: Key) -> Result<()> {
        let Some(Bin { block, .. }) = self.open.remove(&key) else { return Ok(()) };
        self.entries.announce()?;
        let memory = self.policy.block_memory(key.1, block.data.len(), block.unpacked_len);
        (self.submit)(Job::Data(block), memory)
    }
}

impl Bin {
    /// Whether a chunk of `len` bytes had better join this block than start a new one.
    fn takes(&self, filling: &Filling<'_>, len: usize, is_first: bool) -> bool {
        let Opening { placement, unpacked_len, .. } = filling.opening;
        let (target, max) = (placement.target_len as u64, placement.max_len as u64);
        let (filled, fits) =
            (self.block.unpacked_len, self.block.data.len() + len <= placement.max_len);
        match placement.sharing {
            Sharing::Segment => {
                let is_unbroken = !is_first && self.segment_end == filling.offset;
                fits && filled < target && is_unbroken && self.block.encoded.is_none()
            }
            Sharing::File => fits && filled < target,
            // A segment that one block can hold is not split, and goes where most of it has room.
            Sharing::Solid if is_first => {
                let is_split_anyway = filling.opening.len > max;
                let has_room =
                    filled + unpacked_len / 2 <= target && filled + unpacked_len <= max.max(target);
                fits && (has_room || is_split_anyway)
                    && self.block.files < MAX_FILES
                    && self.family == family(placement, filling.path)
            }
            Sharing::Solid => fits,
        }
    }
}

fn family(placement: &Placement, path: &[u8]) -> Vec<u8> {
    if placement.class == Class::Large { layout::family(path) } else { Vec::new() }
}
