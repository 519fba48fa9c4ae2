//! Fetching and decoding blocks, with the archive's own decoders where need be.

use std::collections::BTreeMap;
use std::sync::{Arc, OnceLock};

use arc_format::{Block, CarriedDecoder, Extent, RecordKind, limits};

use super::Archive;
use crate::codecs::Registered;
use crate::codecs::decode::{Carried, Decoders};
use crate::container::Place;
use crate::parallel::Limits;
use crate::{Error, ErrorKind, Result, memory};

impl Archive {
    /// The original bytes of a block.
    pub(super) fn decode_block(&self, number: u32) -> Result<Vec<u8>> {
        let (place, _) = self
            .catalog
            .blocks
            .get(&number)
            .ok_or_else(|| Error::damaged("its data is missing from the archive"))?;
        let decode = || {
            let payload = self.records.expect(*place, RecordKind::DATA, number)?;
            let block = Block::parse(&payload, limits::BLOCK_LEN).map_err(Error::format)?;
            let registry = &self.archiver().registry;
            let foreign = block
                .root
                .stages()
                .filter(|stage| registry.decoder(&stage.codec, stage.version).is_none());
            let carried: Vec<_> = foreign
                .filter_map(|stage| self.carried_decoder(&stage.codec, stage.version))
                .collect();
            Decoders { registry, carried: &carried }.decode(&block, self.archiver().max_memory())
        };
        decode().map_err(|error| match error.kind() {
            ErrorKind::Damaged | ErrorKind::Io(_) => Error::damaged(format_args!(
                "block {number}, at byte {}, is damaged: {}",
                place.offset,
                error.reason()
            )),
            _ => error,
        })
    }

    /// Bytes that decoding a block takes, by the writer's word. That word is for installed codecs,
    /// so where a sandbox may do the work, its usual needs are added.
    pub(super) fn block_memory(&self, number: u32) -> u64 {
        const SANDBOX_PER_BYTE: u64 = 10;
        const SANDBOX: u64 = 10 << 20;
        let Some((_, block)) = self.catalog.blocks.get(&number) else { return 0 };
        let sandboxed = block.pipeline.contains('.')
            && self.catalog.generations.iter().any(|it| !it.decoders.is_empty());
        let sandbox = if sandboxed { SANDBOX + SANDBOX_PER_BYTE * block.decoded_len } else { 0 };
        block.decode_memory + block.params_len + block.data_len + sandbox
    }

    /// The limits for decoding `blocks`, or a refusal if one of them does not fit the user's.
    pub(super) fn limits(&self, blocks: impl Iterator<Item = u32>) -> Result<Limits> {
        let (archiver, fixed) = (self.archiver(), memory::BASE + self.catalog.memory);
        if let Some(allowed) = archiver.memory {
            memory::check(
                fixed + blocks.map(|number| self.block_memory(number)).max().unwrap_or(0),
                allowed,
            )?;
        }
        Ok(Limits {
            threads: archiver.threads,
            memory: archiver.shared_memory().saturating_sub(fixed),
            backlog: 0,
        })
    }

    /// The names and versions of the decoders that the archive carries.
    pub(crate) fn carried_names(&self) -> impl Iterator<Item = &(String, u32)> {
        self.carried_places().keys()
    }

    /// Loads the archive's decoder for a codec, the first time that it is wanted.
    fn carried_decoder(&self, name: &str, version: u32) -> Option<Arc<Carried>> {
        let slot = self.carried_places().get(&(name.into(), version))?;
        let load = || {
            if !self.embedded_decoders {
                return Err(Error::invalid("may not run").with_remedy(crate::Remedy::AllowEmbedded));
            }
            let loaded = self.with_decoder(slot.place, slot.generation, |it| {
                Registered::carried(it.module, name, version)
            })?;
            loaded.map_err(|error| Error::invalid(format_args!("does not load: {error}")))
        };
        Some(
            slot.loaded
                .get_or_init(|| Arc::new(Carried { name: name.into(), version, decoder: load() }))
                .clone(),
        )
    }

    /// A damaged decoder is passed over: its codec is then missing, and `test` names the record.
    fn carried_places(&self) -> &CarriedSlots {
        self.carried.get_or_init(|| {
            let generations =
                self.catalog.generations.iter().filter(|it| it.number <= self.generation);
            let places = generations.flat_map(|it| {
                it.decoders.iter().map(|&offset| (Place { offset, salt: it.salt }, it.number))
            });
            let slot = |(place, generation)| {
                let key = self
                    .with_decoder(place, generation, |it| (it.codec.into(), it.version))
                    .ok()?;
                Some((key, Slot { place, generation, loaded: OnceLock::new() }))
            };
            places.filter_map(slot).collect()
        })
    }

    fn with_decoder<T>(
        &self,
        place: Place,
        generation: u32,
        look: impl FnOnce(CarriedDecoder<'_>) -> T,
    ) -> Result<T> {
        let bytes =
            self.records.unpack(&self.records.expect(place, RecordKind::DECODER, generation)?)?;
        CarriedDecoder::parse(&bytes).map(look).map_err(Error::format)
    }
}

/// The archive's decoders, by name and version.
pub type CarriedSlots = BTreeMap<(String, u32), Slot>;

pub struct Slot {
    place: Place,
    generation: u32,
    loaded: OnceLock<Arc<Carried>>,
}

/// The bytes of `extent` in its decoded block.
pub fn slice<'a>(block: &'a [u8], extent: &Extent) -> Result<&'a [u8]> {
    block
        .get(extent.offset as usize..extent.end() as usize)
        .ok_or_else(|| Error::damaged("its entry points beyond the end of a block"))
}
