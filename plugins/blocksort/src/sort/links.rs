//! What the inverse knows of each row: its first byte, and the row that follows it in the text.

use arc_coding::bytes::histogram;
use arc_coding::memory::large_vec;
use arc_plugin_api::jobs;

/// The column is linked in this many parts at most, each a job of at least `MIN_PART_LEN` bytes.
const MAX_PARTS: usize = 16;
const MIN_PART_LEN: usize = 1 << 20;
/// The table that finds a row's first byte has at most 2^this entries; it should stay in cache.
const GUIDE_BITS: u32 = 13;

/// The rows of a column that is not empty.
pub struct Links {
    /// For each row, the row of the suffix that is one byte shorter.
    pub next: Vec<u32>,
    /// The first row that starts with each byte, then the number of rows.
    first_rows: [u32; 257],
    /// The first byte of every 2^`shift`th row.
    guide: Vec<u8>,
    shift: u32,
}

/// A stretch of the column, and for each byte value the links that its bytes fill.
struct Part<'a> {
    bytes: &'a [u8],
    first_row: u32,
    slots: Vec<std::slice::IterMut<'a, u32>>,
}

impl Links {
    pub fn new(column: &[u8], whole_text_row: usize) -> Self {
        let mut parts = cut(column, whole_text_row);
        let counts = jobs::map(&parts, |part| histogram(part.bytes));

        let shift = (column.len().ilog2() + 1).saturating_sub(GUIDE_BITS);
        let (mut first_rows, mut guide) = ([1; 257], Vec::new());
        let mut next = large_vec(column.len() + 1);
        let mut unfilled = &mut next[1..];
        for byte in 0..256 {
            let mut end = first_rows[byte];
            for (part, counts) in parts.iter_mut().zip(&counts) {
                let slots;
                (slots, unfilled) = unfilled.split_at_mut(counts[byte] as usize);
                end += slots.len() as u32;
                part.slots.push(slots.iter_mut());
            }
            first_rows[byte + 1] = end;
            guide.resize(end.div_ceil(1 << shift) as usize, byte as u8);
        }
        jobs::map(parts, Part::link);
        Self { next, first_rows, guide, shift }
    }

    /// The byte that `row` starts with.
    #[inline]
    pub fn first_byte(&self, row: u32) -> u8 {
        let mut byte = self.guide[(row >> self.shift) as usize];
        while row >= self.first_rows[usize::from(byte) + 1] {
            byte += 1;
        }
        byte
    }
}

/// Parts of the column, none of which spans the row that it skips.
fn cut(column: &[u8], whole_text_row: usize) -> Vec<Part<'_>> {
    let part_len = column.len().div_ceil(MAX_PARTS).max(MIN_PART_LEN);
    let (above, below) = column.split_at(whole_text_row);
    let mut parts = Vec::new();
    for (side, side_row) in [(above, 0), (below, whole_text_row + 1)] {
        for (index, bytes) in side.chunks(part_len).enumerate() {
            let first_row = (side_row + index * part_len) as u32;
            parts.push(Part { bytes, first_row, slots: Vec::with_capacity(256) });
        }
    }
    parts
}

impl Part<'_> {
    fn link(mut self) {
        let slots = &mut self.slots[..256];
        for (&byte, row) in self.bytes.iter().zip(self.first_row..) {
            let slot = slots[usize::from(byte)].next().expect("each byte was counted");
            *slot = row;
        }
    }
}
