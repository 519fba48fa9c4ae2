//! Reading the sources, and packing what is new in them into blocks of one kind each.
//!
//! This runs on one thread and depends on nothing but its input, which is why an archive is the
//! same with any number of workers.

mod bins;
mod chunks;
mod classify;
mod file;
mod order;
mod placement;
mod tables;

use std::collections::HashMap;
use std::sync::Arc;

use arc_format::{Content, Entry, Kind, RecordKind, Stage};
use arc_plugin_api::Input;

pub use chunks::Seen;
pub use tables::{split_for_tables, table_len};

use self::bins::Bins;
use self::placement::Ends;
use crate::codecs::Registry;
use crate::parallel::Submit;
use crate::report::Reporter;
use crate::scan::{Root, Source};
use crate::sys::FileId;
use crate::text::show;
use crate::trial::Policy;
use crate::{Error, Result};

/// An input is repetitive if one byte in this many is in a copy of a file of the same name.
const REPETITIVE: u64 = 4;

/// Work for an encoder.
pub enum Job {
    /// The bytes of a table, for a record of this kind.
    Table(RecordKind, Vec<u8>),
    Data(Box<DataBlock>),
}

/// A block before it is encoded.
pub struct DataBlock {
    pub number: u32,
    pub data: Vec<u8>,
    /// The files with bytes in it, and the path of the first.
    pub files: usize,
    pub first_path: Box<[u8]>,
    /// For one stretch of a large file, its offset and the file's ends.
    origin: Option<(u64, Arc<Ends>)>,
    /// A lossy codec's output, of which `data` is the reconstruction.
    pub encoded: Option<Stage<'static>>,
}

impl DataBlock {
    pub fn input(&self) -> Input<'_> {
        self.origin
            .as_ref()
            .map_or(Input::new(&self.data), |(offset, ends)| ends.input(&self.data, *offset))
    }
}

/// What packing works with.
#[derive(Clone, Copy)]
pub struct Packing<'a> {
    pub policy: &'a Policy,
    pub registry: &'a Registry,
    pub reporter: &'a Reporter<'a>,
    pub roots: &'a [Root],
    pub solid: bool,
    /// The number of the first block.
    pub first_block: u32,
}

/// What packing leaves to the end of the generation.
pub struct Packed {
    /// The entries that no index job holds.
    pub unindexed: Vec<Entry>,
    pub entries: u64,
    /// Bytes that the archive had already.
    pub deduplicated: u64,
}

impl Packing<'_> {
    /// Puts `sources` in the order in which they are best packed.
    pub fn order(sources: &mut [Source]) {
        order::sort(sources);
    }

    /// Submits the jobs that store `sources`, and the entries that need no reading.
    pub fn pack(
        self,
        sources: Vec<Source>,
        settled: Vec<Entry>,
        seen: Seen,
        submit: &Submit<'_, Job>,
    ) -> Result<Packed> {
        let all = sources.iter().map(Source::unknown_len).fold(0, u64::saturating_add);
        self.reporter.expect(all);
        let total = order::distinct_len(&sources);
        let mut packer = Packer {
            with: self,
            bins: Bins::new(self, submit),
            seen,
            total,
            repetitive: total < all - all / REPETITIVE,
            buffer: Vec::new(),
            deduplicated: 0,
        };
        settled.into_iter().try_for_each(|entry| packer.bins.add_entry(entry))?;

        // By inode: after an `add`, files that have drifted apart may still share a link group.
        let mut linked = HashMap::<FileId, Content>::new();
        for mut source in sources {
            if source.is_file() {
                let inode =
                    source.linked.as_deref().copied().filter(|_| source.entry.link_group != 0);
                let content = match inode.and_then(|inode| linked.get(&inode)) {
                    Some(content) => {
                        packer.skip(source.unknown_len());
                        content.clone()
                    }
                    None => match packer.store(&source)? {
                        Some(content) => content,
                        None => continue,
                    },
                };
                linked.extend(inode.map(|inode| (inode, content.clone())));
                source.entry.kind = Kind::File(content);
            }
            self.reporter.entry(&source.entry);
            packer.bins.add_entry(source.entry)?;
            packer.bins.end_file()?;
        }
        let (unindexed, entries) = packer.bins.finish()?;
        Ok(Packed { unindexed, entries, deduplicated: packer.deduplicated })
    }
}

struct Packer<'a> {
    with: Packing<'a>,
    bins: Bins<'a>,
    seen: Seen,
    /// About the bytes that will go into blocks.
    total: u64,
    /// The input is mostly versions of one tree. Every cut between blocks then loses many matches,
    /// while the codecs run fast, so blocks are as long as they may be and hold text and binary alike.
    repetitive: bool,
    /// Reused from file to file.
    buffer: Vec<u8>,
    deduplicated: u64,
}

/// Why a file was not stored.
enum Failure {
    /// Only this file is affected.
    File(Error),
    /// The archive cannot be written.
    Archive(Error),
}

impl Packer<'_> {
    /// Stores a file's content. One that cannot be read is reported, and gives nothing.
    fn store(&mut self, source: &Source) -> Result<Option<Content>> {
        if source.unknown_len() == 0 && source.size > 0 {
            self.deduplicated += source.size;
            return Ok(source.known_start.as_deref().cloned());
        }
        let path = source.disk_path(self.with.roots);
        match self.read_file(source, &path) {
            Ok(content) => Ok(Some(content)),
            Err(Failure::Archive(error)) => Err(error),
            Err(Failure::File(error)) => {
                self.with.reporter.problem(
                    error
                        .doing(format_args!("cannot read {}", show(&path)))
                        .about(&source.entry.path),
                );
                self.bins.end_file()?;
                Ok(None)
            }
        }
    }

    /// Counts bytes that need no storing.
    fn skip(&mut self, len: u64) {
        self.deduplicated += len;
        self.with.reporter.advance(len);
    }
}
