//! Finds the samples in a sound file.
//!
//! Nothing found here has to be right: whatever is taken for samples is restored exactly. So sizes
//! are believed only as far as they are plausible.

mod aiff;
mod wav;

use std::ops::Range;

use arc_coding::bytes::Endian;
use arc_plugin_api::{Input, Search};

use crate::pcm::Format;

/// The length of the header that WAV and AIFF files both start with: a tag, a size and a type.
const FILE_HEADER_LEN: usize = 12;
/// A chunk starts with a tag and a size.
const CHUNK_HEADER_LEN: usize = 8;
/// Chunks that are walked in search of the samples. It bounds the time of a probe.
const MAX_CHUNKS: usize = 256;
/// What a writer to a pipe puts for the size.
const UNKNOWN_SIZE: u64 = u32::MAX as u64;

/// The types of file, which follow the first tag and the size. WebP and AVI share the tags.
pub const TYPES: [&[u8; 4]; 3] = [b"WAVE", b"AIFF", b"AIFC"];
pub const TYPE_AT: usize = 8;

/// The length of the sound file that starts a search, if its header declares a believable one.
pub fn declared_len(search: &Search<'_>) -> Option<u64> {
    let data = search.data;
    let reach = if search.ends_file { data.len() as u64 } else { u64::MAX };
    let input = Input::within(data, 0, reach, data, &[]);
    let (_, samples) = find_samples(&input)?;
    let size = match &data[..4] {
        b"RF64" | b"BW64" => wav::long_size(File(&input))?,
        tag => {
            let endian = if tag == b"RIFF" { Endian::Little } else { Endian::Big };
            let size = endian.number(&data[4..TYPE_AT]);
            Some(size).filter(|&size| size < UNKNOWN_SIZE)?
        }
    };
    let len = size.checked_add(CHUNK_HEADER_LEN as u64)?.min(reach);
    (len > samples.start).then_some(len)
}

/// The whole frames of `input.data`, if there are any.
pub fn find_frames(input: &Input<'_>) -> Option<(Format, Range<usize>)> {
    let (format, samples) = find_samples(input)?;
    let frame_len = format.frame_len() as u64;
    let offset = input.origin.offset;
    let skipped = offset.saturating_sub(samples.start).checked_next_multiple_of(frame_len)?;
    let start = samples.start.checked_add(skipped)? - offset;
    let end = samples.end.checked_sub(offset)?.min(input.data.len() as u64);
    let len = end.checked_sub(start)? / frame_len * frame_len;
    (len > 0).then(|| (format, start as usize..(start + len) as usize))
}

/// The format and place of the samples in the file that `input` is a stretch of.
pub fn find_samples(input: &Input<'_>) -> Option<(Format, Range<u64>)> {
    let file = File(input);
    let header = file.get::<FILE_HEADER_LEN>(0)?;
    match (&header[..4], &header[TYPE_AT..]) {
        (b"RIFF" | b"RF64" | b"BW64", b"WAVE") => wav::find_samples(file, Endian::Little),
        (b"RIFX", b"WAVE") => wav::find_samples(file, Endian::Big),
        (b"FORM", b"AIFF") => aiff::find_samples(file, false),
        (b"FORM", b"AIFC") => aiff::find_samples(file, true),
        _ => None,
    }
}

/// The parts of a file that are in sight: its two ends, and the block.
#[derive(Clone, Copy)]
struct File<'a>(&'a Input<'a>);

struct Chunk {
    /// `None` if the header is out of sight, behind a large chunk of a large file.
    tag: Option<[u8; 4]>,
    body: Range<u64>,
}

impl File<'_> {
    fn get<const LEN: usize>(self, at: u64) -> Option<[u8; LEN]> {
        let Input { data, origin, .. } = self.0;
        let in_block = || data.get(usize::try_from(at.checked_sub(origin.offset)?).ok()?..);
        origin.get(at, LEN).or_else(in_block)?.first_chunk().copied()
    }

    /// The unsigned number of `LEN` bytes at `at`.
    fn number<const LEN: usize>(self, at: u64, endian: Endian) -> Option<u64> {
        self.get::<LEN>(at).map(|field| endian.number(&field))
    }

    fn chunks(self, endian: Endian) -> impl Iterator<Item = Chunk> {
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
    fn end_of_samples(self, body: &Range<u64>, endian: Endian) -> u64 {
        let is_tag = |tag: [u8; 4]| {
            tag[..3].iter().all(|&byte| byte.is_ascii_alphanumeric() || b"_ ()".contains(&byte))
        };
        let next = self.chunk_after(body, endian).and_then(|chunk| chunk.tag);
        if next.is_some_and(is_tag) { body.end } else { self.0.origin.len }
    }
}
