//! Walks the chunks that WAV and AIFF files are both made of.

use std::ops::Range;

use arc_coding::bytes::Endian;
use arc_plugin_api::Input;

/// The length of the header that both start with: a tag, a size and a type.
pub const FILE_HEADER_LEN: usize = 12;
/// A chunk starts with a tag and a size.
pub const CHUNK_HEADER_LEN: usize = 8;
/// Chunks that are walked in search of the samples. It bounds the time of a probe.
const MAX_CHUNKS: usize = 256;

/// The parts of a file that are in sight: its two ends, and the block.
#[derive(Clone, Copy)]
pub struct File<'a>(pub &'a Input<'a>);

pub struct Chunk {
    /// `None` if the header is out of sight, behind a large chunk of a large file.
    pub tag: Option<[u8; 4]>,
    pub body: Range<u64>,
}

impl File<'_> {
    pub fn get<const LEN: usize>(self, at: u64) -> Option<[u8; LEN]> {
        let Input { data, origin, .. } = self.0;
        let in_block = || data.get(usize::try_from(at.checked_sub(origin.offset)?).ok()?..);
        origin.get(at, LEN).or_else(in_block)?.first_chunk().copied()
    }

    /// The unsigned number of `LEN` bytes at `at`.
    pub fn number<const LEN: usize>(self, at: u64, endian: Endian) -> Option<u64> {
        self.get::<LEN>(at).map(|field| endian.number(&field))
    }

    pub fn chunks(self, endian: Endian) -> impl Iterator<Item = Chunk> {
        let first = self.chunk_at(FILE_HEADER_LEN as u64, endian);
        std::iter::successors(first, move |chunk| self.chunk_after(&chunk.body, endian))
            .take(MAX_CHUNKS)
    }

    fn chunk_after(self, body: &Range<u64>, endian: Endian) -> Option<Chunk> {
        // Some writers leave out the byte that pads a chunk to an even length.
        let is_padded = (body.end - body.start) % 2 == 1
            && self.get(body.end).is_none_or(|[next]| !next.is_ascii_alphabetic());
        self.chunk_at(body.end.checked_add(is_padded.into())?, endian)
    }

    fn chunk_at(self, at: u64, endian: Endian) -> Option<Chunk> {
        let file_len = self.0.origin.len;
        let start = at.checked_add(CHUNK_HEADER_LEN as u64).filter(|&start| start <= file_len)?;
        let header = self.get::<CHUNK_HEADER_LEN>(at);
        let len = header.map_or(u64::MAX, |header| endian.number(&header[4..]));
        let tag = header.and_then(|header| header.first_chunk().copied());
        Some(Chunk { tag, body: start..start.saturating_add(len).min(file_len) })
    }

    /// Where the samples in `body` end. A streamed file, or one over 4 GiB, declares a size that is
    /// zero, stale or wrapped: then no tag follows, and they run to the end of the file.
    pub fn end_of_samples(self, body: &Range<u64>, endian: Endian) -> u64 {
        let is_tag = |tag: [u8; 4]| {
            tag[..3].iter().all(|&byte| byte.is_ascii_alphanumeric() || b"_ ()".contains(&byte))
        };
        let next = self.chunk_after(body, endian).and_then(|chunk| chunk.tag);
        if next.is_some_and(is_tag) { body.end } else { self.0.origin.len }
    }
}
