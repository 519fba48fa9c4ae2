//! A plugin's codecs without the host's safety net, so that the conformance kit sees their faults.

use std::path::Path;
use std::sync::Arc;

use arc_plugin_api::{self as api, Codec, Cost, Descriptor, Encoded, Input, Options};

use super::error::LoadError;
use super::load::{carried, load};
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

    fn new(codec: Arc<dyn Codec>) -> Self {
        let Descriptor { name, version, .. } = codec.describe();
        let portable = codec.portable_decoder().map(|module| {
            let decoder = carried(module, &name, version).map_err(refused)?;
            Ok(Box::new(Ported { encoder: codec.clone(), decoder }) as _)
        });
        Self { codec, portable }
    }
}

fn refused(error: LoadError) -> Error {
    Error::new(ErrorKind::Codec, error)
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
