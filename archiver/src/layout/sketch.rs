//! A few numbers that like files have in common.
//!
//! Every run of 32 bytes has a hash. Two files share the least of their hashes about as often as they
//! share a run, so a few of those, joined into bands, tell near copies from strangers.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use crate::chunk::GEAR;

/// Files that share nine tenths of their runs nearly always share a band, those that share half do
/// two times in five, and those that share a fifth one time in thirty.
pub const BANDS: usize = 4;
const HASHES_IN_A_BAND: usize = 3;
const BUCKETS: usize = BANDS * HASHES_IN_A_BAND;
/// A shorter file has too few runs to tell by.
const MIN_LEN: usize = 128;
/// Spreads the bits of a hash, whose highest are all zero where it is small.
const SPREAD: u64 = 0x9e37_79b9_7f4a_7c15;

#[derive(Clone, Copy, Default)]
pub struct Sketch {
    /// Zero where nothing is known.
    pub bands: [u32; BANDS],
    pub crc: u32,
}

impl Sketch {
    /// Sketches `data`, and marks its share of `runs`.
    pub fn of(data: &[u8], runs: &Runs) -> Self {
        let mut least = [u64::MAX; BUCKETS];
        // No hash from here on is of interest.
        let mut bar = u64::MAX;
        let mut hash = 0u64;
        for &byte in data {
            hash = (hash << 2).wrapping_add(GEAR[usize::from(byte)]);
            if hash < bar {
                runs.offer(hash);
                let bucket = ((hash.wrapping_mul(SPREAD) >> 32) * BUCKETS as u64) >> 32;
                if hash < least[bucket as usize] {
                    least[bucket as usize] = hash;
                    bar = least.into_iter().fold(runs.threshold, u64::max);
                }
            }
        }
        let mut bands = [0; BANDS];
        if data.len() >= MIN_LEN {
            for (band, hashes) in bands.iter_mut().zip(least.chunks(HASHES_IN_A_BAND)) {
                let joined =
                    hashes.iter().fold(0u64, |all, &hash| (all ^ hash).wrapping_mul(SPREAD));
                *band = (joined >> 32) as u32;
            }
        }
        Self { bands, crc: crc32fast::hash(data) }
    }
}

/// A sample of the different runs in many files. It comes out the same in whatever order they come.
pub struct Runs {
    marks: Vec<AtomicU64>,
    /// One run in this many is in the sample: those whose hashes are below the threshold.
    rarity: u64,
    threshold: u64,
}

impl Runs {
    /// At most one mark in eight is set, so that few runs share one.
    const MARK_BITS: u32 = 20;
    const MIN_RARITY: u64 = 512;

    /// For up to `len` bytes.
    pub fn new(len: u64) -> Self {
        let rarity = (len >> (Self::MARK_BITS - 3)).max(Self::MIN_RARITY);
        let marks = (0..(1 << Self::MARK_BITS) / u64::BITS).map(|_| AtomicU64::new(0)).collect();
        Self { marks, rarity, threshold: u64::MAX / rarity }
    }

    fn offer(&self, hash: u64) {
        if hash < self.threshold {
            let mark = hash.wrapping_mul(SPREAD) >> (u64::BITS - Self::MARK_BITS);
            self.marks[mark as usize / 64].fetch_or(1 << (mark % 64), Relaxed);
        }
    }

    /// About the bytes that are left once every repeat is taken out.
    pub fn len(&self) -> u64 {
        self.shared_len(self)
    }

    /// About how many of those `other` has too.
    pub fn shared_len(&self, other: &Self) -> u64 {
        let both =
            self.marks.iter().zip(&other.marks).map(|(a, b)| a.load(Relaxed) & b.load(Relaxed));
        both.map(|marks| u64::from(marks.count_ones())).sum::<u64>() * self.rarity
    }
}
