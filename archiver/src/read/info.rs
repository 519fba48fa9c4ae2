//! An archive in figures.

use std::collections::{BTreeMap, BTreeSet};

use arc_format::{BlockInfo, Kind};

use super::Archive;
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

impl Archive {
    /// Sums the archive up, without decoding any file.
    pub fn info(&self) -> Info {
        let blocks = || {
            self.catalog
                .blocks
                .values()
                .map(|(_, block)| block)
                .filter(|block| !block.pipeline.is_empty())
        };
        let pipelines = PipelineUsage::of(blocks());
        let carried: BTreeSet<String> =
            self.carried_names().map(|(name, _)| name.clone()).collect();
        let codecs = pipelines.iter().flat_map(|usage| usage.pipeline.split(['+', '(', ')', ',']));
        let needed: BTreeSet<&str> =
            codecs.filter(|name| name.contains('.') && !carried.contains(*name)).collect();
        let commit =
            self.catalog.generations.iter().rev().find_map(|generation| generation.commit.as_ref());
        Info {
            size: self.size(),
            generation: self.generation,
            generations: self.history.clone(),
            encrypted: self.records.key.is_some(),
            recovery: commit.map_or(0.0, |(commit, ..)| f64::from(commit.recovery) / 100.0),
            decode_memory: blocks().map(|block| block.decode_memory).max().unwrap_or(0),
            plugins_needed: needed.into_iter().map(Into::into).collect(),
            carried_decoders: carried.into_iter().collect(),
            pipelines,
        }
    }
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
            committed: generation.commit.is_some(),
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
