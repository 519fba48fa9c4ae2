//! Writing one generation: blocks and tables as the workers finish them, then the index and commit.

use std::collections::BTreeSet;

use arc_format::{Kind, RecordKind};

use super::encoder::{self, TablePacker};
use super::flow::Flow;
use super::writer::Writer;
use crate::container::{RecordWriter, Sequel};
use crate::place::Earlier;
use crate::store::Output;
use crate::{PipelineUsage, Report, Result};

/// What `create` or `add` did.
#[derive(Clone, Debug)]
#[non_exhaustive]
#[must_use = "files may have been skipped; look at `report.problems`"]
pub struct Summary {
    /// The entries that were stored, and the problems on the way.
    pub report: Report,
    /// The number of the generation that was written.
    pub generation: u32,
    /// Entries of the previous generation that it removes.
    pub removed: u64,
    /// Bytes that were written.
    pub written: u64,
    /// Bytes of content that the archive had already.
    pub deduplicated: u64,
    /// What each pipeline handled.
    pub pipelines: Vec<PipelineUsage>,
    /// Third parties' codecs that a reader must have installed.
    pub plugins_needed: Vec<String>,
}

impl Flow<'_> {
    /// Writes the generation after the `sequel`. The archive has the `carried` decoders, and if it
    /// is new and encrypted, needs its `wrapped_key`.
    pub fn write(
        self,
        out: &mut dyn Output,
        (sequel, earlier): (&Sequel, Earlier),
        carried: BTreeSet<(String, u32)>,
        wrapped_key: Option<Vec<u8>>,
    ) -> Result<Summary> {
        let (trial, reporter) = (self.trial(), self.run.reporter);
        let tables = TablePacker { policy: trial.policy, registry: trial.registry };
        let records = RecordWriter::new(out, sequel, sequel.protector())?;
        let start = records.position().offset;
        let mut writer = Writer::new(records, tables, sequel, start);
        writer.carried = carried;
        let removed = earlier.entries.iter().filter(|entry| entry.kind == Kind::Removed).count();

        // Without its key an archive is lost, so there is a copy at each end.
        if let Some(key) = wrapped_key.clone() {
            writer.records.write(RecordKind::KEY, key)?;
        }
        let encode = |job| {
            let encoded = encoder::encode(job, trial);
            let len = encoded.as_ref().map_or(0, |it| it.payload.len() as u64);
            (encoded, len)
        };
        let placed = self.run(earlier, encode, |encoded| writer.write(encoded?))?;
        if let Some(key) = wrapped_key {
            writer.records.write(RecordKind::KEY, key)?;
        }
        writer.write_index(&placed.unindexed, placed.entries, &placed.stamps)?;
        let end = writer.commit(None)?.position.offset;
        Ok(Summary {
            report: reporter.finish(),
            generation: sequel.generation,
            removed: removed as u64,
            written: end - sequel.position.offset,
            deduplicated: placed.deduplicated,
            pipelines: PipelineUsage::of(&writer.blocks),
            plugins_needed: writer.plugins_needed.into_iter().collect(),
        })
    }
}
