//! Remembering where each chunk went.

use arc_format::Extent;
use hashbrown::HashTable;

use crate::chunk::Digest;

/// Chunks of large files that are remembered at once, in about 25 MB. That reaches back some 25 GB.
const MAX_CHUNKS: usize = 450_000;

/// Where content with a given hash is stored.
#[derive(Default)]
pub struct Seen {
    /// Files that are one chunk. These are never forgotten.
    files: Places,
    chunks: Places,
}

impl Seen {
    /// Bytes of earlier content that may be [learned](Self::learn) in all.
    pub const MAX_LEARNED: u64 = MAX_CHUNKS as u64 * (32 << 10);

    /// The most bytes that the chunks of large files take.
    pub fn max_memory(total_len: u64) -> u64 {
        const BYTES_PER_CHUNK: u64 = 100;
        (total_len >> 15).min(MAX_CHUNKS as u64) * BYTES_PER_CHUNK
    }

    pub fn get(&self, digest: &Digest) -> Option<Extent> {
        self.files.get(digest).or_else(|| self.chunks.get(digest))
    }

    pub fn insert(&mut self, digest: Digest, extent: Extent, whole_file: bool) {
        if whole_file {
            return self.files.insert(digest, extent);
        }
        if self.chunks.rows.len() >= MAX_CHUNKS {
            self.chunks = Places::default();
        }
        self.chunks.insert(digest, extent);
    }

    /// Remembers a chunk of an earlier generation. Such come in any order, so nothing is forgotten.
    pub fn learn(&mut self, digest: Digest, extent: Extent) {
        self.chunks.insert(digest, extent);
    }
}

/// A map that takes little more than its rows, and does not copy them as it grows.
#[derive(Default)]
struct Places {
    rows: Vec<Row>,
    index: HashTable<u32>,
}

struct Row {
    digest: Digest,
    block: u32,
    offset: u32,
    len: u32,
}

impl Places {
    fn position(&self, digest: &Digest) -> Option<usize> {
        let found = self.index.find(hash(digest), |&row| self.rows[row as usize].digest == *digest);
        found.map(|&row| row as usize)
    }

    fn get(&self, digest: &Digest) -> Option<Extent> {
        let Row { block, offset, len, .. } = self.rows[self.position(digest)?];
        Some(Extent { block, offset, len: len.into() })
    }

    /// Of two places with one digest, the earlier stays.
    fn insert(&mut self, digest: Digest, Extent { block, offset, len }: Extent) {
        let row = Row { digest, block, offset, len: len as u32 };
        match self.position(&digest).map(|index| &mut self.rows[index]) {
            Some(known) if (block, offset) < (known.block, known.offset) => *known = row,
            Some(_) => {}
            None => {
                let Self { rows, index } = self;
                let rehash = |&row: &u32| hash(&rows[row as usize].digest);
                index.insert_unique(hash(&digest), rows.len() as u32, rehash);
                rows.push(row);
            }
        }
    }
}

fn hash(digest: &Digest) -> u64 {
    u64::from_le_bytes(digest.as_chunks().0[0])
}
