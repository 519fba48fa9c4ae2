//! The calling thread's part in writing a generation: its records in order, their index, its commit.

use std::collections::BTreeSet;

use arc_format::{BlockInfo, CarriedDecoder, Commit, Entry, Partial, RecordKind, Table, limits};

use super::encoder::{Encoded, TablePacker};
use crate::Result;
use crate::codecs::Registered;
use crate::container::{RecordWriter, Sequel};
use crate::tables::split_for_tables;

/// Stamps in a table, which is then 8 MiB.
const TABLE_STAMPS: usize = 1 << 20;

pub struct Writer<'a> {
    pub records: RecordWriter<'a>,
    tables: TablePacker<'a>,
    sequel: &'a Sequel,
    /// The offset of the generation's first record.
    start: u64,
    /// What the generation has so far.
    pub commit: Commit,
    pub blocks: Vec<BlockInfo>,
    /// Payloads that wait for the end.
    index: Vec<Vec<u8>>,
    /// The decoders that the archive carries, by name and version.
    pub carried: BTreeSet<(String, u32)>,
    pub plugins_needed: BTreeSet<String>,
}

impl<'a> Writer<'a> {
    pub fn new(
        records: RecordWriter<'a>,
        tables: TablePacker<'a>,
        sequel: &'a Sequel,
        start: u64,
    ) -> Self {
        let commit = Commit {
            recovery: sequel.recovery,
            previous: sequel.previous.map(|(offset, digest)| (start - offset, digest)),
            ..Commit::default()
        };
        let (blocks, index, carried, plugins_needed) = Default::default();
        Self { records, tables, sequel, start, commit, blocks, index, carried, plugins_needed }
    }

    pub fn write(&mut self, Encoded { kind, payload, block, plugins }: Encoded) -> Result<()> {
        for codec in &plugins {
            self.carry(codec)?;
        }
        if let Some(block) = block {
            let offset = self.records.write_data(block.number, payload)? - self.start;
            self.blocks.push(BlockInfo { offset, ..block });
            self.commit.records += 1;
        } else if kind == RecordKind::INDEX {
            self.index.push(payload);
        } else {
            self.write_counted(kind, payload)?;
        }
        Ok(())
    }

    /// Stores the codec's portable decoder, unless the archive has it.
    fn carry(&mut self, codec: &Registered) -> Result<()> {
        let (name, version) = (codec.name(), codec.descriptor.version);
        if self.carried.contains(&(name.into(), version)) {
            return Ok(());
        }
        let Some(module) = codec.portable_decoder() else {
            self.plugins_needed.insert(name.into());
            return Ok(());
        };
        let payload =
            self.tables.pack(&CarriedDecoder { codec: name, version, module }.to_bytes())?;
        let offset = self.write_counted(RecordKind::DECODER, payload)?;
        self.commit.decoders.push(offset);
        self.carried.insert((name.into(), version));
        Ok(())
    }

    /// Writes the tables that have waited, and those of the `unindexed` entries, the blocks and the
    /// `stamps`. The generation has `entries` in all.
    pub fn write_index(&mut self, unindexed: &[Entry], entries: u64, stamps: &[u64]) -> Result<()> {
        let mut unindexed = split_for_tables(unindexed);
        let mut blocks = self.blocks.chunks(limits::TABLE_ROWS as usize / 4);
        loop {
            let (entries, blocks) = (unindexed.next(), blocks.next());
            if entries.is_none() && blocks.is_none() {
                break;
            }
            let table = Table::encode(entries.unwrap_or_default(), blocks.unwrap_or_default());
            self.index.push(self.tables.pack(&table)?);
        }
        for stamps in stamps.chunks(TABLE_STAMPS) {
            self.index.push(self.tables.store(&Table::encode_stamps(stamps))?);
        }
        self.commit.index_offset = self.offset();
        self.commit.index_records = self.index.len() as u64;
        self.commit.entries = entries;
        for table in std::mem::take(&mut self.index) {
            self.write_counted(RecordKind::INDEX, table)?;
        }
        Ok(())
    }

    /// Writes the commit, and gives what the next generation goes on from.
    pub fn commit(&mut self, partial: Option<Partial>) -> Result<Sequel> {
        self.commit.offset = self.offset();
        let payload = match partial {
            Some(partial) => self.commit.to_partial_bytes(partial),
            None => self.commit.to_bytes(),
        };
        let previous = Some(self.records.commit(payload)?);
        let generation = self.sequel.generation.saturating_add(1);
        Ok(Sequel {
            position: self.records.position(),
            generation,
            previous,
            ..self.sequel.clone()
        })
    }

    /// Where the next record goes, from the start of the generation.
    fn offset(&self) -> u64 {
        self.records.position().offset - self.start
    }

    /// Writes a record that the commit counts, and gives its offset in the generation.
    fn write_counted(&mut self, kind: RecordKind, payload: Vec<u8>) -> Result<u64> {
        self.commit.records += 1;
        Ok(self.records.write(kind, payload)? - self.start)
    }
}
