//! Makes a zlib stream again from its content. All streams of a group share one recipe of
//! [`arc_flate`].

use arc_coding::bytes::{ByteReader, put_varint};
use arc_flate::{Inflated, Redoer, Undoer};
use arc_plugin_api::{Error, Result};

const HEADER_LEN: usize = 2;

/// Adds `stream` to the `undoer`, appends the rest of its recipe and gives its content, of at most
/// `max_len` bytes in rows of `row_len`. Gives `None` where that rest would take more than
/// `max_recipe_len`.
pub fn undo(
    stream: &[u8],
    undoer: &mut Undoer,
    row_len: usize,
    max_len: usize,
    max_recipe_len: usize,
    recipe: &mut Vec<u8>,
) -> Option<Vec<u8>> {
    let (header, packed) = stream.split_at_checked(HEADER_LEN)?;
    let inflated = Inflated::new(packed, max_len);
    let content_len = inflated.bytes.len();
    let after = packed.get(inflated.extent.packed_len..)?;
    let after_checksum = after.strip_prefix(&checksum(&inflated.bytes));
    let tail = after_checksum.unwrap_or(after);
    if !(1..=max_len).contains(&content_len) || tail.len() > max_recipe_len {
        return None;
    }
    undoer.undo(packed, &inflated);
    recipe.extend(header);
    put_varint(recipe, (content_len.next_multiple_of(row_len) - content_len) as u64);
    recipe.push(after_checksum.is_some().into());
    put_varint(recipe, tail.len() as u64);
    recipe.extend(tail);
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
    let tail_len = recipe.bounded(len, "the tail of a stream")?;
    let checksum = has_checksum.then(|| checksum(content));
    let checksum = checksum.as_slice().as_flattened();
    let stream =
        [header, &redoer.redo(content, 0, len)?, checksum, recipe.take(tail_len)?].concat();
    if stream.len() != len {
        return Err(Error::corrupt("a zlib stream has another length"));
    }
    Ok(stream)
}

fn checksum(content: &[u8]) -> [u8; 4] {
    adler2::adler32_slice(content).to_be_bytes()
}
