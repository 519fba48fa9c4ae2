//! Writing one generation: blocks and tables as the workers finish them, then the index and commit.

use std::collections::BTreeSet;
use std::io::Write;

use arc_format::{Commit, Entry, Kind, RecordKind};

use super::budget;
use super::encoder::Encoder;
use super::writer::Writer;
use crate::container::{ArchiveKey, Position, RecordWriter};
use crate::pack::{Packing, Seen};
use crate::recovery::Protector;
use crate::report::Reporter;
use crate::scan::Scan;
use crate::trial::Policy;
use crate::{Archiver, CreateOptions, Error, PipelineUsage, Report, Result, memory, parallel};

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

/// Where a generation goes.
pub trait Output {
    /// Called once, when all that can be refused beforehand has been checked.
    fn open(&mut self) -> Result<&mut dyn Write>;
}

/// What a new generation takes over from the archive that it is appended to.
#[derive(Default)]
pub struct Continuation<'a> {
    pub position: Position,
    pub generations: u32,
    pub blocks: u32,
    /// The offset and digest of the last commit.
    pub previous: Option<(u64, [u8; 16])>,
    pub recovery: u16,
    /// The last bytes of the archive, if an interruption left them without their parity.
    pub unprotected: Vec<u8>,
    pub key: Option<ArchiveKey>,
    /// The decoders that the archive carries, by name and version.
    pub carried: BTreeSet<(String, u32)>,
    /// The archive has the entry which says that its top is all of one folder.
    pub whole_folder: bool,
    /// Entries that need no reading, such as removals.
    pub settled: Vec<Entry>,
    pub seen: Seen,
    /// Bytes that the open archive takes.
    pub memory: u64,
    /// Puts what was written on disk, so that no commit gets there before its records.
    pub barrier: Option<&'a dyn Fn() -> std::io::Result<()>>,
}

/// A generation that is ready to be written.
pub struct Plan<'a> {
    archiver: &'a Archiver,
    policy: &'a Policy,
    options: &'a CreateOptions,
    reporter: &'a Reporter<'a>,
    scan: Scan,
    after: Continuation<'a>,
}

impl<'a> Plan<'a> {
    pub fn new(
        archiver: &'a Archiver,
        policy: &'a Policy,
        options: &'a CreateOptions,
        reporter: &'a Reporter<'a>,
        mut scan: Scan,
        mut after: Continuation<'a>,
    ) -> Result<Self> {
        if let Some(percent) = options.recovery {
            if !(0.0..=100.0).contains(&percent) {
                return Err(Error::invalid("the share of parity must be from 0% to 100%"));
            }
            after.recovery = (percent * 100.0).ceil() as u16;
        }
        if scan.roots.iter().any(|root| root.stored.is_empty()) && !after.whole_folder {
            after.settled.push(Entry { kind: Kind::Directory, ..Entry::default() });
        }
        Packing::order(&mut scan.sources);
        Ok(Self { archiver, policy, options, reporter, scan, after })
    }

    pub fn write(self, out: &mut dyn Output) -> Result<Summary> {
        let Self { archiver, policy, options, reporter, scan, after } = self;
        let registry = &*archiver.registry;
        let first_block = after.blocks.saturating_add(1);
        let packing = Packing {
            policy,
            registry,
            reporter,
            roots: &scan.roots,
            solid: options.solid,
            first_block,
        };
        let limits =
            budget::limits(archiver, &packing, &scan.sources, after.memory, after.recovery)?;
        let encoder = Encoder::new(archiver, packing, limits);

        let encryption = options.encryption.as_ref().filter(|_| after.generations == 0);
        if let Some(encryption) = encryption {
            memory::check(memory::BASE + encryption.memory(), archiver.max_memory())?;
        }
        let (new_key, wrapped_key) = encryption.map(|it| it.new_key()).transpose()?.unzip();
        let generation = after.generations.saturating_add(1);
        let protector = (after.recovery > 0).then(|| {
            let mut protector = Protector::new(
                after.recovery,
                after.position.offset - after.unprotected.len() as u64,
            );
            protector.absorb(&after.unprotected);
            protector
        });
        let records = RecordWriter::new(
            out.open()?,
            after.position,
            generation,
            after.key.or(new_key),
            protector,
        )?;
        let start = records.offset();
        let commit = Commit {
            recovery: after.recovery,
            previous: after.previous.map(|(offset, digest)| (start - offset, digest)),
            ..Commit::default()
        };
        let mut writer = Writer::new(records, encoder, commit, after.carried);

        // Without its key an archive is lost, so there is a copy at each end.
        wrapped_key
            .iter()
            .try_for_each(|key| writer.records.write(RecordKind::KEY, key.clone()).map(drop))?;
        let removed =
            after.settled.iter().filter(|entry| entry.kind == Kind::Removed).count() as u64;
        let packed = parallel::pipeline(
            limits,
            |submit| packing.pack(scan.sources, after.settled, after.seen, submit),
            |job| {
                let encoded = encoder.encode(job);
                let len = encoded.as_ref().map_or(0, |it| it.payload.len() as u64);
                (encoded, len)
            },
            |encoded| writer.write(encoded?),
        )?;
        wrapped_key
            .into_iter()
            .try_for_each(|key| writer.records.write(RecordKind::KEY, key).map(drop))?;
        writer.write_index(&packed)?;

        writer.records.flush()?;
        after.barrier.map_or(Ok(()), |barrier| barrier())?;
        let end = writer.commit()?;
        Ok(Summary {
            report: reporter.finish(),
            generation,
            removed,
            written: end - after.position.offset,
            deduplicated: packed.deduplicated,
            pipelines: PipelineUsage::of(&writer.blocks),
            plugins_needed: writer.plugins_needed.into_iter().collect(),
        })
    }
}
