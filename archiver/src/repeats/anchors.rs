//! Looking the chunks of files up in the archive's index.
//!
//! The index may be far larger than memory. So the chunks of some gigabytes of files are gathered,
//! and the index is read past them.

use std::collections::{BTreeSet, HashMap};
use std::ops::Range;

use arc_format::{Chunk, Extent, RecordKind};
use arc_plugin_api::jobs;

use crate::Result;
use crate::chunk::{self, Grain, ShortDigest};
use crate::read::Blocks;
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
                let digest = chunk::shortened(&blake3::hash(bytes).into());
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
pub struct Found(HashMap<ShortDigest, Option<Extent>>);

impl Found {
    /// Reads the index, and `more` rows. Of several places the earliest counts, so that a file that
    /// was stored in one piece is found in one piece.
    pub fn look_up<'a>(
        probes: impl Iterator<Item = &'a Probe>,
        blocks: &Blocks,
        more: &[Chunk],
        is_usable: impl Fn(u32) -> bool,
    ) -> Result<Self> {
        let mut found: HashMap<_, _> = probes.map(|probe| (probe.digest, None)).collect();
        let mut take = |chunks: &[Chunk]| {
            for chunk in chunks {
                if let Some(place @ None) = found.get_mut(&chunk.digest)
                    && !chunk.extent().is_hole()
                    && blocks.catalog.blocks.contains_key(&chunk.block)
                    && is_usable(chunk.block)
                    && chunk.extent().end() <= blocks.decoded_len(chunk.block)
                {
                    *place = Some(chunk.extent());
                }
            }
        };
        blocks.catalog.read_chunks(&blocks.records, |chunks| take(&chunks))?;
        take(more);

        // A new generation must not come to rest on a block that has rotted.
        let numbers: BTreeSet<u32> = found.values().flatten().map(|it| it.block).collect();
        let check = |number| {
            let (place, _) = blocks.catalog.blocks[&number];
            let payload = blocks.records.expect(place, RecordKind::DATA, number);
            payload.map(drop).map_err(|error| error.within(format_args!("block {number}")))
        };
        jobs::map(numbers, check).into_iter().collect::<Result<()>>()?;
        Ok(Self(found))
    }

    /// The `probes` of one file that were found, in order. Of those that overlap, the first stays.
    pub fn repeats<'a>(&self, probes: impl Iterator<Item = &'a Probe>) -> Vec<Repeat> {
        let repeat = |probe: &Probe| {
            let extent = self.0.get(&probe.digest).copied()??;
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
