//! The index by which a writer finds content that the archive has already.

use crate::wire::{Reader, Writer};
use crate::{Error, Extent, Result, limits};

/// A stretch of a block, and the hash of its bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Chunk {
    /// The block's number.
    pub block: u32,
    /// Where the stretch starts in the decoded block.
    pub offset: u32,
    /// Its length.
    pub len: u32,
    /// The first bytes of its BLAKE3 hash.
    pub digest: [u8; Self::DIGEST_LEN],
}

impl Chunk {
    /// Long enough that nobody can make two chunks with one digest.
    pub const DIGEST_LEN: usize = 20;

    /// The stretch as part of a file.
    pub fn extent(&self) -> Extent {
        Extent { block: self.block, offset: self.offset, len: self.len.into() }
    }

    /// The payload of a record with these chunks.
    pub fn encode(chunks: &[Self]) -> Vec<u8> {
        let mut out = Writer::default();
        let runs = || chunks.chunk_by(|a, b| a.block == b.block);
        out.put(runs().count());
        for run in runs() {
            out.put((run[0].block, run.len()));
            let mut end = 0u32;
            for chunk in run {
                out.put((chunk.offset.wrapping_sub(end), chunk.len, chunk.digest));
                end = chunk.offset.wrapping_add(chunk.len);
            }
        }
        out.0
    }

    /// Reads a payload.
    pub fn parse(payload: &[u8]) -> Result<Vec<Self>> {
        const FIELD: &str = "a record of chunks";
        let (mut input, mut chunks) = (Reader(payload), Vec::new());
        for _ in 0..input.get_within(FIELD, limits::TABLE_ROWS)? {
            let (block, mut end) = (input.get(FIELD)?, 0u32);
            for _ in 0..input.get_within(FIELD, limits::TABLE_ROWS - chunks.len() as u64)? {
                let (gap, len, digest) = input.get(FIELD)?;
                let offset = end.wrapping_add(gap);
                end = offset.checked_add(len).ok_or(Error::Malformed(FIELD))?;
                chunks.push(Self { block, offset, len, digest });
            }
        }
        Ok(chunks)
    }
}
