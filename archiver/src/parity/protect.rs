//! Making parity records as the archive goes by.

use arc_format::{Layout, RecordHeader, Segment};

use super::code;
use crate::{Error, Result};

/// A segment ends with the record that takes it past this. Longer ones survive longer runs of
/// damage, and are held in memory.
pub const SEGMENT_LEN: usize = 128 << 20;
/// The tables may be at most one part in this many of the parity, so that damage of four fifths of
/// the whole record's size is still within the parity's power.
const PARITY_PER_TABLE: usize = 4;

const MAX_SECTOR_LEN: u64 = 1 << (Segment::SECTOR_BITS.end - 1);

/// Collects the bytes of the current segment.
pub struct Protector {
    /// Hundredths of a percent.
    share: u16,
    start: u64,
    /// Zeros up to where the segment starts in a sector of the largest size, and then its bytes.
    sectors: Vec<u8>,
}

impl Protector {
    /// Starts a segment at `start`, which will get `share` hundredths of a percent of parity.
    pub fn new(share: u16, start: u64) -> Self {
        let mut protector = Self { share: share.min(10_000), start, sectors: Vec::new() };
        protector.restart(start);
        protector
    }

    /// The most bytes that protecting an archive of `len` bytes takes, with blocks of `block_len`.
    pub fn memory(share: u16, len: u64, block_len: u64) -> u64 {
        /// The coder's work space for a stripe.
        const STRIPE: u64 = 48 << 20;
        let segment = len.min(SEGMENT_LEN as u64 + block_len);
        if share == 0 {
            0
        } else {
            segment + (3 * segment).min(STRIPE) + 3 * segment * u64::from(share.max(500)) / 10_000
        }
    }

    pub fn absorb(&mut self, bytes: &[u8]) {
        self.sectors.extend_from_slice(bytes);
    }

    pub fn is_full(&self) -> bool {
        self.sectors.len() >= SEGMENT_LEN
    }

    /// Ends the segment, and gives the payload of the record with `header` that must follow it.
    pub fn finish_segment(&mut self, header: &RecordHeader) -> Result<Vec<u8>> {
        let lead = (self.start % MAX_SECTOR_LEN) as usize;
        let bytes = &self.sectors[lead..];
        let blank = Segment {
            start: self.start,
            len: bytes.len().try_into().map_err(Error::invalid)?,
            sequence: header.sequence,
            generation: header.number,
            parity: 1,
            sector_bits: Segment::SECTOR_BITS.start,
            last: header.last,
            hash: hash(bytes),
        };
        // Larger sectors have smaller tables, but each costs more when it is hit. They are used
        // only while the tables would be large beside the parity: below 4%.
        let is_needed = |bits: &u8| u64::from(self.share) << (bits - 1) < 400 * 512;
        let larger = Segment::SECTOR_BITS.skip(1).take_while(is_needed);
        let choices = larger.map(|sector_bits| self.with_parity(Segment { sector_bits, ..blank }));
        let segment = choices.fold(self.with_parity(blank), |best, it| {
            std::cmp::min_by_key(best, it, Segment::record_end)
        });

        let layout = segment.layout();
        let first = lead - layout.lead;
        self.sectors.resize(first + layout.data * layout.sector_len, 0);
        let payload = payload(&segment, &self.sectors[first..]);
        self.restart(segment.record_end());
        payload
    }

    fn with_parity(&self, mut segment: Segment) -> Segment {
        let Layout { data, stripes, .. } = segment.layout();
        segment.parity = (data.div_ceil(stripes) * usize::from(self.share)).div_ceil(10_000) as u16;
        let layout = segment.layout();
        let tables = layout.sectors() - layout.parity;
        segment.parity = segment.parity.max((tables * PARITY_PER_TABLE).div_ceil(stripes) as u16);
        segment
    }

    fn restart(&mut self, start: u64) {
        self.start = start;
        self.sectors.clear();
        self.sectors.resize((start % MAX_SECTOR_LEN) as usize, 0);
    }
}

pub(super) fn hash(bytes: &[u8]) -> [u8; 16] {
    blake3::hash(bytes).as_bytes().as_chunks().0[0]
}

/// The payload of the parity record for `segment`, whose whole sectors are `data`.
pub fn payload(segment: &Segment, data: &[u8]) -> Result<Vec<u8>> {
    let layout = segment.layout();
    let len = layout.sector_len;
    let mut parity = vec![0; layout.parity * len];
    for stripe in 0..layout.stripes {
        let originals: Vec<&[u8]> =
            layout.stripe(stripe, layout.data).iter().map(|it| &data[it * len..][..len]).collect();
        let places = layout.stripe(stripe, layout.parity);
        code::encode(&originals, places.len(), |index, shard| {
            parity[places[index] * len..][..len].copy_from_slice(shard)
        })?;
    }

    let fine = crc_table(data.chunks(len).chain(parity.chunks(len)), layout.fine * len);
    let fine_parity = code::encode_table(&fine, len, layout.fine_parity)?;
    let groups = data.chunks(layout.group_len * len).chain(parity.chunks(layout.group_len * len));
    let coarse = crc_table(
        groups.chain(fine.chunks(len)).chain(fine_parity.chunks(len)),
        layout.shards * layout.shard_len(),
    );
    let coarse_parity =
        code::encode_table(&coarse, layout.shard_len(), layout.cells - layout.shards)?;

    let padding = (layout.area_offset - segment.end()) as usize - RecordHeader::LEN;
    let mut payload = Vec::with_capacity(padding + layout.area_len());
    payload.resize(padding, 0);
    let mut body = [&parity, &fine, &fine_parity].into_iter().flat_map(|part| part.chunks(len));
    let shards =
        [&coarse, &coarse_parity].into_iter().flat_map(|part| part.chunks(layout.shard_len()));
    for (index, shard) in shards.enumerate() {
        let before = layout.cell_position(index) - (payload.len() - padding) / len;
        body.by_ref().take(before).for_each(|sector| payload.extend_from_slice(sector));
        payload.extend(segment.cell(index, shard));
    }
    Ok(payload)
}

fn crc_table<'a>(items: impl Iterator<Item = &'a [u8]>, padded_len: usize) -> Vec<u8> {
    let mut table: Vec<u8> = items.flat_map(|item| crc32fast::hash(item).to_le_bytes()).collect();
    table.resize(padded_len, 0);
    table
}
