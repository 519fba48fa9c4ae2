//! The decoders that an archive carries.

use std::collections::BTreeMap;
use std::sync::{Arc, OnceLock};

use arc_format::{CarriedDecoder, RecordKind};

use crate::codecs::Registered;
use crate::codecs::decode::Carried;
use crate::container::{Generation, Place, Records};
use crate::{Error, Remedy, Result};

pub struct CarriedDecoders {
    /// By name and version.
    slots: BTreeMap<(String, u32), Slot>,
    /// Why one could not be read, if the store failed.
    pub failure: Option<Error>,
}

struct Slot {
    place: Place,
    generation: u32,
    loaded: OnceLock<Arc<Carried>>,
}

impl CarriedDecoders {
    /// A damaged decoder is passed over: its codec is then missing, and `test` names the record.
    pub fn find<'a>(records: &Records, generations: impl Iterator<Item = &'a Generation>) -> Self {
        let mut found = Self { slots: BTreeMap::new(), failure: None };
        for generation in generations {
            for &offset in &generation.decoders {
                let place = Place { offset, salt: generation.body_salt };
                let slot = Slot { place, generation: generation.number, loaded: OnceLock::new() };
                match slot.read(records, |it| (it.codec.into(), it.version)) {
                    Ok(key) => drop(found.slots.insert(key, slot)),
                    Err(error) if error.is_io() => found.failure = Some(error),
                    Err(_) => {}
                }
            }
        }
        found
    }

    pub fn names(&self) -> impl Iterator<Item = &(String, u32)> {
        self.slots.keys()
    }

    /// Loads the decoder for a codec, the first time that it is wanted, if it is `allowed` to run.
    pub fn get(
        &self,
        records: &Records,
        name: &str,
        version: u32,
        allowed: bool,
    ) -> Option<Arc<Carried>> {
        let slot = self.slots.get(&(name.into(), version))?;
        let load = || {
            if !allowed {
                return Err(Error::invalid("may not run").with_remedy(Remedy::AllowEmbedded));
            }
            let loaded = slot.read(records, |it| Registered::carried(it.module, name, version))?;
            loaded.map_err(|error| Error::invalid(format_args!("does not load: {error}")))
        };
        let carried = || Arc::new(Carried { name: name.into(), version, decoder: load() });
        Some(slot.loaded.get_or_init(carried).clone())
    }
}

impl Slot {
    fn read<T>(&self, records: &Records, look: impl FnOnce(CarriedDecoder<'_>) -> T) -> Result<T> {
        let payload = records.expect(self.place, RecordKind::DECODER, self.generation)?;
        CarriedDecoder::parse(&records.unpack(&payload)?).map(look).map_err(Error::format)
    }
}
