//! Fetching and decoding blocks, with the archive's own decoders where need be.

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
                .any(|stage| registry.decoder(&stage.codec, stage.version).is_none());
            let carried =
                if foreign { self.carried.get_or_init(|| self.load_decoders()) } else { &[][..] };
            Decoders { registry, carried }.decode(&block, self.archiver().max_memory())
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

    /// Bytes that decoding a block takes, by the writer's word.
    pub(super) fn block_memory(&self, number: u32) -> u64 {
        self.catalog
            .blocks
            .get(&number)
            .map_or(0, |(_, block)| block.decode_memory + block.params_len + block.data_len)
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
    pub(crate) fn carried_names(&self) -> Vec<(String, u32)> {
        self.map_carried(|decoder| (decoder.codec.into(), decoder.version))
    }

    fn load_decoders(&self) -> Vec<Carried> {
        self.map_carried(|CarriedDecoder { codec, version, module }| {
            let decoder = if self.embedded_decoders {
                Registered::carried(module, codec, version)
                    .map_err(|error| Error::invalid(format_args!("does not load: {error}")))
            } else {
                Err(Error::invalid("may not run (--no-embedded)"))
            };
            Carried { name: codec.into(), version, decoder }
        })
    }

    /// A damaged decoder is passed over: its codec is then missing, and `test` names the record.
    fn map_carried<T>(&self, map: impl Fn(CarriedDecoder<'_>) -> T) -> Vec<T> {
        let generations = self.catalog.generations.iter().filter(|it| it.number <= self.generation);
        let places = generations.flat_map(|it| {
            it.decoders.iter().map(|&offset| (Place { offset, salt: it.salt }, it.number))
        });
        let read = |(place, number)| {
            let bytes = self
                .records
                .unpack(&self.records.expect(place, RecordKind::DECODER, number).ok()?)
                .ok()?;
            CarriedDecoder::parse(&bytes).ok().map(&map)
        };
        places.filter_map(read).collect()
    }
}

/// The bytes of `extent` in its decoded block.
pub fn slice<'a>(block: &'a [u8], extent: &Extent) -> Result<&'a [u8]> {
    block
        .get(extent.offset as usize..extent.end() as usize)
        .ok_or_else(|| Error::damaged("its entry points beyond the end of a block"))
}
