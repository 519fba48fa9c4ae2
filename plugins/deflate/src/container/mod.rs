//! The formats that hold deflate streams: where the streams are, and which fields follow from them.
//!
//! Such a field is stored XORed with its expected value. It is then zeros, which cost next to
//! nothing, and a file in which it is wrong needs no special case.

pub mod gzip;
pub mod pdf;
pub mod png;
pub mod zip;

/// Makes whatever follows it count as a container: the signature of an empty ZIP file.
pub const MARK: &[u8] = b"PK\x05\x06";

/// Whether a file that starts with `head` is in one of the formats.
pub fn is_container(head: &[u8]) -> bool {
    [zip::ENTRY, MARK, gzip::MAGIC, pdf::MAGIC, png::MAGIC]
        .iter()
        .any(|magic| head.starts_with(magic))
}

/// What surrounds a body, numbered as in the recipe.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Frame {
    Bare,
    Zlib,
    Gzip,
    ZipEntry,
    /// An entry whose checksum and sizes follow it in a descriptor.
    ZipDescribed,
    /// Records of the central directory. This frame has no body.
    ZipDirectory,
    Png,
}

impl Frame {
    pub fn from_byte(byte: u8) -> Option<Self> {
        use Frame::*;
        [Bare, Zlib, Gzip, ZipEntry, ZipDescribed, ZipDirectory, Png]
            .get(usize::from(byte))
            .copied()
    }

    /// What should follow a body of `packed_len` bytes with this content.
    pub fn trailer(self, content: &[u8], packed_len: usize) -> Vec<u8> {
        match self {
            Self::Bare | Self::ZipEntry | Self::ZipDirectory => Vec::new(),
            Self::Zlib | Self::Png => adler32(content).to_be_bytes().into(),
            Self::Gzip => {
                [crc32fast::hash(content), content.len() as u32].map(u32::to_le_bytes).concat()
            }
            Self::ZipDescribed => [zip::DESCRIPTOR, &zip::sums(content, packed_len)].concat(),
        }
    }
}

/// XORs `expected` into the start of `field`, as far as both go.
pub fn mask(field: &mut [u8], expected: &[u8]) {
    field.iter_mut().zip(expected).for_each(|(byte, expected)| *byte ^= expected);
}

/// The bytes before and after the deflate stream in a zlib stream.
pub const ZLIB_HEADER_LEN: usize = 2;
pub const ZLIB_TRAILER_LEN: usize = 4;

/// Whether `bytes` start a zlib stream that needs no preset dictionary.
pub fn is_zlib(bytes: &[u8]) -> bool {
    matches!(*bytes, [method, flags, ..]
        if method & 0x8f == 8 && flags & 0x20 == 0 && u16::from_be_bytes([method, flags]) % 31 == 0)
}

fn adler32(bytes: &[u8]) -> u32 {
    const MODULUS: u32 = 65521;
    /// The most bytes that cannot overflow the sums.
    const RUN: usize = 5552;
    let (mut sum, mut sum_of_sums) = (1, 0);
    for run in bytes.chunks(RUN) {
        for &byte in run {
            sum += u32::from(byte);
            sum_of_sums += sum;
        }
        (sum, sum_of_sums) = (sum % MODULUS, sum_of_sums % MODULUS);
    }
    sum_of_sums << 16 | sum
}

/// The little-endian number in `bytes`.
fn little_endian(bytes: &[u8]) -> usize {
    bytes.iter().rfold(0, |number, &byte| number << 8 | usize::from(byte))
}
