//! GIF's framing: a stream cut into sub-blocks, each after a byte with its length.

use arc_coding::bytes::ByteReader;
use arc_plugin_api::{Error, Result};

use super::corrections::{CorrectionReader, CorrectionWriter};

/// The stream in `framed`, which is whole sub-blocks. Their lengths go to the recipe.
pub fn undo(framed: &[u8], recipe: &mut Vec<u8>) -> Option<Vec<u8>> {
    let usual = *framed.first()?;
    let (mut stream, mut rest) = (Vec::with_capacity(framed.len()), framed);
    let mut corrections = CorrectionWriter::default();
    while let Some((&len, after)) = rest.split_first() {
        corrections.push(expected_len(usual, after.len()), len.into());
        let (bytes, after) = after.split_at_checked(len.into())?;
        stream.extend(bytes);
        rest = after;
    }
    recipe.push(usual);
    corrections.finish(recipe);
    Some(stream)
}

/// The lengths of the sub-blocks that take `framed_len` bytes.
pub fn read_lens(framed_len: usize, recipe: &mut ByteReader<'_>) -> Result<Vec<u8>> {
    let usual = recipe.byte()?;
    let mut corrections = CorrectionReader::take(recipe)?;
    let (mut lens, mut left) = (Vec::new(), framed_len);
    while left > 0 {
        let len = corrections.next_symbol()?.unwrap_or(expected_len(usual, left - 1));
        let len = u8::try_from(len).ok().filter(|&len| len > 0 && usize::from(len) < left);
        let len = len.ok_or_else(|| Error::corrupt("a sub-block has an impossible length"))?;
        lens.push(len);
        left -= 1 + usize::from(len);
    }
    Ok(lens)
}

/// Cuts `stream` into sub-blocks of these lengths, which fill `framed`.
pub fn redo(stream: &[u8], lens: &[u8], framed: &mut [u8]) {
    let mut start = 0;
    for (index, &len) in lens.iter().enumerate() {
        let end = start + usize::from(len);
        framed[start + index] = len;
        framed[start + index + 1..=end + index].copy_from_slice(&stream[start..end]);
        start = end;
    }
}

fn expected_len(usual: u8, left: usize) -> u16 {
    left.min(usual.into()) as u16
}
