//! What the archive's index of chunks gets of one block.

use arc_format::{BlockInfo, Chunk, Extent};

use crate::chunk::{self, Chunking, Digest, Grain};

/// A block gets a row for this many of its stored bytes, which costs it 0.2%. Data that does not
/// compress so has all its chunks indexed. Of other data some are, and those lead to the rest.
const BYTES_PER_ROW: u64 = 12_000;
/// A shorter chunk is not worth a row.
const MIN_LEN: u64 = 8 << 10;

#[derive(Default)]
pub struct BlockChunks {
    /// Those that were cut by content on their way in.
    cut: Vec<Chunk>,
    /// Long stretches that were not.
    uncut: Vec<Extent>,
}

impl BlockChunks {
    /// For a block of which nothing is known but its number and length.
    pub fn of_whole(block: u32, len: usize) -> Self {
        Self { cut: Vec::new(), uncut: vec![Extent { block, offset: 0, len: len as u64 }] }
    }

    pub fn push(&mut self, extent: Extent, digest: &Digest, chunking: Chunking) {
        match chunking {
            Chunking::ByContent(_) if extent.len >= MIN_LEN => self.cut.push(row(extent, digest)),
            Chunking::Whole if extent.len > Grain::FINE.max_len() as u64 => self.uncut.push(extent),
            _ => {}
        }
    }

    /// As many rows as the block can afford, evenly spread over its `data`.
    pub fn select(&self, data: &[u8], block: &BlockInfo) -> Vec<Chunk> {
        let mut rows = self.cut.clone();
        for stretch in &self.uncut {
            let mut offset = stretch.offset;
            for bytes in Grain::FINE.chunks(&data[offset as usize..stretch.end() as usize]) {
                let extent = Extent { offset, len: bytes.len() as u64, ..*stretch };
                if extent.len >= MIN_LEN {
                    rows.push(row(extent, &blake3::hash(bytes).into()));
                }
                offset += bytes.len() as u32;
            }
        }
        rows.sort_unstable_by_key(|row| row.offset);
        let affordable = 1 + (block.params_len + block.data_len) / BYTES_PER_ROW;
        let count = rows.len().min(affordable as usize);
        (0..count).map(|index| rows[(2 * index + 1) * rows.len() / (2 * count)]).collect()
    }
}

fn row(Extent { block, offset, len }: Extent, digest: &Digest) -> Chunk {
    Chunk { block, offset, len: len as u32, digest: chunk::shortened(digest) }
}
