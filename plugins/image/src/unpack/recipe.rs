//! What the recipes of all methods share.

use arc_coding::bytes::{ByteReader, put_varint};
use arc_plugin_api::Result;

/// What a stream must keep to if it is to be unpacked.
#[derive(Clone, Copy)]
pub struct Limits {
    /// Its content is rows of this length, and at most `max_len` bytes.
    pub row_len: usize,
    pub max_len: usize,
    /// Its corrections and its tail take at most this.
    pub max_recipe_len: usize,
}

impl Limits {
    /// Fills the last row of `content` with zeros. The decoder sees whole rows, so a model must.
    pub fn pad(self, content: &mut Vec<u8>) {
        content.resize(content.len().next_multiple_of(self.row_len), 0);
    }
}

/// Appends the *tail* of a stream, which its content does not explain: odd padding, or whatever
/// follows a fault.
pub fn put_tail(recipe: &mut Vec<u8>, tail: &[u8]) {
    put_varint(recipe, tail.len() as u64);
    recipe.extend(tail);
}

/// The tail of a stream of `len` bytes.
pub fn take_tail<'a>(recipe: &mut ByteReader<'a>, len: usize) -> Result<&'a [u8]> {
    let tail_len = recipe.bounded(len, "the tail of a stream")?;
    recipe.take(tail_len)
}
