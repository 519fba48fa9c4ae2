//! The calling thread's part in writing a generation: its records in order, their index, its commit.

use std::collections::BTreeSet;

use arc_format::{
    BlockInfo, CarriedDecoder, Chunk, Commit, Details, Entry, RecordKind, SummaryPlace, Table,
    limits,
};

use super::encoder::{Encoded, TablePacker};
use crate::Result;
use crate::codecs::Registered;
use crate::container::{RecordWriter, Sequel};
use crate::tables::split_for_tables;

/// Stamps in a table, which is then 8 MiB.
const TABLE_STAMPS: usize = 1 << 20;
/// Chunks in a record, which is then about 800 kB.
const RECORD_CHUNKS: usize = 1 << 15;

/// The records of a summary, with what the commit says of it.
pub struct PackedSummary {
    pub base: u32,
    pub rows: u64,
    pub payloads: Vec<Vec<u8>>,
}

pub struct Writer<'a> {
    pub records: RecordWriter<'a>,
    tables: TablePacker<'a>,
    sequel: &'a Sequel,
    /// The offset of the generation's first record.
    start: u64,
    /// What the generation has so far.
    pub commit: Commit,
    pub details: Details,
    pub blocks: Vec<BlockInfo>,
    /// Those that are in no record yet.
    chunks: Vec<Chunk>,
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
        let (details, blocks, chunks, index, carried, plugins_needed) = Default::default();
        Self {
            records,
            tables,
            sequel,
            start,
            commit,
            details,
            blocks,
            chunks,
            index,
            carried,
            plugins_needed,
        }
    }

    pub fn write(
        &mut self,
        Encoded { kind, payload, block, chunks, plugins }: Encoded,
    ) -> Result<()> {
        for codec in &plugins {
            self.carry(codec)?;
        }
        if let Some(block) = block {
            self.write_block(block, payload)?;
            self.index_chunks(chunks)?;
        } else if kind == RecordKind::INDEX {
            self.index.push(payload);
        } else {
            self.write_counted(kind, payload)?;
        }
        Ok(())
    }

    pub fn write_block(&mut self, block: BlockInfo, payload: Vec<u8>) -> Result<()> {
        let offset = self.records.write_data(block.number, payload)? - self.start;
        self.blocks.push(BlockInfo { offset, ..block });
        self.commit.records += 1;
        Ok(())
    }

    /// Writes a copy of `entries`, for salvage.
    pub fn announce(&mut self, entries: &[Entry]) -> Result<()> {
        for entries in split_for_tables(entries) {
            let payload = self.tables.pack(&Table::encode(entries, &[]))?;
            self.write_counted(RecordKind::ENTRIES, payload)?;
        }
        Ok(())
    }

    pub fn index_chunks(&mut self, chunks: impl IntoIterator<Item = Chunk>) -> Result<()> {
        for chunk in chunks {
            self.chunks.push(chunk);
            if self.chunks.len() == RECORD_CHUNKS {
                self.write_chunks()?;
            }
        }
        Ok(())
    }

    fn write_chunks(&mut self) -> Result<()> {
        let chunks = std::mem::take(&mut self.chunks);
        if !chunks.is_empty() && (self.details.chunks.len() as u64) < limits::TABLE_ROWS {
            self.details.chunks.push(self.offset());
            self.records.write(RecordKind::CHUNKS, Chunk::encode(&chunks))?;
        }
        Ok(())
    }

    pub fn write_summary(&mut self, summary: PackedSummary) -> Result<()> {
        let PackedSummary { base, rows, payloads } = summary;
        self.write_chunks()?;
        let (offset, records) = (self.offset(), payloads.len() as u64);
        self.details.summary = Some(SummaryPlace { offset, records, base, rows });
        for payload in payloads {
            self.records.write(RecordKind::SUMMARY, payload)?;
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
        self.write_decoder((name.into(), version), payload)
    }

    /// Stores the decoder with this name and version, unless the archive has it.
    pub fn write_decoder(&mut self, codec: (String, u32), payload: Vec<u8>) -> Result<()> {
        if self.carried.insert(codec) {
            let offset = self.write_counted(RecordKind::DECODER, payload)?;
            self.commit.decoders.push(offset);
        }
        Ok(())
    }

    /// Writes the tables that have waited, and those of the `unindexed` entries, the blocks and the
    /// `stamps`. The generation has `entries` in all.
    pub fn write_index(&mut self, unindexed: &[Entry], entries: u64, stamps: &[u64]) -> Result<()> {
        self.write_chunks()?;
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
    pub fn commit(&mut self) -> Result<Sequel> {
        self.commit.offset = self.offset();
        let payload = self.commit.to_bytes_with(&self.details);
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
