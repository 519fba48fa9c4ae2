//! The Burrows-Wheeler transform and its inverse.
//!
//! The *rows* are the text's suffixes in sorted order, with the empty one as row 0. The *column*
//! holds the byte before each, and skips the row of the whole text, which has none.
//!
//! Inverting follows a chain of links, each a cache miss. So the transform notes the rows of a few
//! evenly spaced suffixes, and the inverse follows that many chains at once. It is written here, in
//! safe code, because libsais trusts its input.

use arc_coding::bytes::{ByteReader, put_varint};
use arc_plugin_api::{Error, Result};
use libsais::BwtConstruction;
use libsais::bwt::AuxIndicesSamplingRate;

use crate::pages::large_table;

/// The longest text: rows must fit the signed 32 bits of libsais.
pub const MAX_LEN: usize = 1 << 30;
/// The most chains. More than a core has cache misses in flight gain nothing.
const MAX_CHAINS: usize = 32;
/// No chain is made shorter than this, since each costs three or four bytes.
const MIN_STRIDE: usize = 1 << 16;
/// Steps that each chain takes before its bytes are copied out. Chains lie a power of two apart,
/// so writing them in place would keep evicting the same cache set.
const TILE_LEN: usize = 256;
/// Spare words that let libsais keep its buckets in the work array even for a small text.
const SORT_SLACK: usize = 6 << 10;
/// The table that finds a row's first byte has at most 2^this entries; it should stay in cache.
const GUIDE_BITS: u32 = 13;

/// Where the inverse starts: the rows of the suffixes at every multiple of `stride`.
pub struct Starts {
    stride: usize,
    rows: Vec<u32>,
}

impl Starts {
    pub fn write(&self, out: &mut Vec<u8>) {
        out.push(self.stride.ilog2() as u8);
        self.rows.iter().for_each(|&row| put_varint(out, row.into()));
    }

    /// Reads the starts for a text of `len` bytes.
    pub fn read(fields: &mut ByteReader<'_>, len: usize) -> Result<Self> {
        let stride: usize = 1 << fields.bounded(MAX_LEN.ilog2() as usize, "the stride")?;
        if len > MAX_LEN || len.div_ceil(stride) > MAX_CHAINS {
            return Err(Error::corrupt("the block is too long for its stride"));
        }
        let row = |_| match fields.bounded(len, "a starting row")? {
            0 => Err(Error::corrupt("a starting row is that of the empty suffix")),
            row => Ok(row as u32),
        };
        Ok(Self { stride, rows: (0..len.div_ceil(stride)).map(row).collect::<Result<_>>()? })
    }
}

/// The most that [`forward`] or [`inverse`] allocates for a text of `len` bytes.
pub fn memory(len: u64) -> u64 {
    len.saturating_mul(4).saturating_add(64 << 10)
}

/// Replaces a text by its column.
pub fn forward(text: &mut [u8]) -> Result<Starts> {
    if text.len() > MAX_LEN {
        return Err(Error::Declined);
    }
    let stride = text.len().div_ceil(MAX_CHAINS).next_power_of_two().max(MIN_STRIDE);
    let mut rows = vec![0; text.len().div_ceil(stride)];
    if !text.is_empty() {
        let mut work = large_table::<i32>(text.len() + SORT_SLACK);
        BwtConstruction::replace_text(text)
            .with_borrowed_temporary_array_buffer(&mut work)
            .single_threaded()
            .with_aux_indices_in_buffer(AuxIndicesSamplingRate::from(stride as i32), &mut rows)
            .run()
            .map_err(|error| Error::failed(format_args!("suffix sorting failed: {error:?}")))?;
    }
    Ok(Starts { stride, rows: rows.into_iter().map(|row| row as u32).collect() })
}

/// Replaces a column by its text. `starts` must have been read for this length.
pub fn inverse(block: &mut [u8], starts: &Starts) {
    let Some(&whole_text_row) = starts.rows.first() else { return };
    let first_bytes = FirstBytes::new(block);
    let links = link_rows(block, whole_text_row as usize, &first_bytes);
    let mut rows = starts.rows.clone();
    let mut visited = [[0; MAX_CHAINS]; TILE_LEN];
    for offset in (0..starts.stride.min(block.len())).step_by(TILE_LEN) {
        // Only the last chain can be short.
        rows.truncate((block.len() - offset).div_ceil(starts.stride));
        for step in &mut visited {
            for (row, seen) in rows.iter_mut().zip(step) {
                *seen = *row;
                *row = links[*row as usize];
            }
        }
        for (chain, stretch) in block.chunks_mut(starts.stride).take(rows.len()).enumerate() {
            for (byte, step) in stretch[offset..].iter_mut().zip(&visited) {
                *byte = first_bytes.of(step[chain]);
            }
        }
    }
}

