//! Sharing memory out between the cache and the decoders.

use arc_archiver::{Archive, Result};

use super::walk::Walk;

/// Holds what is decoded ahead on a few cores and, at the default level, a block of each kind.
const DEFAULT_CACHE: u64 = 256 << 20;
/// With less, a page might not last from one request of a reader to the next.
const MIN_CACHE: u64 = 1 << 20;
/// The buffers of the threads that answer the kernel, and the reads that are under way.
const SERVING: u64 = 8 << 20;

pub struct Budget {
    pub cache: u64,
    /// For all the blocks that are being decoded at one time.
    pub decoding: u64,
}

impl Budget {
    /// Refuses if the largest block and the `cache` asked for do not fit beside what is `taken`.
    pub fn new(archive: &Archive, taken: u64, walk: &Walk, cache: Option<u64>) -> Result<Self> {
        let largest = walk.blocks().map(|it| archive.block(it).memory()).max().unwrap_or(0);
        let least = cache.unwrap_or(0).max(MIN_CACHE);
        let spare = archive.spare_memory(taken + SERVING, largest.saturating_add(least))?;
        let affordable = (spare.saturating_sub(largest) / 2).min(DEFAULT_CACHE);
        let cache = cache.unwrap_or(affordable).max(MIN_CACHE);
        Ok(Self { cache, decoding: spare.saturating_sub(cache) })
    }
}
