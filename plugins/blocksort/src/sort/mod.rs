//! The Burrows-Wheeler transform and its inverse.
//!
//! The *rows* are the text's suffixes in sorted order, with the empty one as row 0. The *column*
//! holds the byte before each, and skips the row of the whole text, which has none.
//!
//! Inverting follows a chain of links, each a cache miss. So the transform notes the rows of a few
//! evenly spaced suffixes, and the inverse follows that many chains at once. It is written here, in
//! safe code, because libsais trusts its input.

mod links;

use arc_coding::bytes::{ByteReader, put_varint};
use arc_coding::memory::large_vec;
use arc_plugin_api::{Error, Result, jobs};
use libsais::BwtConstruction;
use libsais::bwt::AuxIndicesSamplingRate;

use links::Links;

/// The longest text: rows must fit the signed 32 bits of libsais.
pub const MAX_LEN: usize = 1 << 30;
/// The chains that one thread follows at once. More than a core has cache misses in flight gain
/// nothing.
const CHAINS_PER_JOB: usize = 32;
/// No chain is made shorter than this, since each costs three or four bytes.
const MIN_STRIDE: usize = 1 << 16;
/// More chains than one job's are made only if they are this long. Shorter ones keep more threads
/// busy, and their cost would show in a block that compresses well.
const SHARED_STRIDE: usize = 1 << 17;
/// Steps that each chain takes before its bytes are copied out. Chains lie a power of two apart,
/// so writing them in place would keep evicting the same cache set.
const TILE_LEN: usize = 256;
/// Spare words that let libsais keep its buckets in the work array even for a small text.
const SORT_SLACK: usize = 6 << 10;

/// Where the inverse starts: the rows of the suffixes at every multiple of `stride`.
pub struct Starts {
    stride: usize,
    rows: Vec<u32>,
}

impl Starts {
    pub fn write(&self, out: &mut Vec<u8>) {
        out.push(self.stride.ilog2() as u8);
        for &row in &self.rows {
            put_varint(out, row.into());
        }
    }

    /// Reads the starts of at most `max_chains` for a text of `len` bytes.
    pub fn read(fields: &mut ByteReader<'_>, len: usize, max_chains: usize) -> Result<Self> {
        let stride: usize = 1 << fields.bounded(MAX_LEN.ilog2() as usize, "the stride")?;
        if len > MAX_LEN || len.div_ceil(stride) > max_chains {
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
    len.saturating_mul(4).saturating_add(256 << 10)
}

/// Replaces a text by its column, and notes where at most `max_chains` start.
pub fn forward(text: &mut [u8], max_chains: usize) -> Result<Starts> {
    if text.len() > MAX_LEN {
        return Err(Error::Declined);
    }
    let stride_for = |chains: usize| text.len().div_ceil(chains).next_power_of_two();
    let stride =
        stride_for(CHAINS_PER_JOB).clamp(MIN_STRIDE, SHARED_STRIDE).max(stride_for(max_chains));
    let mut rows = vec![0; text.len().div_ceil(stride)];
    if !text.is_empty() {
        let mut work = large_vec::<i32>(text.len() + SORT_SLACK);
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
    let links = Links::new(block, whole_text_row as usize);
    let job_count = starts.rows.len().div_ceil(CHAINS_PER_JOB);
    let chains = starts.rows.len().div_ceil(job_count);
    let work =
        block.chunks_mut(starts.stride.saturating_mul(chains)).zip(starts.rows.chunks(chains));
    jobs::map(work, |(text, rows)| follow_chains(&links, rows.to_vec(), starts.stride, text));
}

/// Fills `text` from the chains that start at `rows`, each of which gives `stride` bytes.
fn follow_chains(links: &Links, mut rows: Vec<u32>, stride: usize, text: &mut [u8]) {
    let mut visited = [[0; CHAINS_PER_JOB]; TILE_LEN];
    for offset in (0..stride.min(text.len())).step_by(TILE_LEN) {
        // Only the last chain can be short.
        rows.truncate((text.len() - offset).div_ceil(stride));
        for step in &mut visited {
            for (row, seen) in rows.iter_mut().zip(step) {
                *seen = *row;
                *row = links.next[*row as usize];
            }
        }
        for (chain, stretch) in text.chunks_mut(stride).take(rows.len()).enumerate() {
            for (byte, step) in stretch[offset..].iter_mut().zip(&visited) {
                *byte = links.first_byte(step[chain]);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The last column of the sorted rotations, and the row of the text among them. The suffixes
    /// that start in the first half of a doubled text are in the order of its rotations.
    fn over_rotations(text: &str) -> (String, usize) {
        let mut column = text.repeat(2).into_bytes();
        let whole_text_row = forward(&mut column, 1).unwrap().rows[0];
        let links = Links::new(&column, whole_text_row as usize).next;
        let rows = std::iter::successors(Some(whole_text_row), |&row| Some(links[row as usize]));
        let mut rows: Vec<_> = rows.take(text.len()).collect();
        rows.sort();
        let last_byte = |&row: &u32| {
            if row == whole_text_row {
                column[0]
            } else {
                column[row as usize - usize::from(row > whole_text_row)]
            }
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
            let starts = forward(&mut block, CHAINS_PER_JOB).unwrap();
            inverse(&mut block, &starts);
            assert!(block == text);
        }
    }

    #[test]
    fn a_text_of_several_parts_and_jobs_comes_back() {
        let mut rng = fastrand::Rng::with_seed(3);
        let text: Vec<u8> = (0..CHAINS_PER_JOB * SHARED_STRIDE + 1).map(|_| rng.u8(..4)).collect();
        let mut block = text.clone();
        let starts = forward(&mut block, 256).unwrap();
        assert!(starts.rows.len() > CHAINS_PER_JOB);
        inverse(&mut block, &starts);
        assert!(block == text);
    }

    #[test]
    fn any_column_inverts_to_its_own_bytes_from_any_rows() {
        let mut rng = fastrand::Rng::with_seed(2);
        for len in 1..1200u32 {
            let mut block: Vec<u8> = (0..len).map(|_| rng.u8(..3)).collect();
            let rows = (0..len.div_ceil(16)).map(|_| rng.u32(1..=len)).collect();
            inverse(&mut block, &Starts { stride: 16, rows });
            assert!(block.iter().all(|&byte| byte < 3));
        }
    }

    #[test]
    fn rows_outside_the_text_are_refused() {
        let read =
            |params: &[u8]| Starts::read(&mut ByteReader::new(params), 40, CHAINS_PER_JOB).is_ok();
        assert!(read(&[16, 40]));
        assert!(!read(&[16, 41]) && !read(&[16, 0]) && !read(&[31, 1]) && !read(&[0; 50]));
    }
}
