//! Fetching and decoding blocks.

use std::collections::BTreeSet;
use std::sync::OnceLock;

use arc_format::{Block, Extent, RecordKind, limits};

use super::cache::{Cache, Decoded};
use super::carried::CarriedDecoders;
use crate::codecs::decode::Decoders;
use crate::container::{Catalog, Place, Records};
use crate::parallel::{self, Limits};
use crate::store::Forecast;
use crate::{Archiver, Error, ErrorKind, Result, memory};

/// The blocks of an archive, and what it takes to decode them.
pub struct Blocks {
    pub records: Records,
    /// Its generations have given up their entries.
    pub catalog: Catalog,
    /// The generation that is open.
    pub generation: u32,
    may_run_carried: bool,
    carried: OnceLock<CarriedDecoders>,
    pub(super) cache: Cache,
}

impl Blocks {
    pub fn new(
        records: Records,
        catalog: Catalog,
        generation: u32,
        may_run_carried: bool,
        cache_len: u64,
    ) -> Self {
        // The rest is for the index, and for the blocks that are being decoded.
        let cache = Cache::new(cache_len.min(records.archiver.max_memory() / 2));
        Self { records, catalog, generation, may_run_carried, carried: OnceLock::new(), cache }
    }

    pub fn archiver(&self) -> &Archiver {
        &self.records.archiver
    }

    /// The original bytes of a block.
    pub fn decode(&self, number: u32) -> Result<Vec<u8>> {
        let Some((place, _)) = self.catalog.blocks.get(&number) else {
            let failure = self.catalog.damage.iter().find(|it| it.error.is_io());
            let missing = || Error::damaged("its data is missing from the archive");
            return Err(failure.map_or_else(missing, |it| it.error.clone()));
        };
        let decode = || {
            let payload = self.payload(number, *place)?;
            let block = Block::parse(&payload, limits::BLOCK_LEN).map_err(Error::format)?;
            let registry = &self.archiver().registry;
            let mut carried = Vec::new();
            for stage in
                block.root.stages().filter(|it| registry.decoder(&it.codec, it.version).is_none())
            {
                let decoders = self.carried();
                match decoders.get(&self.records, &stage.codec, stage.version, self.may_run_carried)
                {
                    Some(decoder) => carried.push(decoder),
                    None => decoders.failure.clone().map_or(Ok(()), Err)?,
                }
            }
            Decoders { registry, carried: &carried }.decode(&block, self.archiver().max_memory())
        };
        decode().map_err(|error| match error.kind() {
            ErrorKind::Damaged => {
                error.within(format_args!("block {number}, at byte {}, is damaged", place.offset))
            }
            ErrorKind::Io(_) if !error.is_outage() => {
                error.within(format_args!("block {number} of the archive cannot be read"))
            }
            _ => error,
        })
    }

    /// A block as it is encoded.
    pub fn payload(&self, number: u32, place: Place) -> Result<Vec<u8>> {
        let _whole = self.forecast([number]);
        self.records.expect(place, RecordKind::DATA, number)
    }

    /// Tells the store that these blocks will be read, in about this order.
    pub fn forecast(&self, numbers: impl IntoIterator<Item = u32>) -> Forecast<'_> {
        let file = &self.records.file;
        file.forecast(numbers.into_iter().filter_map(|it| self.catalog.likely_span(it, file)))
    }

    /// [`decode`](Self::decode), through the cache.
    pub fn cached(&self, number: u32) -> Result<Decoded> {
        self.cache.get(number, self.decoded_len(number), || self.decode(number))
    }

    /// Decodes blocks into the cache, side by side.
    pub fn load(&self, numbers: BTreeSet<u32>) -> Result<()> {
        let limits = self.limits(numbers.iter().copied())?;
        let spare = limits.memory.saturating_sub(self.cache_len());
        let load = |number| self.cached(number).map(drop);
        let loaded = parallel::with_helpers(limits.threads, spare, || {
            parallel::map_within(numbers, |&number| self.memory(number), load)
        });
        loaded.into_iter().collect()
    }

    /// The bytes that the cache holds at most.
    pub fn cache_len(&self) -> u64 {
        self.cache.capacity
    }

    /// The bytes that a block decodes to, by the index's word.
    pub fn decoded_len(&self, number: u32) -> u64 {
        self.catalog.blocks.get(&number).map_or(0, |(_, block)| block.decoded_len)
    }

    /// Bytes that decoding a block takes, by the writer's word. That word is for installed codecs,
    /// so in an archive that needs a sandbox, the usual needs of that are added.
    pub fn memory(&self, number: u32) -> u64 {
        const SANDBOX_PER_BYTE: u64 = 10;
        const SANDBOX: u64 = 10 << 20;
        let Some((_, block)) = self.catalog.blocks.get(&number) else { return 0 };
        let is_missing = |(name, version): &(String, u32)| {
            self.archiver().registry.decoder(name, *version).is_none()
        };
        let sandboxed = self.may_run_carried && self.carried_names().any(is_missing);
        let sandbox = if sandboxed { SANDBOX + SANDBOX_PER_BYTE * block.decoded_len } else { 0 };
        block.decode_memory + block.params_len + block.data_len + sandbox
    }

    /// The limits for decoding `blocks`, or a refusal if one of them does not fit the user's.
    pub fn limits(&self, blocks: impl Iterator<Item = u32>) -> Result<Limits> {
        let (archiver, fixed) = (self.archiver(), memory::BASE + self.catalog.memory);
        if let Some(allowed) = archiver.memory_limit() {
            let largest = blocks.map(|number| self.memory(number)).max().unwrap_or(0);
            memory::check(fixed + largest, allowed)?;
        }
        let memory = archiver.shared_memory().saturating_sub(fixed);
        Ok(Limits { threads: archiver.threads, memory, backlog: 0 })
    }

    /// The names and versions of the decoders that the archive carries.
    pub fn carried_names(&self) -> impl Iterator<Item = &(String, u32)> {
        self.carried().names()
    }

    fn carried(&self) -> &CarriedDecoders {
        let generations = self.catalog.generations.iter().filter(|it| it.number <= self.generation);
        self.carried.get_or_init(|| CarriedDecoders::find(&self.records, generations))
    }
}

/// The bytes of `extent` in its decoded block.
pub fn slice<'a>(block: &'a [u8], extent: &Extent) -> Result<&'a [u8]> {
    block
        .get(extent.offset as usize..extent.end() as usize)
        .ok_or_else(|| Error::damaged("its entry points beyond the end of a block"))
}
