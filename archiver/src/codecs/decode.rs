//! Decoding a block: its memory is counted first, and its hash is checked last.

use std::sync::Arc;

use arc_format::{Block, Body, Stage};
use arc_plugin_api::Encoded;

use super::{Registered, Registry};
use crate::{Error, ErrorKind, Result, memory};

/// A decoder that an archive carries, or the reason why it cannot be used.
pub struct Carried {
    pub name: String,
    pub version: u32,
    pub decoder: Result<Registered>,
}

/// The codecs at hand for reading. An installed one is preferred to a carried one, for its speed.
#[derive(Clone, Copy)]
pub struct Decoders<'a> {
    pub registry: &'a Registry,
    pub carried: &'a [Arc<Carried>],
}

impl<'a> Decoders<'a> {
    pub fn installed(registry: &'a Registry) -> Self {
        Self { registry, carried: &[] }
    }

    /// The original bytes of `block`, if decoding them takes at most `max_memory`.
    pub fn decode(&self, block: &Block<'_>, max_memory: u64) -> Result<Vec<u8>> {
        let needed = self.memory(&block.root)?;
        if needed > arc_format::limits::DECODE_MEMORY {
            return Err(Error::damaged("its parameters ask for memory beyond the format's limit"));
        }
        memory::check(needed, max_memory)?;
        memory::check_available(needed)?;
        let data = self.decode_stage(&block.root)?;
        if blake3::hash(&data) != block.hash {
            return Err(Error::damaged("it decodes to bytes that do not match its hash"));
        }
        Ok(data)
    }

    /// Decodes a stage whose sizes are known to be sane.
    pub fn decode_stage(&self, stage: &Stage<'_>) -> Result<Vec<u8>> {
        let mut data = vec![0; stage.decoded_len as usize];
        self.decode_into(stage, &mut data)?;
        Ok(data)
    }

    /// The bytes that decoding `stage` takes, its output included.
    pub fn memory(&self, stage: &Stage<'_>) -> Result<u64> {
        Ok(self.working_memory(stage)?.saturating_add(stage.decoded_len))
    }

    fn working_memory(&self, stage: &Stage<'_>) -> Result<u64> {
        let joined = joined_len(stage);
        if joined > Encoded::max_len(stage.decoded_len as usize) as u64 {
            return Err(Error::damaged("a stage's input is longer than any encoder may make it"));
        }
        let own = self.find(stage)?.decode_memory(&stage.params, stage.decoded_len);
        let own = own.map_err(|error| refused(stage, &error))?;
        let peak = stage
            .parts()
            .iter()
            .try_fold(own, |peak, part| self.working_memory(part).map(|it| it.max(peak)))?;
        Ok(joined.saturating_add(peak))
    }

    fn decode_into(&self, stage: &Stage<'_>, output: &mut [u8]) -> Result<()> {
        let mut joined;
        let data = match &stage.body {
            Body::Data(data) => &**data,
            Body::Parts(parts) => {
                joined = vec![0; joined_len(stage) as usize];
                let mut start = 0;
                for part in parts {
                    let end = start + part.decoded_len as usize;
                    self.decode_into(part, &mut joined[start..end])?;
                    start = end;
                }
                &joined
            }
        };
        self.find(stage)?
            .decode(&stage.params, data, output)
            .map_err(|error| refused(stage, &error))
    }

    fn find(&self, stage: &Stage<'_>) -> Result<&'a Registered> {
        let Stage { codec: name, version, .. } = stage;
        if let Some(codec) = self.registry.decoder(name, *version) {
            return Ok(codec);
        }
        let missing = |why: &str| {
            Error::new(
                ErrorKind::Codec,
                format_args!("it needs the codec {name:?} (version {version}), {why}"),
            )
        };
        // A carried decoder never stands in for a bundled name.
        if !name.contains('.') {
            return Err(missing("which this version of arc does not have").with_hint("upgrade arc"));
        }
        match self
            .carried
            .iter()
            .map(Arc::as_ref)
            .find(|it| it.name == *name && it.version == *version)
        {
            Some(Carried { decoder: Ok(decoder), .. }) => Ok(decoder),
            Some(Carried { decoder: Err(error), .. }) => {
                let why = format!(
                    "which is not installed, and the archive's own decoder {}",
                    error.reason()
                );
                Err(missing(&why).with_remedy(error.remedy().unwrap_or(crate::Remedy::LoadPlugin)))
            }
            None => Err(missing("which is not installed").with_remedy(crate::Remedy::LoadPlugin)),
        }
    }
}

fn joined_len(stage: &Stage<'_>) -> u64 {
    stage.parts().iter().map(|part| part.decoded_len).sum()
}

fn refused(stage: &Stage<'_>, error: &arc_plugin_api::Error) -> Error {
    let kind = if matches!(error, arc_plugin_api::Error::Corrupt(_)) {
        ErrorKind::Damaged
    } else {
        ErrorKind::Codec
    };
    Error::new(kind, format_args!("the codec {:?} cannot decode it: {error}", stage.codec))
}
