//! The workers' part in writing a generation: from a job to the payload of its record.

use std::sync::Arc;

use arc_format::{BlockInfo, Body, Chunk, RecordKind, limits};

use crate::codecs::decode::Decoders;
use crate::codecs::{Policy, Registered, Registry};
use crate::place::Job;
use crate::trial::{self, Trial};
use crate::{Error, Result};

/// A worker's result.
pub struct Encoded {
    pub kind: RecordKind,
    pub payload: Vec<u8>,
    pub block: Option<BlockInfo>,
    /// What the index is to have of the block.
    pub chunks: Vec<Chunk>,
    /// The third parties' codecs that it uses.
    pub plugins: Vec<Arc<Registered>>,
}

impl Encoded {
    pub fn table(kind: RecordKind, payload: Vec<u8>) -> Self {
        Self { kind, payload, block: None, chunks: Vec::new(), plugins: Vec::new() }
    }
}

/// Also gives the bytes that the result holds.
pub fn encode_weighed(job: Job, trial: Trial<'_>) -> (Result<Encoded>, u64) {
    let encoded = encode(job, trial);
    let len = encoded.as_ref().map_or(0, |it| it.payload.len() as u64);
    (encoded, len)
}

fn encode(job: Job, trial: Trial<'_>) -> Result<Encoded> {
    let Trial { policy, registry, reporter, .. } = trial;
    let mut source = match job {
        Job::Data(source) => source,
        Job::Table(kind, table) => {
            let payload = TablePacker { policy, registry }.pack(&table)?;
            return Ok(Encoded::table(kind, payload));
        }
    };
    let root = match source.encoded.take() {
        Some(root) => root,
        None => Trial { solid: source.files > 1, ..trial }.encode(&source.input())?,
    };
    let block = trial::block(root, &source.data, registry)?;
    let info = BlockInfo::new(source.number, 0, &block);
    let chunks = source.chunks.select(&source.data, &block.hash, &info);
    drop(source);
    let codecs =
        block.root.stages().filter_map(|stage| registry.decoder(&stage.codec, stage.version));
    let plugins = codecs.filter(|codec| codec.is_third_party()).cloned().collect();
    reporter.advance(info.decoded_len);
    Ok(Encoded {
        kind: RecordKind::DATA,
        payload: block.to_bytes(),
        block: Some(info),
        chunks,
        plugins,
    })
}

/// Makes the payloads of tables and carried decoders.
#[derive(Clone, Copy)]
pub struct TablePacker<'a> {
    pub policy: &'a Policy,
    pub registry: &'a Registry,
}

impl TablePacker<'_> {
    pub fn pack(&self, bytes: &[u8]) -> Result<Vec<u8>> {
        if bytes.len() as u64 > limits::TABLE_LEN {
            return Err(Error::invalid(
                "a table or a portable decoder is longer than an archive can hold",
            ));
        }
        let decoders = Decoders::installed(self.registry);
        let is_sound = |stage: &_| {
            !self.policy.verify || decoders.decode_stage(stage).is_ok_and(|it| it == bytes)
        };
        match self.policy.tables.encode(bytes)? {
            Some(stage) if stage.data().len() < bytes.len() && is_sound(&stage) => {
                Ok(trial::block(stage, bytes, self.registry)?.to_bytes())
            }
            _ => self.store(bytes),
        }
    }

    /// For bytes that are known not to compress.
    pub fn store(&self, bytes: &[u8]) -> Result<Vec<u8>> {
        let stage =
            self.policy.store.steps[0].stage(bytes.len(), Vec::new(), Body::Data(bytes.into()));
        Ok(trial::block(stage, bytes, self.registry)?.to_bytes())
    }
}
