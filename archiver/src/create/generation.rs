//! Writing one generation: blocks and tables as the workers finish them, then the index and commit.

use std::collections::BTreeSet;
use std::io::Write;
use std::sync::Arc;

use arc_format::{BlockInfo, Body, CarriedDecoder, Commit, Entry, Kind, RecordKind, Table, limits};

use super::budget;
use crate::codecs::Registered;
use crate::codecs::decode::Decoders;
use crate::container::{ArchiveKey, Position, RecordWriter};
use crate::pack::{Job, Packed, Packing, Seen, split_for_tables};
use crate::parallel::{self, Limits};
use crate::recovery::Protector;
use crate::report::Reporter;
use crate::scan::Scan;
use crate::trial::{self, Policy, Trial};
use crate::{Archiver, CreateOptions, Error, PipelineUsage, Report, Result, memory};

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

/// A worker's result.
struct Encoded {
    kind: RecordKind,
    payload: Vec<u8>,
    block: Option<BlockInfo>,
    /// The third parties' codecs that it uses.
    plugins: Vec<Arc<Registered>>,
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
        let (index, blocks, plugins_needed) = Default::default();
        let mut writer = Writer {
            records,
            encoder,
            start,
            commit,
            index,
            blocks,
            carried: after.carried,
            plugins_needed,
        };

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
        writer.commit.offset = writer.records.offset() - start;
        let end = writer.records.commit(writer.commit.to_bytes())?;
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

/// The workers' part.
#[derive(Clone, Copy)]
pub struct Encoder<'a>(pub Trial<'a>);

impl<'a> Encoder<'a> {
    pub fn new(archiver: &Archiver, packing: Packing<'a>, limits: Limits) -> Self {
        let Packing { policy, registry, reporter, .. } = packing;
        // Without a limit from the user, the machine's memory must not shape the archive.
        let max_memory = if archiver.memory.is_some() { limits.memory } else { u64::MAX };
        Self(Trial { policy, registry, reporter, solid: false, max_memory, depth: 0 })
    }

    fn encode(&self, job: Job) -> Result<Encoded> {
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
    fn pack_table(&self, bytes: &[u8]) -> Result<Vec<u8>> {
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

/// The calling thread's part.
struct Writer<'a> {
    records: RecordWriter<'a>,
    encoder: Encoder<'a>,
    /// The offset of the generation's first record.
    start: u64,
    commit: Commit,
    /// Payloads that wait for the end.
    index: Vec<Vec<u8>>,
    blocks: Vec<BlockInfo>,
    carried: BTreeSet<(String, u32)>,
    plugins_needed: BTreeSet<String>,
}

impl Writer<'_> {
    fn write(&mut self, Encoded { kind, payload, block, plugins }: Encoded) -> Result<()> {
        plugins.iter().try_for_each(|codec| self.carry(codec))?;
        match block {
            Some(block) => {
                let offset = self.records.write_data(block.number, payload)? - self.start;
                self.blocks.push(BlockInfo { offset, ..block });
                self.commit.records += 1;
            }
            None if kind == RecordKind::INDEX => self.index.push(payload),
            None => drop(self.write_counted(kind, payload)?),
        }
        Ok(())
    }

    /// Stores the codec's portable decoder, unless the archive has it.
    fn carry(&mut self, codec: &Registered) -> Result<()> {
        let (name, version) = (codec.name(), codec.descriptor.version);
        match codec.portable_decoder() {
            _ if self.carried.contains(&(name.into(), version)) => {}
            Some(module) => {
                let payload = self
                    .encoder
                    .pack_table(&CarriedDecoder { codec: name, version, module }.to_bytes())?;
                let offset = self.write_counted(RecordKind::DECODER, payload)?;
                self.commit.decoders.push(offset);
                self.carried.insert((name.into(), version));
            }
            None => drop(self.plugins_needed.insert(name.into())),
        }
        Ok(())
    }

    fn write_index(&mut self, packed: &Packed) -> Result<()> {
        let mut entries = split_for_tables(&packed.unindexed);
        let mut blocks = self.blocks.chunks(limits::TABLE_ROWS as usize / 4);
        loop {
            let (entries, blocks) = (entries.next(), blocks.next());
            if entries.is_none() && blocks.is_none() {
                break;
            }
            let table = Table::encode(entries.unwrap_or_default(), blocks.unwrap_or_default());
            self.index.push(self.encoder.pack_table(&table)?);
        }
        self.commit.index_offset = self.records.offset() - self.start;
        self.commit.index_records = self.index.len() as u64;
        self.commit.entries = packed.entries;
        std::mem::take(&mut self.index)
            .into_iter()
            .try_for_each(|table| self.write_counted(RecordKind::INDEX, table).map(drop))
    }

    /// Writes a record that the commit counts, and gives its offset in the generation.
    fn write_counted(&mut self, kind: RecordKind, payload: Vec<u8>) -> Result<u64> {
        self.commit.records += 1;
        Ok(self.records.write(kind, payload)? - self.start)
    }
}
