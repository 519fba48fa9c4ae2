//! The figures that describe an archive.

use std::collections::BTreeMap;

use arc_format::{BlockInfo, Kind};

use crate::container::Generation;

/// What the index says of an archive.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Info {
    /// Bytes in the archive.
    pub size: u64,
    /// The generation that is open.
    pub generation: u32,
    /// All generations, oldest first.
    pub generations: Vec<GenerationInfo>,
    /// What each pipeline holds, over all generations.
    pub pipelines: Vec<PipelineUsage>,
    /// Whether it is encrypted.
    pub encrypted: bool,
    /// Percent of parity.
    pub recovery: f64,
    /// The most bytes that decoding one block takes.
    pub decode_memory: u64,
    /// Third parties' codecs whose decoders it carries.
    pub carried_decoders: Vec<String>,
    /// Third parties' codecs that a reader must have installed.
    pub plugins_needed: Vec<String>,
}

/// What one generation changed.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct GenerationInfo {
    /// Its number, from 1.
    pub number: u32,
    /// Entries that it added or changed.
    pub changed: u64,
    /// Entries that it removed.
    pub removed: u64,
    /// The latest time among the entries that it changed, in seconds since 1970.
    pub newest: Option<i64>,
    /// Bytes that it takes in the archive.
    pub size: u64,
    /// Whether its commit was found.
    pub committed: bool,
    /// Whether it is only what was left whole of a generation that was not finished.
    pub partial: bool,
}

/// The blocks of one pipeline, added up.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct PipelineUsage {
    /// The names of its codecs.
    pub pipeline: String,
    /// The number of blocks.
    pub blocks: u64,
    /// Bytes that they decode to.
    pub original: u64,
    /// Bytes of transmitted parameters.
    pub params: u64,
    /// Bytes of coded data.
    pub data: u64,
}

impl GenerationInfo {
    pub(super) fn of(generation: &Generation) -> Self {
        let changes = || generation.changes.iter().filter(|entry| !entry.is_top());
        let changed = || changes().filter(|entry| entry.kind != Kind::Removed);
        Self {
            number: generation.number,
            changed: changed().count() as u64,
            removed: (changes().count() - changed().count()) as u64,
            newest: changed().map(|entry| entry.mtime.seconds).max(),
            size: generation.span.end - generation.span.start,
            committed: generation.committed.is_some(),
            partial: generation.is_partial,
        }
    }
}

impl PipelineUsage {
    /// Adds blocks up by pipeline, the one with the most original bytes first.
    pub(crate) fn of<'a>(blocks: impl IntoIterator<Item = &'a BlockInfo>) -> Vec<Self> {
        let mut usages = BTreeMap::<&str, Self>::new();
        for block in blocks {
            let usage = usages
                .entry(&block.pipeline)
                .or_insert_with(|| Self { pipeline: block.pipeline.clone(), ..Self::default() });
            usage.blocks += 1;
            usage.original += block.decoded_len;
            usage.params += block.params_len;
            usage.data += block.data_len;
        }
        let mut usages: Vec<Self> = usages.into_values().collect();
        usages.sort_by_key(|usage| std::cmp::Reverse(usage.original));
        usages
    }
}
