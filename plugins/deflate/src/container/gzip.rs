//! gzip members (RFC 1952).

use arc_coding::bytes::Endian;

pub const MAGIC: &[u8] = b"\x1f\x8b\x08";

/// The checksum and the length.
pub const TRAILER_LEN: usize = 8;

const FIXED_LEN: usize = 10;

const HEADER_CRC: u8 = 2;
const EXTRA: u8 = 4;
const NAME: u8 = 8;
const COMMENT: u8 = 16;
const RESERVED: u8 = 0xe0;

/// A longer name or comment is taken for a chance match of the magic.
const MAX_TEXT_LEN: usize = 1024;

/// The length of the header at the start of `bytes`.
pub fn header_len(bytes: &[u8]) -> Option<usize> {
    let flags = *bytes.strip_prefix(MAGIC)?.first().filter(|&flags| flags & RESERVED == 0)?;
    let mut len = FIXED_LEN;
    if flags & EXTRA != 0 {
        len += 2 + usize::from(Endian::Little.u16(bytes, len)?);
    }
    for _ in 0..(flags & (NAME | COMMENT)).count_ones() {
        len += memchr::memchr(0, bytes.get(len..)?.chunks(MAX_TEXT_LEN).next()?)? + 1;
    }
    len += if flags & HEADER_CRC != 0 { 2 } else { 0 };
    (len < bytes.len()).then_some(len)
}
