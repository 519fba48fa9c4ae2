//! A codec as the host calls it: distrusted, so that its faults become errors.

use std::path::PathBuf;
use std::sync::OnceLock;

use arc_plugin_api::{
    Codec, Cost, Descriptor, Encoded, Error, Fit, Input, Options, Result, Search, Stretch,
};

use crate::{parallel, plugin};

pub struct Registered {
    pub descriptor: Descriptor,
    /// The file that it was loaded from.
    pub file: Option<PathBuf>,
    codec: Box<dyn Codec>,
    sandboxed: OnceLock<Result<Option<Box<Self>>>>,
}

impl Registered {
    pub fn new(codec: Box<dyn Codec>, file: Option<PathBuf>) -> Result<Self> {
        let descriptor = contain(|| Ok(codec.describe()))?;
        Ok(Self { descriptor, file, codec, sandboxed: OnceLock::new() })
    }

    /// The decoder in a WebAssembly module.
    pub fn carried(module: &[u8], name: &str, version: u32) -> Result<Self> {
        Self::new(plugin::carried(module, name, version).map_err(Error::failed)?, None)
    }

    pub fn name(&self) -> &str {
        &self.descriptor.name
    }

    pub fn is(&self, name: &str, version: u32) -> bool {
        self.name() == name && self.descriptor.version == version
    }

    pub fn is_third_party(&self) -> bool {
        self.name().contains('.')
    }

    pub fn probe(&self, input: &Input<'_>) -> Fit {
        contain(|| Ok(self.codec.probe(input))).unwrap_or(Fit::No)
    }

    pub fn find(&self, search: &Search<'_>) -> Option<Stretch> {
        contain(|| Ok(self.codec.find(search))).ok()?
    }

    pub fn cost(&self, len: usize, options: &Options) -> Result<Cost> {
        contain(|| self.codec.cost(len as u64, options))
    }

    /// Encodes, and leaves only cuts that make non-empty parts.
    pub fn encode(&self, input: &Input<'_>, options: &Options) -> Result<Encoded> {
        let mut encoded = contain(|| self.codec.encode(input, options))?;
        if encoded.params.len() + encoded.data.len() > input.room {
            return Err(input.decline("it made more bytes than there is room for"));
        }
        for cut in std::mem::take(&mut encoded.cuts).into_iter().take(Encoded::MAX_CUTS) {
            let previous = encoded.cuts.last().copied().unwrap_or(0);
            if previous < cut && cut < encoded.data.len() {
                encoded.cuts.push(cut);
            }
        }
        Ok(encoded)
    }

    pub fn decode(&self, params: &[u8], data: &[u8], output: &mut [u8]) -> Result<()> {
        contain(|| self.codec.decode(params, data, output))
    }

    pub fn decode_memory(&self, params: &[u8], len: u64) -> Result<u64> {
        contain(|| self.codec.decode_memory(params, len))
    }

    /// The module that archives carry for a third party's codec.
    pub fn portable_decoder(&self) -> Option<&[u8]> {
        contain(|| Ok(self.codec.portable_decoder())).ok()?.filter(|_| self.is_third_party())
    }

    /// The portable decoder, loaded as a reader without the plugin would load it.
    pub fn sandboxed(&self) -> Result<Option<&Self>> {
        let load =
            |module| Self::carried(module, self.name(), self.descriptor.version).map(Box::new);
        let loaded = self.sandboxed.get_or_init(|| self.portable_decoder().map(load).transpose());
        loaded.as_ref().map(Option::as_deref).map_err(Clone::clone)
    }
}

/// Turns a codec's panic into an error.
fn contain<T>(call: impl FnOnce() -> Result<T>) -> Result<T> {
    parallel::contain(call)
        .unwrap_or_else(|message| Err(Error::failed(format_args!("it panicked: {message}"))))
}
