//! The decoder: puts the kept bytes back, and packs the pixels into the streams between them.

use arc_coding::bytes::ByteReader;
use arc_plugin_api::{Result, jobs};

use super::list::{self, Group, Piece, Totals};
use super::streams::Repacker;

/// The most bytes that decoding a block of `len` bytes with these totals allocates.
pub fn memory(totals: &Totals, len: u64) -> u64 {
    /// A stream in a buffer that may have doubled, and once more with its header.
    const STREAM_COPIES: u64 = 4;
    // A piece's place in the output is kept in a vector that may have doubled.
    let piece = size_of::<Piece<'_>>() + 2 * size_of::<&mut [u8]>();
    let tables = totals.pieces * piece + totals.groups * Repacker::MEMORY;
    len.saturating_mul(STREAM_COPIES).saturating_add(tables as u64 + totals.rows_len as u64)
}

/// Fills `output` from the three parts of `data`.
pub fn join(totals: &Totals, data: &[u8], output: &mut [u8]) -> Result<()> {
    let mut data = ByteReader::new(data);
    let list = data.take(totals.list_len)?;
    let mut kept = ByteReader::new(data.take(totals.kept_len)?);
    let pixels = data.rest();
    let groups = list::read(list, totals, output.len(), pixels.len())?;

    let (mut work, mut rest, mut end) = (Vec::new(), output, 0);
    for group in &groups {
        let mut streams = Vec::new();
        for piece in &group.pieces {
            let (gap, after) = rest.split_at_mut(piece.bytes.start - end);
            gap.copy_from_slice(kept.take(gap.len())?);
            let (stream, after) = after.split_at_mut(piece.bytes.len());
            streams.push(stream);
            (rest, end) = (after, piece.bytes.end);
        }
        work.push((group, streams));
    }
    rest.copy_from_slice(kept.take(rest.len())?);
    kept.finish()?;
    jobs::map(work, |(group, streams)| repack(group, pixels, streams)).into_iter().collect()
}

fn repack(group: &Group<'_>, pixels: &[u8], streams: Vec<&mut [u8]>) -> Result<()> {
    let mut repacker = Repacker::new(group.shared_recipe);
    for (piece, stream) in group.pieces.iter().zip(streams) {
        let rows = piece.form.to_stored(piece.rows_len(), |y, row| read_row(piece, pixels, y, row));
        repacker.repack(&rows, piece.form, piece.recipe, stream)?;
    }
    Ok(())
}

fn read_row(piece: &Piece<'_>, pixels: &[u8], y: usize, row: &mut [u8]) {
    let pixels = &pixels[piece.start + y * row.len() * piece.planes..];
    if piece.planes == 1 {
        return row.copy_from_slice(&pixels[..row.len()]);
    }
    let size = piece.form.sample.size();
    for (sample, pixel) in row.chunks_exact_mut(size).zip(pixels.chunks(size * piece.planes)) {
        sample.copy_from_slice(&pixel[..size]);
    }
}
