//! The blocks that are being filled, one for each class, and the entries that go out with them.

use std::collections::BTreeMap;

use arc_format::{Entry, Extent, RecordKind, Stage, Table, limits};

use super::classify::Class;
use super::placement::Placement;
use super::{DataBlock, Job, Packing, split_for_tables};
use crate::parallel::Submit;
use crate::{Error, Result};

/// Fewer entries than this at the end share the index table that lists the blocks.
const MIN_INDEX_JOB: usize = 256;

struct Bin {
    block: Box<DataBlock>,
    /// What its files have in common, if they are large ones.
    family: Vec<u8>,
    /// The number of the last file with bytes in it.
    last_file: u64,
}

pub struct Bins<'a> {
    with: Packing<'a>,
    submit: &'a Submit<'a, Job>,
    /// By whether the bin is one file's own, and its class.
    open: BTreeMap<(bool, Class), Bin>,
    next_block: u32,
    /// The entries that no index job has yet. Those from `announced` on are in no record at all.
    entries: Vec<Entry>,
    announced: usize,
    entry_count: u64,
    file: u64,
}

impl<'a> Bins<'a> {
    pub fn new(with: Packing<'a>, submit: &'a Submit<'a, Job>) -> Self {
        let (open, entries) = (BTreeMap::new(), Vec::new());
        Self {
            with,
            submit,
            open,
            next_block: with.first_block,
            entries,
            announced: 0,
            entry_count: 0,
            file: 0,
        }
    }

    /// The most bytes that all open bins hold together.
    pub fn capacity(block_len: usize) -> usize {
        block_len + block_len / 2
    }

    /// Starts a new block for a file of `len` bytes, if that is better than joining the open one.
    pub fn begin_file(&mut self, placement: &Placement<'_>, len: u64) -> Result<()> {
        let key = (placement.alone, placement.class);
        let Some(bin) = self.open.get(&key) else { return Ok(()) };
        let filled = bin.block.data.len() as u64;
        let full = filled + len / 2 > placement.target_len as u64
            || filled + len > placement.max_len as u64;
        if full || bin.family != family(placement) { self.seal(key) } else { Ok(()) }
    }

    /// Appends a chunk from `offset` in the file, and says where it went.
    pub fn append(
        &mut self,
        placement: &Placement<'_>,
        chunk: &[u8],
        offset: u64,
    ) -> Result<Extent> {
        let key = (placement.alone, placement.class);
        if let Some(Bin { block, .. }) = self.open.get(&key) {
            let len = block.data.len();
            let broken =
                block.origin.as_ref().is_some_and(|(start, _)| start + len as u64 != offset);
            let has_its_share = placement.alone && len >= placement.target_len;
            if broken || has_its_share || len + chunk.len() > placement.max_len {
                self.seal(key)?;
            }
        }
        self.make_room(key, chunk.len())?;
        if !self.open.contains_key(&key) {
            let mut block = self.new_block(placement, Vec::new())?;
            block.origin = placement.ends.clone().map(|ends| (offset, ends));
            // Pages that are never touched cost nothing, and growing would copy.
            block.data.reserve_exact(placement.max_len.max(chunk.len()));
            self.open.insert(key, Bin { block, family: family(placement), last_file: self.file });
        }
        let bin = self.open.get_mut(&key).expect("the bin was just opened");
        bin.block.files +=
            usize::from(std::mem::replace(&mut bin.last_file, self.file) != self.file);
        let extent = Extent {
            block: bin.block.number,
            offset: bin.block.data.len() as u32,
            len: chunk.len() as u64,
        };
        bin.block.data.extend_from_slice(chunk);
        Ok(extent)
    }

    /// Adds a block that is encoded already, and decodes to `data`.
    pub fn append_encoded(
        &mut self,
        placement: &Placement<'_>,
        stage: Stage<'static>,
        data: Vec<u8>,
    ) -> Result<Extent> {
        self.seal((true, placement.class))?;
        let mut block = self.new_block(placement, data)?;
        block.encoded = Some(stage);
        let extent = Extent { block: block.number, offset: 0, len: block.data.len() as u64 };
        self.open.insert(
            (true, placement.class),
            Bin { block, family: Vec::new(), last_file: self.file },
        );
        Ok(extent)
    }

