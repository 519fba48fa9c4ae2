//! Guessing where records lie without reading them, so that a store can fetch them ahead.
//!
//! The index has the start of each block, and the bytes in its stages, but not their framing.

use std::ops::Range;

use arc_format::{RecordHeader, limits};

use super::catalog::Catalog;
use super::file::RecordFile;

/// The framing of nearly any block is within so many bytes and one part in so many of its length.
/// Too little costs a second read, and too much costs bytes that nobody wants.
const FRAMING_LEN: u64 = 16 << 10;
const BYTES_PER_FRAMING: u64 = 64;

impl Catalog {
    /// Bytes that almost surely cover the record of a block, and few others.
    pub fn likely_span(&self, number: u32, file: &RecordFile) -> Option<Range<u64>> {
        let (place, _) = self.blocks.get(&number)?;
        Some(place.offset..self.likely_end(number, file)?.end)
    }

    /// Bytes that cover the headers that follow blocks, in the order of the file.
    pub fn likely_headers(&self, file: &RecordFile) -> Vec<Range<u64>> {
        let with_header = |end: Range<u64>| {
            let last = end.end.saturating_add(RecordHeader::LEN as u64);
            end.start..last.min(file.volume_at(end.start).end)
        };
        let ends = self.blocks.keys().filter_map(|&number| self.likely_end(number, file));
        let mut places: Vec<_> = ends.map(with_header).collect();
        places.sort_by_key(|place| place.start);
        places
    }

    /// The bytes within which the record of a block ends.
    fn likely_end(&self, number: u32, file: &RecordFile) -> Option<Range<u64>> {
        let (place, block) = self.blocks.get(&number)?;
        let len = block.params_len.saturating_add(block.data_len).min(limits::PAYLOAD_LEN);
        let least = place.offset.saturating_add(RecordHeader::OVERHEAD as u64 + len).min(file.len);
        let most = least.saturating_add(FRAMING_LEN + len / BYTES_PER_FRAMING);
        let next = self.blocks.range(number..).nth(1).map(|(_, (place, _))| place.offset);
        let next = next.filter(|&next| next >= least).unwrap_or(u64::MAX);
        Some(least..most.min(next).min(file.volume_at(least).end))
    }
}
