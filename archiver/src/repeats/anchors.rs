//! Looking the chunks of files up in the archive's index.
//!
//! The index may be far larger than memory. So the chunks of some gigabytes of files are gathered,
//! and the index is read past them.

use std::collections::{HashMap, HashSet};
use std::ops::Range;

use arc_format::{Chunk, Extent};

use super::index::Index;
use crate::Result;
use crate::chunk::{self, Grain, ShortDigest};
use crate::source::{Repeat, SourceFile};

/// A chunk of a file, which the archive may have.
pub struct Probe {
    at: u64,
    len: u32,
    crc: u32,
    digest: ShortDigest,
}

/// The chunks that start in `range` of a file, in each way in which it may have been cut before.
/// What cannot be read has none.
pub fn probes(file: &dyn SourceFile, range: Range<u64>) -> Vec<Probe> {
    let start = range.start.saturating_sub(Grain::COARSE.reach() as u64);
    let mut data = vec![0; (range.end - start) as usize + Grain::COARSE.max_len()];
    let len = file.read_at(&mut data, start).unwrap_or(0);
    let mut probes = Vec::new();
    for grain in [Grain::FINE, Grain::COARSE] {
        let mut at = start;
        for bytes in grain.chunks(&data[..len]) {
            if range.contains(&at) {
                let digest = chunk::short_digest(bytes);
                probes.push(Probe {
                    at,
                    len: bytes.len() as u32,
                    crc: crc32fast::hash(bytes),
                    digest,
                });
            }
            at += bytes.len() as u64;
        }
    }
    probes
}

/// Where the archive has the chunks that were asked for.
pub struct Found(HashMap<ShortDigest, Extent>);

impl Found {
    /// Of several places the earliest counts, so that a file that was stored in one piece is found
    /// in one piece.
    pub fn look_up<'a>(probes: impl Iterator<Item = &'a Probe>, index: Index<'_>) -> Result<Self> {
        let wanted: HashSet<ShortDigest> = probes.map(|probe| probe.digest).collect();
        let mut found = HashMap::new();
        let take = |chunk: Chunk| {
            found.entry(chunk.digest).or_insert(chunk.extent());
        };
        index.scan(|chunk| wanted.contains(&chunk.digest), take)?;
        index.check(found.values().map(|extent| extent.block))?;
        Ok(Self(found))
    }

    /// The `probes` of one file that were found, in order. Of those that overlap, the first stays.
    pub fn repeats<'a>(&self, probes: impl Iterator<Item = &'a Probe>) -> Vec<Repeat> {
        let repeat = |probe: &Probe| {
            let extent = *self.0.get(&probe.digest)?;
            (extent.len == u64::from(probe.len)).then_some(Repeat {
                at: probe.at,
                extent,
                crc: probe.crc,
            })
        };
        let mut repeats: Vec<Repeat> = probes.filter_map(repeat).collect();
        repeats.sort_by_key(|it| (it.at, std::cmp::Reverse(it.extent.len)));
        repeats.dedup_by(|later, earlier| later.at < earlier.end());
        repeats
    }
}
