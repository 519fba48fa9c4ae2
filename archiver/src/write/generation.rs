//! Writing one generation: blocks and tables as the workers finish them, then the index and commit.

use std::collections::BTreeSet;

use arc_format::{Chunk, Details, Entry, Kind, RecordKind, Table};

use super::encoder::{self, Encoded, TablePacker};
use super::flow::Flow;
use super::writer::{PackedSummary, Writer};
use crate::container::{RecordWriter, Sequel};
use crate::place::{Earlier, Job};
use crate::store::Output;
use crate::{Error, PipelineUsage, Report, Result};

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

/// What a generation has besides the items of its flow.
#[derive(Default)]
pub struct Extras {
    pub details: Details,
    /// The decoders that the archive carries already.
    pub carried: BTreeSet<(String, u32)>,
    /// The key of an archive that is new and encrypted.
    pub wrapped_key: Option<Vec<u8>>,
    /// Chunks of earlier blocks, for the index.
    pub chunks: Vec<Chunk>,
    pub summary: Option<PackedSummary>,
}

impl Flow<'_> {
    /// Writes only the blocks, numbered from `first_block` on, and gives the entries to the caller.
    pub fn write_blocks(self, writer: &mut Writer<'_>, first_block: u32) -> Result<Vec<Entry>> {
        let (trial, mut entries) = (self.trial(), Vec::new());
        let encode = |job| match job {
            Job::Table(kind, payload) => (Ok(Encoded::table(kind, payload)), 0),
            data => encoder::encode_weighed(data, trial),
        };
        let consume = |encoded: Result<Encoded>| match encoded? {
            Encoded { kind: RecordKind::INDEX, payload, .. } => {
                entries.extend(Table::parse(&payload).map_err(Error::format)?.entries);
                Ok(())
            }
            Encoded { kind: RecordKind::ENTRIES, .. } => Ok(()),
            block => writer.write(block),
        };
        let placed = self.run(Earlier { first_block, ..Earlier::nothing() }, encode, consume)?;
        entries.extend(placed.unindexed);
        Ok(entries)
    }

    /// Writes the generation after the `sequel`.
    pub fn write(
        self,
        out: &mut dyn Output,
        (sequel, earlier): (&Sequel, Earlier),
        Extras { details, carried, wrapped_key, chunks, summary }: Extras,
    ) -> Result<Summary> {
        let (trial, reporter) = (self.trial(), self.run.reporter);
        let tables = TablePacker { policy: trial.policy, registry: trial.registry };
        let records = RecordWriter::new(out, sequel, sequel.protector())?;
        let start = records.position().offset;
        let mut writer = Writer::new(records, tables, sequel, start);
        (writer.details, writer.carried) = (details, carried);
        let removed = earlier.entries.iter().filter(|entry| entry.kind == Kind::Removed).count();

        // Without its key an archive is lost, so there is a copy at each end.
        if let Some(key) = wrapped_key.clone() {
            writer.records.write(RecordKind::KEY, key)?;
        }
        let encode = |job| encoder::encode_weighed(job, trial);
        let placed = self.run(earlier, encode, |encoded| writer.write(encoded?))?;
        if let Some(key) = wrapped_key {
            writer.records.write(RecordKind::KEY, key)?;
        }
        writer.index_chunks(chunks)?;
        if let Some(summary) = summary {
            writer.write_summary(summary)?;
        }
        writer.write_index(&placed.unindexed, placed.entries, &placed.stamps)?;
        let end = writer.commit()?.position.offset;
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
