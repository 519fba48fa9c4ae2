//! The workers' part in writing a generation: from a job to the payload of its record.

use std::sync::Arc;

use arc_format::{BlockInfo, Body, RecordKind, limits};

use crate::codecs::Registered;
use crate::codecs::decode::Decoders;
use crate::pack::{Job, Packing};
use crate::parallel::Limits;
use crate::trial::{self, Trial, TrialMode};
use crate::{Archiver, Error, Result};

/// A worker's result.
pub struct Encoded {
    pub kind: RecordKind,
    pub payload: Vec<u8>,
    pub block: Option<BlockInfo>,
    /// The third parties' codecs that it uses.
    pub plugins: Vec<Arc<Registered>>,
}

#[derive(Clone, Copy)]
pub struct Encoder<'a>(pub Trial<'a>);

impl<'a> Encoder<'a> {
    pub fn new(archiver: &Archiver, packing: Packing<'a>, limits: Limits) -> Self {
        let Packing { policy, registry, reporter, .. } = packing;
        // Without a limit from the user, the machine's memory must not shape the archive.
        let max_memory = if archiver.memory.is_some() { limits.memory } else { u64::MAX };
        Self(Trial {
            policy,
            registry,
            reporter,
            whole: policy.mode == TrialMode::Full,
            solid: false,
            max_memory,
            depth: 0,
        })
    }

    pub fn encode(&self, job: Job) -> Result<Encoded> {
        let Trial { registry, reporter, .. } = self.0;
        let mut source = match job {
            Job::Table(kind, table) => {
                return Ok(Encoded {
                    kind,
                    payload: self.pack_table(&table)?,
                    block: None,
                    plugins: Vec::new(),
                });
            }
            Job::Data(source) => source,
        };
        let root = match source.encoded.take() {
            Some(root) => root,
            None => Trial { solid: source.files > 1, ..self.0 }.encode(&source.input())?,
        };
        let block = trial::block(root, &source.data, registry)?;
        let info = BlockInfo::new(source.number, 0, &block);
        drop(source);
        let codecs =
            block.root.stages().filter_map(|stage| registry.decoder(&stage.codec, stage.version));
        let plugins = codecs.filter(|codec| codec.is_third_party()).cloned().collect();
        reporter.advance(info.decoded_len);
        Ok(Encoded {
            kind: RecordKind::DATA,
            payload: block.to_bytes(),
            block: Some(info),
            plugins,
        })
    }

    /// The payload for a table or a carried decoder.
    pub fn pack_table(&self, bytes: &[u8]) -> Result<Vec<u8>> {
        let Trial { policy, registry, .. } = self.0;
        if bytes.len() as u64 > limits::TABLE_LEN {
            return Err(Error::invalid(
                "a table or a portable decoder is longer than an archive can hold",
            ));
        }
        let sound = |stage: &_| {
            !policy.verify
                || Decoders::installed(registry).decode_stage(stage).is_ok_and(|it| it == bytes)
        };
        let packed = policy
            .tables
            .encode(bytes)?
            .filter(|stage| stage.data().len() < bytes.len() && sound(stage));
        let stored =
            || policy.store.steps[0].stage(bytes.len(), Vec::new(), Body::Data(bytes.into()));
        Ok(trial::block(packed.unwrap_or_else(stored), bytes, registry)?.to_bytes())
    }
}
