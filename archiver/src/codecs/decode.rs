//! Decoding a block: its memory is counted first, and its hash is checked last.

use std::sync::Arc;

use arc_format::{Block, Body, Stage};
use arc_plugin_api::Encoded;

use super::{Registered, Registry};
use crate::{Error, ErrorKind, Result, memory, parallel};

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
        let (room, root) = block.root.room().unwrap_or((0, &block.root));
        // A codec that is missing may be one that changes the limit, so it is looked for first.
        self.find(root)?;
        if root.room_needed() > room {
            return Err(Error::damaged("a stage's input is longer than any encoder may make it"));
        }
        let needed = self.memory(root)?;
        if needed > arc_format::limits::DECODE_MEMORY {
            return Err(Error::damaged("its parameters ask for memory beyond the format's limit"));
        }
        memory::check(needed, max_memory)?;
        memory::check_available(needed)?;
        let data = self.decode_stage(root)?;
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
        let stage = stage.room().map_or(stage, |(_, inner)| inner);
        Ok(self.working_memory(stage)?.saturating_add(stage.decoded_len))
    }

    fn working_memory(&self, stage: &Stage<'_>) -> Result<u64> {
        let (codec, joined) = (self.find(stage)?, joined_len(stage));
        let own = codec.decode_memory(&stage.params, stage.decoded_len);
        let mut peak = own.map_err(|error| refused(stage, &error))?;
        if codec.is_third_party() {
            // A sandbox holds a copy of its input, and declares only that of the usual length.
            let input = joined + (stage.params.len() + stage.data().len()) as u64;
            let usual = Encoded::max_len(stage.decoded_len as usize) as u64;
            peak = peak.saturating_add(input.saturating_sub(usual));
        }
        for part in stage.parts() {
            peak = peak.max(self.working_memory(part)?);
        }
        Ok(joined.saturating_add(peak))
    }

    fn decode_into(&self, stage: &Stage<'_>, output: &mut [u8]) -> Result<()> {
        let mut joined;
        let data = match &stage.body {
            Body::Data(data) => &**data,
            Body::Parts(parts) => {
                joined = vec![0; joined_len(stage) as usize];
                self.decode_parts(parts, &mut joined)?;
                &joined
            }
        };
        self.find(stage)?
            .decode(&stage.params, data, output)
            .map_err(|error| refused(stage, &error))
    }

    /// Decodes `parts` into `joined`, side by side as far as there are threads and memory to spare.
    fn decode_parts(&self, parts: &[Stage<'_>], mut joined: &mut [u8]) -> Result<()> {
        let pieces = parts.iter().map(|part| {
            (part, joined.split_off_mut(..part.decoded_len as usize).expect("the lengths add up"))
        });
        let decoded = parallel::map_within(
            pieces,
            |(part, _)| self.working_memory(part).unwrap_or(0),
            |(part, output)| self.decode_into(part, output),
        );
        decoded.into_iter().collect()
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
