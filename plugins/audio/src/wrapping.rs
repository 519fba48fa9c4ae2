//! The bytes before and after the samples: headers, tags, cover art, parts of frames.

use std::borrow::Cow;

use arc_plugin_api::{Error, Result};

/// Shorter wrappings are stored. This covers plain headers, which Zstandard cannot shrink.
const MIN_PACKED_LEN: usize = 96;
/// The Zstandard level where speed matters most, and the one where size does.
const QUICK_LEVEL: i32 = 6;
const STRONG_LEVEL: i32 = 17;
/// Bounds on Zstandard's tables at those levels: in all, and for each byte of a shorter input.
const MAX_TABLES_LEN: u64 = 64 << 20;
const TABLES_PER_BYTE: u64 = 32;
/// Covers a Zstandard context apart from its tables, in either direction.
pub const CONTEXT_LEN: u64 = 1 << 20;

/// The most memory that [`pack`] takes for `len` bytes.
pub fn packing_memory(len: u64) -> u64 {
    let tables = len.saturating_mul(TABLES_PER_BYTE).min(MAX_TABLES_LEN);
    len.saturating_mul(2).saturating_add(tables + CONTEXT_LEN)
}

/// Joins the two parts, and compresses them if that makes them shorter.
pub fn pack(head: &[u8], tail: &[u8], quickly: bool) -> Result<Vec<u8>> {
    let joined = [head, tail].concat();
    if joined.len() < MIN_PACKED_LEN {
        return Ok(joined);
    }
    let level = if quickly { QUICK_LEVEL } else { STRONG_LEVEL };
    let packed = zstd::bulk::compress(&joined, level).map_err(Error::failed)?;
    Ok(if packed.len() < joined.len() { packed } else { joined })
}

/// Undoes [`pack`].
pub fn unpack(packed: &[u8], head: &mut [u8], tail: &mut [u8]) -> Result<()> {
    let len = head.len() + tail.len();
    let mut joined = Cow::Borrowed(packed);
    if packed.len() < len {
        joined = zstd::bulk::decompress(packed, len).map_err(Error::corrupt)?.into();
    }
    if joined.len() != len {
        return Err(Error::corrupt("the bytes around the samples have the wrong length"));
    }
    head.copy_from_slice(&joined[..head.len()]);
    tail.copy_from_slice(&joined[head.len()..]);
    Ok(())
}
