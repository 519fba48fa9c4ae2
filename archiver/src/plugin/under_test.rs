//! A plugin's codecs without the host's safety net, so that the conformance kit sees their faults.

use std::fmt::Display;
use std::path::Path;
use std::sync::Arc;

use arc_plugin_api::{self as api, Codec, Cost, Descriptor, Encoded, Input, Options};

use super::load::{carried, load};
use super::wasm;
use crate::error::Doing;
use crate::text::show;
use crate::{Error, ErrorKind, Result};

/// A codec for [`arc_plugin_api::conformance`] to check.
#[non_exhaustive]
pub struct CodecUnderTest {
    /// The codec as the plugin provides it.
    pub codec: Arc<dyn Codec>,
    /// If it has a portable decoder: its own encoder joined to that decoder in the sandbox, or the
    /// reason why the decoder does not load.
    pub portable: Option<Result<Box<dyn Codec>>>,
}

impl CodecUnderTest {
    /// Loads each codec of the plugin in `file`. A shared library is trusted code.
    pub fn load(file: &Path) -> Result<Vec<Self>> {
        let codecs = load(file).map_err(refused);
        let codecs = codecs.doing(|| format!("cannot load the plugin {}", show(file)))?;
        Ok(codecs.into_iter().map(|codec| Self::new(codec.into())).collect())
    }

    /// Makes a portable decoder of the same Rust plugin, `compiled` to WebAssembly and linked with
    /// `--emit-relocs` and `--no-merge-data-segments`. It has memory for each of the `settings`.
    /// `left_out` hears why a function that the decoder might call has become a trap.
    ///
    /// Gives the module, and the codec joined to it as in [`portable`](Self::portable).
    pub fn port(
        &self,
        compiled: &[u8],
        settings: &[Options],
        left_out: &mut dyn FnMut(String),
    ) -> Result<(Vec<u8>, Box<dyn Codec>)> {
        let module = wasm::port(compiled, &*self.codec, settings, left_out).map_err(refused)?;
        let ported = join(&self.codec, &module)?;
        Ok((module, ported))
    }

    fn new(codec: Arc<dyn Codec>) -> Self {
        let portable = codec.portable_decoder().map(|module| join(&codec, module));
        Self { codec, portable }
    }
}

fn join(encoder: &Arc<dyn Codec>, module: &[u8]) -> Result<Box<dyn Codec>> {
    let Descriptor { name, version, .. } = encoder.describe();
    let decoder = carried(module, &name, version).map_err(refused)?;
    Ok(Box::new(Ported { encoder: encoder.clone(), decoder }))
}

fn refused(reason: impl Display) -> Error {
    Error::new(ErrorKind::Codec, reason)
}

/// A codec as it works between the writer of an archive and a reader who lacks the plugin.
struct Ported {
    encoder: Arc<dyn Codec>,
    decoder: Box<dyn Codec>,
}

impl Codec for Ported {
    fn describe(&self) -> Descriptor {
        self.encoder.describe()
    }

    fn cost(&self, len: u64, options: &Options) -> api::Result<Cost> {
        let mut cost = self.encoder.cost(len, options)?;
        cost.decode_memory = self.decoder.decode_memory(&[], len)?;
        Ok(cost)
    }

    fn encode(&self, input: &Input<'_>, options: &Options) -> api::Result<Encoded> {
        self.encoder.encode(input, options)
    }

    fn decode(&self, params: &[u8], data: &[u8], output: &mut [u8]) -> api::Result<()> {
        self.decoder.decode(params, data, output)
    }
}
