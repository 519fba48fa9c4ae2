//! The figures that describe an archive.

use std::collections::BTreeMap;
use std::time::SystemTime;

use arc_format::{BlockInfo, Kind};

use crate::container::Generation;
use crate::source::stored_time;
use crate::{Error, Result};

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
    /// When it was added, in seconds since 1970. `create` and release 1.0.0 record no time.
    pub time: Option<i64>,
    /// What its writer said of it. It is a stranger's text: [`escape`](crate::escape) it to show it.
    pub comment: String,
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
            time: generation.details.time,
            comment: String::from_utf8_lossy(&generation.details.comment).into(),
            size: generation.span.end - generation.span.start,
            committed: generation.committed.is_some(),
            partial: generation.is_partial(),
        }
    }
}

/// When each generation was made. One that does not say was made no earlier than its newest change
/// and the generation before it, and no later than the next that says.
pub fn times(generations: &[GenerationInfo]) -> Vec<i64> {
    let now = stored_time(SystemTime::now()).seconds;
    let mut times = Vec::with_capacity(generations.len());
    for generation in generations {
        // A file from the future says nothing.
        let guess = generation
            .newest
            .filter(|&newest| newest <= now)
            .max(times.last().copied())
            .unwrap_or(0);
        times.push(generation.time.unwrap_or(guess));
    }
    let mut next = i64::MAX;
    for (time, generation) in times.iter_mut().zip(generations).rev() {
        next = generation.time.unwrap_or(next);
        *time = next.min(*time);
    }
    times
}

/// The number of the last generation that was finished by this second.
pub(super) fn generation_at(generations: &[GenerationInfo], seconds: i64) -> Result<u32> {
    let dated = generations.iter().zip(times(generations));
    let found = dated.rev().find(|(it, time)| it.committed && !it.partial && *time <= seconds);
    found.map(|(it, _)| it.number).ok_or_else(|| Error::invalid("it has no generation that old"))
}

pub(super) fn no_such_generation(number: u32, generations: &[GenerationInfo]) -> Error {
    let latest = generations.last().map_or(0, |it| it.number);
    let next = generations.iter().find(|it| it.number > number && number > 0);
    Error::invalid(match next {
        Some(next) => {
            format!("it has no generation {number} any more; the next is {}", next.number)
        }
        None => format!("it has no generation {number}; the latest is {latest}"),
    })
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
