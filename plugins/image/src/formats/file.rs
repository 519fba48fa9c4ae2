//! Reading a file of which only some bytes are at hand.

use arc_coding::bytes::Endian;
use arc_plugin_api::{Input, Origin};

/// The unsigned number of `len` bytes, at most 8, at `offset` in the file.
pub fn number(file: &Origin<'_>, endian: Endian, offset: u64, len: usize) -> Option<u64> {
    Some(endian.number(file.get(offset, len)?))
}

/// All the bytes that are at hand from `offset` on.
pub fn rest<'a>(file: &Origin<'a>, offset: u64) -> Option<&'a [u8]> {
    let to_the_end = usize::try_from(file.len.checked_sub(offset)?).ok();
    let in_head = || file.head.get(usize::try_from(offset).ok()?..);
    to_the_end.and_then(|len| file.get(offset, len)).or_else(in_head)
}

/// A file of which only `data` is at hand, from `offset` to the end.
pub fn window(data: &[u8], offset: u64) -> Origin<'_> {
    Input::within(data, offset, offset.saturating_add(data.len() as u64), &[], data).origin
}
