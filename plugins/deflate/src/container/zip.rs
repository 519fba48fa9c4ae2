//! ZIP entries, and the central directory, which repeats most of what their headers say.

use arc_coding::bytes::Endian;

use super::mask;

pub const ENTRY: &[u8] = b"PK\x03\x04";
pub const DESCRIPTOR: &[u8] = b"PK\x07\x08";
pub const RECORD: &[u8] = b"PK\x01\x02";

/// The fixed part of an entry's header, and where the checksum and sizes are in it.
pub const HEADER_LEN: usize = 30;
pub const HEADER_SUMS: usize = 14;

/// The checksum and the two sizes.
pub const SUMS_LEN: usize = 12;

/// The fixed part of a directory record, and where the offset of its entry is in it.
pub const RECORD_LEN: usize = 46;
const RECORD_OFFSET: usize = 42;

/// The header of an entry.
#[derive(Clone, Copy, Debug)]
pub struct Header {
    /// With the name and the extra field.
    pub len: usize,
    pub deflated: bool,
    /// Zero if a descriptor follows.
    pub packed_len: usize,
}

impl Header {
    /// Reads the fixed part at the start of `bytes`.
    pub fn parse(bytes: &[u8]) -> Option<Self> {
        const ENCRYPTED: u8 = 1;
        const DEFLATED: usize = 8;
        let fixed = bytes.get(..HEADER_LEN)?;
        Some(Self {
            len: HEADER_LEN + number(&fixed[26..28]) + number(&fixed[28..30]),
            deflated: number(&fixed[8..10]) == DEFLATED && fixed[6] & ENCRYPTED == 0,
            packed_len: number(&fixed[18..22]),
        })
    }
}

/// Where an entry ends whose body ends at `body_end`: there, or after a descriptor.
pub fn entry_end(block: &[u8], body_end: usize) -> usize {
    let end = body_end + DESCRIPTOR.len() + SUMS_LEN;
    let described = block.get(body_end..end).is_some_and(|it| it.starts_with(DESCRIPTOR));
    if described { end } else { body_end }
}

/// The length of the record that ends an archive and starts `bytes`, with its comment.
pub fn end_len(bytes: &[u8]) -> Option<usize> {
    const FIXED_LEN: usize = 22;
    Some(FIXED_LEN + number(bytes.get(FIXED_LEN - 2..FIXED_LEN)?)).filter(|&len| len <= bytes.len())
}

fn number(field: &[u8]) -> usize {
    Endian::Little.number(field) as usize
}

/// Where in the block an entry has its whole header, and its checksum and sizes.
#[derive(Clone, Copy, Debug)]
pub struct Entry {
    pub header: usize,
    pub sums: usize,
}

/// The name in the whole header that starts `bytes`.
pub fn name(bytes: &[u8]) -> &[u8] {
    &bytes[HEADER_LEN..][..number(&bytes[26..28])]
}

/// The length of the whole record whose fixed part starts `bytes`.
pub fn record_len(bytes: &[u8]) -> usize {
    RECORD_LEN + bytes[28..34].chunks(2).map(number).sum::<usize>()
}

/// The whole record at the start of `bytes`, and the name in it.
pub fn record(bytes: &[u8]) -> Option<(&[u8], &[u8])> {
    let fixed = bytes.get(..RECORD_LEN).filter(|fixed| fixed.starts_with(RECORD))?;
    let record = bytes.get(..record_len(fixed))?;
    Some((record, &record[RECORD_LEN..][..number(&fixed[28..30])]))
}

/// Predicts the records of one directory from their entries.
#[derive(Default)]
pub struct Directory {
    /// Where in the block the archive starts, modulo 2^32, going by the last record.
    start: Option<u32>,
}

impl Directory {
    /// Masks or unmasks the fixed part of the record for `entry`.
    pub fn mask(&self, fixed: &mut [u8], entry: Entry, block: &[u8]) {
        let header = &block[entry.header..];
        mask(fixed, RECORD);
        mask(&mut fixed[6..], &header[4..HEADER_SUMS]);
        mask(&mut fixed[16..], &block[entry.sums..][..SUMS_LEN]);
        mask(&mut fixed[28..], &header[26..28]);
        let offset = self.start.map_or(0, |start| (entry.header as u32).wrapping_sub(start));
        mask(&mut fixed[RECORD_OFFSET..], &offset.to_le_bytes());
    }

    /// Learns from the true record for `entry`.
    pub fn observe(&mut self, record: &[u8], entry: Entry) {
        let offset = number(&record[RECORD_OFFSET..RECORD_LEN]);
        self.start = Some((entry.header as u32).wrapping_sub(offset as u32));
    }
}
