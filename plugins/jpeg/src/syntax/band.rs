//! What the reader and the writer of a scan's blocks share: its codes, and sets of coefficients.

use super::huffman::Code;
use super::layout::Scan;

/// The symbol for 16 zeros.
pub const ZERO_RUN: u8 = 0xf0;

/// The part of each block that a scan holds.
pub struct Band {
    /// For each member of the scan, the codes of DC and of AC coefficients.
    pub codes: Vec<[Code; 2]>,
    pub has_dc: bool,
    /// The first AC coefficient.
    pub start: u32,
    /// The coefficient after the last.
    pub end: u32,
    pub low_bit: u32,
    pub refines: bool,
}

impl Band {
    pub fn of(scan: &Scan<'_>) -> Self {
        let tables = scan.members.iter().map(|member| [member.dc_table, member.ac_table]);
        Self {
            codes: tables.map(|tables| tables.map(Code::new)).collect(),
            has_dc: scan.band.start == 0,
            start: scan.band.start.max(1) as u32,
            end: scan.band.end as u32,
            low_bit: scan.low_bit,
            refines: scan.refines,
        }
    }

    /// Whether the scan holds whole blocks.
    pub fn is_sequential(&self) -> bool {
        self.has_dc && self.end > 1
    }
}

/// Some of a block's coefficients, a bit for each.
#[derive(Clone, Copy, Debug, Default)]
pub struct Set(pub u64);

impl Set {
    /// Those from `start` up to `end`, which are at most 64.
    #[inline]
    pub fn between(self, start: u32, end: u32) -> Self {
        let from = |index| u64::MAX.unbounded_shl(index);
        Self(self.0 & from(start) & !from(end))
    }

    #[inline]
    pub fn complement(self) -> Self {
        Self(!self.0)
    }

    #[inline]
    pub fn insert(&mut self, index: u32) {
        self.0 |= 1 << index;
    }

    #[inline]
    pub fn size(self) -> u32 {
        self.0.count_ones()
    }
}

impl Iterator for Set {
    type Item = u32;

    #[inline]
    fn next(&mut self) -> Option<u32> {
        let lowest = (self.0 != 0).then(|| self.0.trailing_zeros())?;
        self.0 &= self.0 - 1;
        Some(lowest)
    }
}
