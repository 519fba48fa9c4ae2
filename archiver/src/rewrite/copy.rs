//! The parts of an old archive that go into a new one as they are, and the frame around them.

use std::collections::{BTreeMap, BTreeSet};
use std::io::Write;

use arc_format::{
    Block, BlockInfo, CarriedDecoder, Chunk, Details, Entry, Extent, Header, RecordKind, limits,
};

use crate::container::{self, Key, Place, Purpose, RecordWriter, Sequel};
use crate::named::Named;
use crate::read::{Archive, OpenOptions};
use crate::report::Reporter;
use crate::store::Stream;
use crate::sys::Status;
use crate::write::{TablePacker, Writer};
use crate::{Archiver, Error, Result};

/// A sound archive, open at its latest generation.
pub struct Original {
    pub archive: Archive,
    /// The inode of its first volume, if it lies in files.
    pub first_file: Option<Status>,
    /// Oldest first.
    pub stamps: Vec<u64>,
    decoders: BTreeMap<(String, u32), Vec<u8>>,
}

impl Original {
    /// Refuses an archive of which anything is known to be amiss: a copy would hide that.
    pub fn open(archiver: &Archiver, named: &Named, name: &str, key: Option<&Key>) -> Result<Self> {
        named.check_whole()?;
        let (records, mut catalog) =
            container::open(named.store.clone(), key, archiver, Purpose::Adding)?;
        named.explain(&mut catalog);
        if let Some(damage) = catalog.damage.first() {
            return Err(damage.error.clone().or_repair());
        }
        if let Some(cut_off) = &catalog.cut_off {
            let hint = "add to it first, which keeps all that is whole";
            return Err(cut_off.error.clone().with_hint(hint));
        }

        let mut decoders = BTreeMap::new();
        for generation in &catalog.generations {
            for &offset in &generation.decoders {
                let place = Place { offset, salt: generation.body_salt };
                let payload = records.expect(place, RecordKind::DECODER, generation.number)?;
                let bytes = records.unpack(&payload)?;
                let decoder = CarriedDecoder::parse(&bytes).map_err(Error::format)?;
                decoders.insert((decoder.codec.into(), decoder.version), payload);
            }
        }
        let stamps = catalog.stamps.take().unwrap_or_default();
        let archive = Archive::new(records, catalog, name, &OpenOptions::default())?;
        let first_file = named.files.first().map(|(_, status)| status.clone());
        Ok(Self { archive, first_file, stamps, decoders })
    }

    /// The payload of its key records, if it is encrypted.
    pub fn wrapped_key(&self) -> Result<Option<Vec<u8>>> {
        let records = &self.archive.blocks.records;
        let read = |_| records.file.payload(&records.file.header(Header::LEN as u64)?);
        records.key.as_ref().map(read).transpose()
    }

    /// The share of parity that it keeps up.
    pub fn recovery(&self) -> u16 {
        let latest = self.archive.blocks.catalog.last_committed();
        latest.map_or(0, |(_, committed)| committed.commit.recovery)
    }

    pub fn block(&self, number: u32) -> Result<&(Place, BlockInfo)> {
        let missing =
            || Error::damaged(format_args!("block {number} is missing from it")).or_repair();
        self.archive.blocks.catalog.blocks.get(&number).ok_or_else(missing)
    }

    /// Copies blocks, each given with its new number, and the decoders that they need.
    pub fn copy_blocks(
        &self,
        numbers: &[(u32, u32)],
        writer: &mut Writer<'_>,
        reporter: &Reporter<'_>,
    ) -> Result<()> {
        let _ahead = self.archive.blocks.forecast(numbers.iter().map(|&(old, _)| old));
        for &(old, number) in numbers {
            let (place, block) = self.block(old)?;
            let payload = self.archive.blocks.payload(old, *place);
            let within = format!("block {old} of {}, at byte {}", self.archive.name, place.offset);
            let payload = payload.map_err(|error| error.within(within).or_repair())?;
            self.copy_decoders(&payload, writer)?;
            writer.write_block(BlockInfo { number, ..block.clone() }, payload)?;
            reporter.advance(stored_len(block));
        }
        Ok(())
    }