/// For each row, the row of the suffix that is one byte shorter.
fn link_rows(column: &[u8], whole_text_row: usize, first_bytes: &FirstBytes) -> Vec<u32> {
    let mut links = large_table(column.len() + 1);
    let mut next = first_bytes.first_rows;
    let (above, below) = column.split_at(whole_text_row);
    for (part, first_row) in [(above, 0), (below, whole_text_row as u32 + 1)] {
        for (&byte, row) in part.iter().zip(first_row..) {
            let slot = &mut next[usize::from(byte)];
            links[*slot as usize] = row;
            *slot += 1;
        }
    }
    links
}

/// The byte that each row starts with.
struct FirstBytes {
    /// The first row that starts with each byte, then the number of rows.
    first_rows: [u32; 257],
    /// The first byte of every 2^`shift`th row.
    guide: Vec<u8>,
    shift: u32,
}

impl FirstBytes {
    fn new(column: &[u8]) -> Self {
        // A column is full of runs, which would make the increments of one table wait in line.
        let mut counts = [[0u32; 256]; 4];
        let (groups, rest) = column.as_chunks::<4>();
        let mut count = |group: &[u8]| {
            counts.iter_mut().zip(group).for_each(|(table, &byte)| table[usize::from(byte)] += 1);
        };
        groups.iter().for_each(|group| count(group));
        count(rest);

        let shift = (column.len().ilog2() + 1).saturating_sub(GUIDE_BITS);
        let (mut first_rows, mut guide) = ([1; 257], Vec::new());
        for byte in 0..256 {
            let end = first_rows[byte] + counts.iter().map(|table| table[byte]).sum::<u32>();
            first_rows[byte + 1] = end;
            guide.resize(end.div_ceil(1 << shift) as usize, byte as u8);
        }
        Self { first_rows, guide, shift }
    }

    #[inline]
    fn of(&self, row: u32) -> u8 {
        let mut byte = self.guide[(row >> self.shift) as usize];
        while row >= self.first_rows[usize::from(byte) + 1] {
            byte += 1;
        }
        byte
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The last column of the sorted rotations, and the row of the text among them. The suffixes
    /// that start in the first half of a doubled text are in the order of its rotations.
    fn over_rotations(text: &str) -> (String, usize) {
        let mut column = text.repeat(2).into_bytes();
        let whole_text_row = forward(&mut column).unwrap().rows[0];
        let first_bytes = FirstBytes::new(&column);
        let links = link_rows(&column, whole_text_row as usize, &first_bytes);
        let rows = std::iter::successors(Some(whole_text_row), |&row| Some(links[row as usize]));
        let mut rows: Vec<_> = rows.take(text.len()).collect();
        rows.sort();
        let last_byte = |&row: &u32| match row == whole_text_row {
            true => column[0],
            false => column[row as usize - usize::from(row > whole_text_row)],
        };
        let last_column = rows.iter().map(last_byte).map(char::from).collect();
        (last_column, rows.binary_search(&whole_text_row).unwrap())
    }

    #[test]
    fn gives_the_textbook_columns() {
        assert_eq!(over_rotations("WHEELER"), ("HELWEER".into(), 6));
        assert_eq!(over_rotations("abracadabra"), ("rdarcaaaabb".into(), 2));
    }

    #[test]
    fn texts_that_end_around_a_stride_come_back() {
        let mut rng = fastrand::Rng::with_seed(1);
        for len in [MIN_STRIDE - 1, MIN_STRIDE, MIN_STRIDE + 1, 3 * MIN_STRIDE + TILE_LEN + 1] {
            let text: Vec<u8> = (0..len).map(|_| rng.u8(..) >> rng.u32(..8)).collect();
            let mut block = text.clone();
            let starts = forward(&mut block).unwrap();
            inverse(&mut block, &starts);
            assert!(block == text);
        }
    }

    #[test]
    fn any_column_inverts_to_its_own_bytes_from_any_rows() {
        let mut rng = fastrand::Rng::with_seed(2);
        for len in 1..300u32 {
            let mut block: Vec<u8> = (0..len).map(|_| rng.u8(..3)).collect();
            let rows = (0..len.div_ceil(16)).map(|_| rng.u32(1..=len)).collect();
            inverse(&mut block, &Starts { stride: 16, rows });
            assert!(block.iter().all(|&byte| byte < 3));
        }
    }

    #[test]
    fn rows_outside_the_text_are_refused() {
        let read = |params: &[u8]| Starts::read(&mut ByteReader::new(params), 40).is_ok();
        assert!(read(&[16, 40]));
        assert!(!read(&[16, 41]) && !read(&[16, 0]) && !read(&[31, 1]) && !read(&[0; 50]));
    }
}
