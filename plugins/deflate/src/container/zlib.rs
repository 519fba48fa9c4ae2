//! zlib streams (RFC 1950).

/// The bytes before and after the deflate stream.
pub const HEADER_LEN: usize = 2;
pub const TRAILER_LEN: usize = 4;

/// The headers for a full window, at each level. Only these are looked for where no format says that
/// a stream starts: the others are rare, and one of them is the commonest opcode of x86-64.
pub const USUAL_HEADERS: [&[u8]; 4] = [b"\x78\x01", b"\x78\x5e", b"\x78\x9c", b"\x78\xda"];

/// Whether `bytes` start with a header that needs no preset dictionary.
pub fn is_header(bytes: &[u8]) -> bool {
    matches!(*bytes, [method, flags, ..]
        if method & 0x8f == 8 && flags & 0x20 == 0 && u16::from_be_bytes([method, flags]) % 31 == 0)
}
