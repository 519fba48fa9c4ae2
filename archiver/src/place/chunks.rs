//! What the archive's index of chunks gets of one block.
//!
//! Rows for all chunks would take a large share of data that compresses well. Such a stretch of a
//! file gets rows for some of its chunks, by which it is found, and one for all of it.

use arc_format::{BlockInfo, Chunk, Extent};

use crate::chunk::{self, Chunking, Digest, Grain, ShortDigest};

/// This many stored bytes afford a row, which costs them 0.2%.
const BYTES_PER_ROW: u64 = 12_000;
/// A stretch of this length gets its row however well it compresses.
const LONG_LEN: u64 = 1 << 20;

#[derive(Default)]
pub struct BlockChunks {
    stretches: Vec<Stretch>,
}

/// Bytes that follow each other both in a file and in the block.
struct Stretch {
    extent: Extent,
    /// Its chunks, if it was cut by content on its way in.
    cut: Vec<Chunk>,
    /// Its digest, if that was taken on its way in.
    digest: Option<ShortDigest>,
}

impl BlockChunks {
    /// For a block of which nothing is known but its number and length.
    pub fn of_whole(block: u32, len: usize) -> Self {
        let extent = Extent { block, offset: 0, len: len as u64 };
        Self { stretches: vec![Stretch { extent, cut: Vec::new(), digest: None }] }
    }

    /// Takes the block's next chunk, which `goes_on` from the one before it in their file.
    pub fn push(&mut self, extent: Extent, digest: &Digest, chunking: Chunking, goes_on: bool) {
        let digest = chunk::shortened(digest);
        match (chunking, self.stretches.last_mut()) {
            (Chunking::ByContent(_), Some(last)) if goes_on => {
                last.extent.len += extent.len;
                last.cut.push(row(extent, digest));
                last.digest = None;
            }
            (Chunking::ByContent(_), _) => {
                let cut = vec![row(extent, digest)];
                self.stretches.push(Stretch { extent, cut, digest: Some(digest) });
            }
            (Chunking::Whole, _) if extent.len >= BYTES_PER_ROW => {
                self.stretches.push(Stretch { extent, cut: Vec::new(), digest: Some(digest) });
            }
            _ => {}
        }
    }

    /// The rows that the block can afford. `hash` is that of all its `data`.
    pub fn select(&self, data: &[u8], hash: &Digest, block: &BlockInfo) -> Vec<Chunk> {
        let stored_len = block.params_len + block.data_len;
        let chunks: Vec<_> = self.stretches.iter().map(|it| it.chunks(data)).collect();
        let all = chunks.concat();
        let count = all.len().min(1 + (stored_len / BYTES_PER_ROW) as usize);
        let spread = |index| all[(2 * index + 1) * all.len() / (2 * count)];
        let mut rows: Vec<Chunk> = (0..count).map(spread).collect();

        for (stretch, chunks) in self.stretches.iter().zip(chunks) {
            let len = stretch.extent.len;
            let is_covered = count == all.len() && !chunks.is_empty();
            let is_affordable = len * stored_len / block.decoded_len.max(1) >= BYTES_PER_ROW;
            if !is_covered && (is_affordable || len >= LONG_LEN) {
                let of_block = (len == data.len() as u64).then(|| chunk::shortened(hash));
                let digest = stretch.digest.or(of_block);
                rows.push(row(
                    stretch.extent,
                    digest.unwrap_or_else(|| chunk::short_digest(stretch.bytes(data))),
                ));
            }
        }
        rows.sort_unstable_by_key(|row| (row.offset, row.len));
        rows.dedup_by_key(|row| (row.offset, row.len));
        rows
    }
}

impl Stretch {
    fn bytes<'a>(&self, data: &'a [u8]) -> &'a [u8] {
        &data[self.extent.offset as usize..self.extent.end() as usize]
    }

    /// A short stretch that came whole has none.
    fn chunks(&self, data: &[u8]) -> Vec<Chunk> {
        if !self.cut.is_empty() || self.extent.len <= Grain::FINE.max_len() as u64 {
            return self.cut.clone();
        }
        let mut offset = self.extent.offset;
        let next = |bytes: &[u8]| {
            let extent = Extent { offset, len: bytes.len() as u64, ..self.extent };
            offset += bytes.len() as u32;
            row(extent, chunk::short_digest(bytes))
        };
        Grain::FINE.chunks(self.bytes(data)).map(next).collect()
    }
}

fn row(Extent { block, offset, len }: Extent, digest: ShortDigest) -> Chunk {
    Chunk { block, offset, len: len as u32, digest }
}
