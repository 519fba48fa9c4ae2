//! What an encoder can see of a file, and how it reads the text in headers.

use std::ops::Range;

use arc_plugin_api::Input;
use memchr::memmem;

/// More dimensions than any array has.
pub const MAX_DIMENSIONS: usize = 32;

/// Where the block lies in its file.
pub fn block(input: &Input<'_>) -> Range<u64> {
    input.origin.offset..input.origin.offset.saturating_add(input.data.len() as u64)
}

/// The bytes of the file from `offset` on, as far as its head or the block shows them.
pub fn from<'a>(input: &Input<'a>, offset: u64) -> &'a [u8] {
    let within = |bytes: &'a [u8], start: u64| {
        let skipped = usize::try_from(offset.checked_sub(start)?).ok()?;
        bytes.get(skipped..)
    };
    let in_head = within(input.origin.head, 0).unwrap_or_default();
    let in_block = within(input.data, input.origin.offset).unwrap_or_default();
    if in_head.len() > in_block.len() { in_head } else { in_block }
}

/// The text after `key` and its colon, in a dictionary of JSON or Python.
pub fn value_of<'a>(dictionary: &'a [u8], key: &str) -> Option<&'a [u8]> {
    let after_key = &dictionary[memmem::find(dictionary, key.as_bytes())? + key.len()..];
    Some(after_key.trim_ascii_start().strip_prefix(b":")?.trim_ascii_start())
}

/// The numbers of the list or tuple that starts `text`.
pub fn list(text: &[u8]) -> Option<Vec<u64>> {
    let end = text.iter().position(|byte| b")]".contains(byte))?;
    let numbers = text[..end].split(|byte| !byte.is_ascii_digit()).filter(|it| !it.is_empty());
    numbers.take(MAX_DIMENSIONS).map(parse).collect()
}

/// The number that `text` is, apart from spaces.
pub fn parse<T: std::str::FromStr>(text: &[u8]) -> Option<T> {
    str::from_utf8(text).ok()?.trim().parse().ok()
}
