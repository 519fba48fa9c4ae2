//! Deduplication: cutting files where their content says, and remembering where each chunk went.
//!
//! A cut depends only on the 64 bytes before it, so a repeated stretch is cut alike wherever it
//! stands, and all but its first and last chunks are found again.

use std::collections::HashMap;

use arc_format::Extent;

/// Chunks remembered at once, in about 50 MB. That reaches back some 25 GB.
const MAX_CHUNKS: usize = 450_000;

/// How a file is cut.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Chunking {
    /// At every multiple of this length.
    Fixed(usize),
    /// Into chunks of about 2^`bits` bytes.
    ByContent { bits: u32 },
}

impl Chunking {
    /// For general data. Smaller chunks find more repeats and cost more extents.
    pub const FINE: Self = Self::ByContent { bits: 16 };
    /// For a specialist's data, where each repeat that is taken out ends a block.
    pub const COARSE: Self = Self::ByContent { bits: 19 };

    pub const fn max_len(self) -> usize {
        match self {
            Self::Fixed(len) => len,
            Self::ByContent { bits } => 4 << bits,
        }
    }

    /// The length of the first chunk of `data`, which has at least `max_len` bytes or is the end.
    pub fn cut(self, data: &[u8]) -> usize {
        let data = &data[..data.len().min(self.max_len())];
        let Self::ByContent { bits } = self else { return data.len() };
        // No chunk is shorter than half the mean, so half of the bytes need no hashing.
        let (min_len, threshold) = (1 << (bits - 1), u64::MAX >> (bits - 1));
        let mut hash = 0u64;
        let found = data.iter().skip(min_len).position(|&byte| {
            hash = (hash << 1).wrapping_add(GEAR[usize::from(byte)]);
            hash < threshold
        });
        found.map_or(data.len(), |at| min_len + at + 1)
    }
}

/// A random word for each byte, from SplitMix64.
static GEAR: [u64; 256] = {
    let mut table = [0; 256];
    let mut index = 0;
    while index < table.len() {
        let mut word = (index as u64 + 1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        word = (word ^ (word >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        word = (word ^ (word >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        table[index] = word ^ (word >> 31);
        index += 1;
    }
    table
};

pub type Digest = [u8; 32];

/// Where content with a given hash is stored.
#[derive(Default)]
pub struct Seen {
    /// Files that are one chunk. These are never forgotten.
    files: HashMap<Digest, Extent>,
    chunks: HashMap<Digest, Extent>,
}

impl Seen {
    /// The most bytes that the chunks of large files take.
    pub fn max_memory(total_len: u64) -> u64 {
        const BYTES_PER_CHUNK: u64 = 170;
        (total_len >> 15).min(MAX_CHUNKS as u64) * BYTES_PER_CHUNK
    }

    pub fn get(&self, digest: &Digest) -> Option<Extent> {
        self.files.get(digest).or_else(|| self.chunks.get(digest)).copied()
    }

    pub fn insert(&mut self, digest: Digest, extent: Extent, whole_file: bool) {
        if !whole_file && self.chunks.len() >= MAX_CHUNKS {
            self.chunks.clear();
        }
        if whole_file { &mut self.files } else { &mut self.chunks }.insert(digest, extent);
    }

    /// Remembers the chunks of `data`, which an earlier generation stored at `extent`.
    pub fn learn(seen: &std::sync::Mutex<Self>, data: &[u8], extent: Extent) {
        for chunking in [Chunking::FINE, Chunking::COARSE] {
            let mut start = 0;
            while start < data.len() {
                let len = chunking.cut(&data[start..]);
                let chunk =
                    Extent { offset: extent.offset + start as u32, len: len as u64, ..extent };
                let digest = blake3::hash(&data[start..start + len]).into();
                // Workers come in any order, so the earliest place wins and nothing is forgotten.
                let mut seen = crate::parallel::lock(seen);
                let known = seen.chunks.entry(digest).or_insert(chunk);
                if (chunk.block, chunk.offset) < (known.block, known.offset) {
                    *known = chunk;
                }
                start += len;
            }
        }
    }

    /// Bytes of earlier content that [`learn`](Self::learn) may be given in all.
    pub const MAX_LEARNED: u64 = MAX_CHUNKS as u64 * (32 << 10);
}