    pub fn add_entry(&mut self, entry: Entry) -> Result<()> {
        self.entries.push(entry);
        self.entry_count += 1;
        if self.entries.len() as u64 == limits::TABLE_ROWS { self.index() } else { Ok(()) }
    }

    /// Closes the file's own block. Its entry has been added by now, and so goes out first.
    pub fn end_file(&mut self) -> Result<()> {
        self.file += 1;
        let own = self.open.last_key_value().map(|(&key, _)| key).filter(|&(alone, _)| alone);
        own.map_or(Ok(()), |key| self.seal(key))
    }

    /// Submits all that is left, the longest first so that the cores finish together. Gives the
    /// entries that are in no index job, and the number of all.
    pub fn finish(&mut self) -> Result<(Vec<Entry>, u64)> {
        self.announce()?;
        while let Some(key) = self.fullest() {
            self.seal(key)?;
        }
        if self.entries.len() >= MIN_INDEX_JOB {
            self.index()?;
        }
        Ok((std::mem::take(&mut self.entries), self.entry_count))
    }

    fn new_block(&mut self, placement: &Placement<'_>, data: Vec<u8>) -> Result<Box<DataBlock>> {
        let number = self.next_block;
        self.next_block = number
            .checked_add(1)
            .ok_or_else(|| Error::invalid("it has as many blocks as an archive can"))?;
        Ok(Box::new(DataBlock {
            number,
            data,
            files: 1,
            first_path: placement.path.into(),
            origin: None,
            encoded: None,
        }))
    }

    /// Seals other bins until `len` more bytes fit.
    fn make_room(&mut self, key: (bool, Class), len: usize) -> Result<()> {
        let capacity = Self::capacity(self.with.policy.level.block_len);
        while self.open.values().map(|bin| bin.block.data.len()).sum::<usize>() + len > capacity {
            match self.fullest() {
                Some(fullest) if fullest != key || self.open.len() > 1 => self.seal(fullest)?,
                _ => break,
            }
        }
        Ok(())
    }

    fn fullest(&self) -> Option<(bool, Class)> {
        self.open.iter().max_by_key(|(_, bin)| bin.block.data.len()).map(|(&key, _)| key)
    }

    fn seal(&mut self, key: (bool, Class)) -> Result<()> {
        let Some(Bin { block, .. }) = self.open.remove(&key) else { return Ok(()) };
        self.announce()?;
        let (policy, len) = (self.with.policy, block.data.len());
        let mut memory = policy.general_memory(len);
        if let Some((pipeline, _)) = key.1.specialist(policy) {
            // A transform's output is held while its parts stand trial.
            let parts = if pipeline.first().descriptor.transform { memory } else { 0 };
            memory = memory.max(policy.memory(pipeline, len).saturating_add(parts));
        }
        (self.submit)(Job::Data(block), memory)
    }

    /// Sends out the entries that are in no record yet. They go before their blocks, so that a file
    /// whose blocks survive a cut has its name.
    fn announce(&mut self) -> Result<()> {
        let from = std::mem::replace(&mut self.announced, self.entries.len());
        self.submit_tables(RecordKind::ENTRIES, &self.entries[from..])
    }

    fn index(&mut self) -> Result<()> {
        self.announce()?;
        self.submit_tables(RecordKind::INDEX, &self.entries)?;
        self.entries.clear();
        self.announced = 0;
        Ok(())
    }

    fn submit_tables(&self, kind: RecordKind, entries: &[Entry]) -> Result<()> {
        split_for_tables(entries).try_for_each(|entries| {
            let (policy, table) = (self.with.policy, Table::encode(entries, &[]));
            let memory = policy.memory(&policy.tables, table.len());
            (self.submit)(Job::Table(kind, table), memory)
        })
    }
}

fn family(placement: &Placement<'_>) -> Vec<u8> {
    if placement.class == Class::Large { super::order::family(placement.path) } else { Vec::new() }
}
