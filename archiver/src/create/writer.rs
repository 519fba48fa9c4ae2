//! The calling thread's part in writing a generation: its records in order, and their index.

use std::collections::BTreeSet;

use arc_format::{BlockInfo, CarriedDecoder, Commit, RecordKind, Table, limits};

use super::encoder::{Encoded, Encoder};
use crate::Result;
use crate::codecs::Registered;
use crate::container::RecordWriter;
use crate::pack::{Packed, split_for_tables};

pub struct Writer<'a> {
    pub records: RecordWriter<'a>,
    encoder: Encoder<'a>,
    /// The offset of the generation's first record.
    start: u64,
    commit: Commit,
    /// Payloads that wait for the end.
    index: Vec<Vec<u8>>,
    pub blocks: Vec<BlockInfo>,
    carried: BTreeSet<(String, u32)>,
    pub plugins_needed: BTreeSet<String>,
}

impl<'a> Writer<'a> {
    /// `commit` has what is known beforehand, and `carried` names the decoders that the archive has.
    pub fn new(
        records: RecordWriter<'a>,
        encoder: Encoder<'a>,
        commit: Commit,
        carried: BTreeSet<(String, u32)>,
    ) -> Self {
        let (start, (index, blocks, plugins_needed)) = (records.offset(), Default::default());
        Self { records, encoder, start, commit, index, blocks, carried, plugins_needed }
    }

    /// Writes the commit, and gives the length of the archive.
    pub fn commit(&mut self) -> Result<u64> {
        self.commit.offset = self.records.offset() - self.start;
        self.records.commit(self.commit.to_bytes())
    }

    pub fn write(&mut self, Encoded { kind, payload, block, plugins }: Encoded) -> Result<()> {
        plugins.iter().try_for_each(|codec| self.carry(codec))?;
        match block {
            Some(block) => {
                let offset = self.records.write_data(block.number, payload)? - self.start;
                self.blocks.push(BlockInfo { offset, ..block });
                self.commit.records += 1;
            }
            None if kind == RecordKind::INDEX => self.index.push(payload),
            None => drop(self.write_counted(kind, payload)?),
        }
        Ok(())
    }

    /// Stores the codec's portable decoder, unless the archive has it.
    fn carry(&mut self, codec: &Registered) -> Result<()> {
        let (name, version) = (codec.name(), codec.descriptor.version);
        match codec.portable_decoder() {
            _ if self.carried.contains(&(name.into(), version)) => {}
            Some(module) => {
                let payload = self
                    .encoder
                    .pack_table(&CarriedDecoder { codec: name, version, module }.to_bytes())?;
                let offset = self.write_counted(RecordKind::DECODER, payload)?;
                self.commit.decoders.push(offset);
                self.carried.insert((name.into(), version));
            }
            None => drop(self.plugins_needed.insert(name.into())),
        }
        Ok(())
    }

    pub fn write_index(&mut self, packed: &Packed) -> Result<()> {
        let mut entries = split_for_tables(&packed.unindexed);
        let mut blocks = self.blocks.chunks(limits::TABLE_ROWS as usize / 4);
        loop {
            let (entries, blocks) = (entries.next(), blocks.next());
            if entries.is_none() && blocks.is_none() {
                break;
            }
            let table = Table::encode(entries.unwrap_or_default(), blocks.unwrap_or_default());
            self.index.push(self.encoder.pack_table(&table)?);
        }
        self.commit.index_offset = self.records.offset() - self.start;
        self.commit.index_records = self.index.len() as u64;
        self.commit.entries = packed.entries;
        std::mem::take(&mut self.index)
            .into_iter()
            .try_for_each(|table| self.write_counted(RecordKind::INDEX, table).map(drop))
    }

    /// Writes a record that the commit counts, and gives its offset in the generation.
    fn write_counted(&mut self, kind: RecordKind, payload: Vec<u8>) -> Result<u64> {
        self.commit.records += 1;
        Ok(self.records.write(kind, payload)? - self.start)
    }
}
