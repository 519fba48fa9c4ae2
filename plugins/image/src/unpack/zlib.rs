//! Makes a zlib stream again from its content. All streams of a group share one recipe of
//! [`arc_flate`].

use arc_coding::bytes::{ByteReader, put_varint};
use arc_flate::{Inflated, Redoer, Undoer};
use arc_plugin_api::{Error, Result};

use super::recipe::{Limits, put_tail, take_tail};

const HEADER_LEN: usize = 2;

/// Adds `stream` to the `undoer`, appends the rest of its recipe and gives its content, if it
/// keeps to the limits.
pub fn undo(
    stream: &[u8],
    undoer: &mut Undoer,
    limits: Limits,
    recipe: &mut Vec<u8>,
) -> Option<Vec<u8>> {
    let (header, packed) = stream.split_at_checked(HEADER_LEN)?;
    let inflated = Inflated::new(packed, limits.max_len);
    let content_len = inflated.bytes.len();
    let after = packed.get(inflated.extent.packed_len..)?;
    let after_checksum = after.strip_prefix(&checksum(&inflated.bytes));
    let tail = after_checksum.unwrap_or(after);
    if !(1..=limits.max_len).contains(&content_len) || tail.len() > limits.max_recipe_len {
        return None;
    }
    undoer.undo(packed, &inflated);
    recipe.extend(header);
    put_varint(recipe, (content_len.next_multiple_of(limits.row_len) - content_len) as u64);
    recipe.push(after_checksum.is_some().into());
    put_tail(recipe, tail);
    Some(inflated.bytes)
}

/// The stream of `len` bytes that `rows` came from.
pub fn redo(
    rows: &[u8],
    redoer: &mut Redoer<'_>,
    len: usize,
    recipe: &mut ByteReader<'_>,
) -> Result<Vec<u8>> {
    let header = recipe.take(HEADER_LEN)?;
    let content = &rows[..rows.len() - recipe.bounded(rows.len(), "the padding of a row")?];
    let has_checksum = recipe.bounded(1, "the flag for a checksum")? == 1;
    let tail = take_tail(recipe, len)?;
    let checksum = has_checksum.then(|| checksum(content));
    let checksum = checksum.as_slice().as_flattened();
    let stream = [header, &redoer.redo(content, 0, len)?, checksum, tail].concat();
    if stream.len() != len {
        return Err(Error::corrupt("a zlib stream has another length"));
    }
    Ok(stream)
}

fn checksum(content: &[u8]) -> [u8; 4] {
    adler2::adler32_slice(content).to_be_bytes()
}