    fn copy_decoders(&self, block: &[u8], writer: &mut Writer<'_>) -> Result<()> {
        let block = Block::parse(block, limits::BLOCK_LEN).map_err(Error::format)?;
        for stage in block.root.stages() {
            let codec = (stage.codec.to_string(), stage.version);
            if let Some(payload) =
                self.decoders.get(&codec).filter(|_| !writer.carried.contains(&codec))
            {
                writer.write_decoder(codec, payload.clone())?;
            }
        }
        Ok(())
    }

    /// Copies the index of the chunks of the blocks that have a new number.
    pub fn copy_chunks(&self, numbers: &BTreeMap<u32, u32>, writer: &mut Writer<'_>) -> Result<()> {
        let (blocks, mut outcome) = (&self.archive.blocks, Ok(()));
        let renumbered = |chunk: Chunk| Some(Chunk { block: *numbers.get(&chunk.block)?, ..chunk });
        blocks.catalog.read_chunks(&blocks.records, |chunks| {
            if outcome.is_ok() {
                outcome = writer.index_chunks(chunks.into_iter().filter_map(renumbered));
            }
        })?;
        outcome
    }
}

pub fn stored_len(block: &BlockInfo) -> u64 {
    block.params_len.saturating_add(block.data_len)
}

/// The blocks that `entries` lie in.
pub fn blocks_of<'a>(entries: impl IntoIterator<Item = &'a Entry>) -> BTreeSet<u32> {
    blocks_in(entries.into_iter().flat_map(Entry::extents))
}

pub fn blocks_in<'a>(extents: impl Iterator<Item = &'a Extent>) -> BTreeSet<u32> {
    extents.filter(|extent| !extent.is_hole()).map(|extent| extent.block).collect()
}

/// Entries in the order of their content make the smallest tables.
pub fn sort_by_place(entries: &mut [Entry]) {
    entries.sort_by_key(|entry| entry.extents().first().map(|it| (it.block, it.offset)));
}

/// The generations of a new archive, one after the other.
pub struct Rewriter<'a> {
    pub out: &'a mut dyn Write,
    pub tables: TablePacker<'a>,
    pub sequel: Sequel,
    /// Goes into the first generation.
    pub wrapped_key: Option<Vec<u8>>,
    pub carried: BTreeSet<(String, u32)>,
}

impl Rewriter<'_> {
    /// Writes the generation with this `number`. `body` writes its blocks, and gives its entries and
    /// its stamps.
    pub fn generation(
        &mut self,
        number: u32,
        mut details: Details,
        body: impl FnOnce(&mut Writer<'_>) -> Result<(Vec<Entry>, Vec<u64>)>,
    ) -> Result<Vec<Entry>> {
        details.pruned = number - self.sequel.generation;
        let sequel = Sequel { generation: number, ..self.sequel.clone() };
        let (mut out, wrapped_key) = (Stream(&mut *self.out), self.wrapped_key.take());
        let mut records = RecordWriter::new(&mut out, &sequel, sequel.protector())?;
        let start = records.position().offset;
        if let Some(key) = wrapped_key.clone() {
            records.write(RecordKind::KEY, key)?;
        }
        if details.pruned > 0 {
            records.write(RecordKind::PRUNED, details.pruned.to_le_bytes().into())?;
        }

        let mut writer = Writer::new(records, self.tables, &sequel, start);
        (writer.details, writer.carried) = (details, std::mem::take(&mut self.carried));
        let (entries, stamps) = body(&mut writer)?;
        if let Some(key) = wrapped_key {
            writer.records.write(RecordKind::KEY, key)?;
        }
        writer.write_index(&entries, entries.len() as u64, &stamps)?;
        self.sequel = writer.commit()?;
        self.carried = writer.carried;
        Ok(entries)
    }
}
