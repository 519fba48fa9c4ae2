//! Reed-Solomon parity over an archive's bytes, whatever they are.
//!
//! `format-spec/recovery.md` has the layout, and the reasons for its three layers.

mod code;
mod mend;
mod protect;

pub use mend::{mend, sector_crcs, take_better};
pub use protect::{Protector, SEGMENT_LEN, payload};

use arc_format::Segment;

/// The most bytes in a cell.
pub const MAX_CELL_LEN: usize = 1 << (Segment::SECTOR_BITS.end - 1);

/// The segment that a cell describes, if one starts `stored`, which lies at `offset` in the archive.
pub fn segment_of_cell(stored: &[u8], offset: u64) -> Option<Segment> {
    locate_cell(stored).filter(|&(_, own)| own == offset).map(|(segment, _)| segment)
}

/// The segment that a cell describes, if one starts `stored`, and the offset at which it belongs.
pub fn locate_cell(stored: &[u8]) -> Option<(Segment, u64)> {
    let mask = Segment::cell_mask(stored)?;
    let cell = unmasked(stored[..stored.len().min(MAX_CELL_LEN)].to_vec(), mask);
    Segment::locate_cell(&cell).map(|(segment, offset, _)| (segment, offset))
}

pub fn unmasked(mut bytes: Vec<u8>, mask: [u8; 4]) -> Vec<u8> {
    for (byte, mask) in bytes.iter_mut().zip(mask.iter().cycle()) {
        *byte ^= mask;
    }
    bytes
}
