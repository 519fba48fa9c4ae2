//! Cuts a column into slices that are coded apart, so that threads can share the entropy stage.

use arc_coding::bytes::{ByteReader, put_varint};
use arc_plugin_api::{Result, jobs};

use super::runs::{self, Effort};

/// The most slices in a block.
pub const MAX_SLICES: usize = 64;
/// A slice has at least this many runs, unless the user asks for more slices. Fewer keep more
/// threads busy, but each slice spends some hundreds of bytes on learning its model anew.
pub const RUNS_PER_SLICE: usize = 768 << 10;
/// Slices are made of about this many pieces in all. More make their times more even.
const PIECES: usize = 1024;

/// The lengths of a slice. Those of the last one are not transmitted: it has all that is left.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Slice {
    column_len: usize,
    coded_len: usize,
}

/// Appends a list of slices to the parameters.
pub fn write(slices: &[Slice], params: &mut Vec<u8>) {
    put_varint(params, slices.len() as u64);
    for slice in slices {
        put_varint(params, slice.column_len as u64);
        put_varint(params, slice.coded_len as u64);
    }
}

/// Reads the list for a column of `len` bytes.
pub fn read(fields: &mut ByteReader<'_>, mut len: usize) -> Result<Vec<Slice>> {
    let mut slices = Vec::new();
    for _ in 0..fields.bounded(MAX_SLICES - 1, "the number of slices")? {
        let column_len = fields.bounded(len, "the length of a slice")?;
        let coded_len = fields.bounded(usize::MAX, "the coded length of a slice")?;
        slices.push(Slice { column_len, coded_len });
        len -= column_len;
    }
    Ok(slices)
}

/// Appends the code of `column` to `data`, in `count` slices or else in as many as are cheap. Gives
/// all the slices but the last.
pub fn encode(
    column: &[u8],
    effort: Effort,
    count: Option<usize>,
    data: &mut Vec<u8>,
) -> Vec<Slice> {
    let stretches = cut(column, count);
    let codes = jobs::map(&stretches, |stretch| runs::encode(stretch, effort));
    data.reserve_exact(codes.iter().map(Vec::len).sum());
    let mut slices = Vec::new();
    for (stretch, code) in stretches.iter().zip(codes) {
        slices.push(Slice { column_len: stretch.len(), coded_len: code.len() });
        data.extend_from_slice(&code);
    }
    slices.pop();
    slices
}

/// Fills `column`, for whose length `slices` must have been read.
pub fn decode(slices: &[Slice], data: &[u8], mut column: &mut [u8], effort: Effort) -> Result<()> {
    let mut codes = ByteReader::new(data);
    let mut work = Vec::new();
    for slice in slices {
        let stretch;
        (stretch, column) = column.split_at_mut(slice.column_len);
        work.push((codes.take(slice.coded_len)?, stretch));
    }
    work.push((codes.rest(), column));
    jobs::map(work, |(code, stretch)| runs::decode(code, stretch, effort)).into_iter().collect()
}

/// Stretches with about equally many runs, which is what their time goes by.
fn cut(column: &[u8], count: Option<usize>) -> Vec<&[u8]> {
    /// A shorter piece would take longer to visit than to count.
    const MIN_PIECE_LEN: usize = 256;
    let piece_len = column.len().div_ceil(PIECES).max(MIN_PIECE_LEN);
    let runs_by_piece: Vec<u64> = column.chunks(piece_len).map(count_runs).collect();
    let all_runs: u64 = runs_by_piece.iter().sum();
    let count = count.unwrap_or(all_runs as usize / RUNS_PER_SLICE).clamp(1, MAX_SLICES) as u64;

    let mut stretches = Vec::new();
    let (mut start, mut runs_before) = (0, 0);
    for (index, runs) in runs_by_piece.into_iter().enumerate() {
        let is_full = runs_before * count >= all_runs * (stretches.len() as u64 + 1);
        if is_full {
            stretches.push(&column[start..index * piece_len]);
            start = index * piece_len;
        }
        runs_before += runs;
    }
    stretches.push(&column[start..]);
    stretches
}

/// The runs of a piece that is not empty.
fn count_runs(piece: &[u8]) -> u64 {
    /// The count of a group fits in a byte, so a vector counts as many bytes as it holds.
    const GROUP_LEN: usize = 128;
    let mut runs = 1;
    for (group, next) in piece.chunks(GROUP_LEN).zip(piece[1..].chunks(GROUP_LEN)) {
        let changes: u8 = group.iter().zip(next).map(|(a, b)| u8::from(a != b)).sum();
        runs += u64::from(changes);
    }
    runs
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn slices_share_the_runs_and_not_the_bytes() {
        let column = [vec![7; 1 << 20], b"ab".repeat(1 << 19)].concat();
        let stretches = cut(&column, Some(4));
        assert_eq!((stretches.len(), stretches.concat()), (4, column.clone()));
        assert!(stretches.iter().all(|stretch| count_runs(stretch).abs_diff(1 << 18) < 4000));
    }

    #[test]
    fn only_many_runs_are_cut_unasked() {
        assert_eq!(cut(&[], Some(5)).len(), 1);
        assert_eq!(cut(&vec![0; 4 * RUNS_PER_SLICE], None).len(), 1);
        assert_eq!(cut(&b"ab".repeat(2 * RUNS_PER_SLICE), None).len(), 4);
    }

    #[test]
    fn slices_beyond_the_column_or_the_data_are_refused() {
        let read = |params: &[u8]| read(&mut ByteReader::new(params), 40);
        assert!(read(&[2, 30, 4, 11, 4]).is_err() && read(&[64; 200]).is_err());
        let slices = read(&[2, 30, 4, 10, 4]).unwrap();
        assert!(decode(&slices, &[0; 7], &mut [0; 40], Effort::Quick).is_err());
    }
}
