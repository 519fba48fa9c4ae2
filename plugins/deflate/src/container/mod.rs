//! The formats that hold deflate streams: where the streams are, and which fields follow from them.
//!
//! Such a field is stored XORed with its expected value. It is then zeros, which cost next to
//! nothing, and a file in which it is wrong needs no special case.

pub mod gzip;
pub mod pdf;
pub mod png;
pub mod sites;
pub mod zip;
pub mod zlib;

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

    pub fn check(self) -> Check {
        match self {
            Self::Bare | Self::ZipDirectory => Check::None,
            Self::Zlib | Self::Png => Check::Adler,
            Self::Gzip | Self::ZipEntry | Self::ZipDescribed => Check::Crc,
        }
    }

    /// What should follow a body.
    pub fn trailer(self, sums: Sums) -> Vec<u8> {
        match self {
            Self::Bare | Self::ZipEntry | Self::ZipDirectory => Vec::new(),
            Self::Zlib | Self::Png => sums.checksum.to_be_bytes().into(),
            Self::Gzip => [sums.checksum, sums.content_len].map(u32::to_le_bytes).concat(),
            Self::ZipDescribed => [zip::DESCRIPTOR, &sums.in_zip()].concat(),
        }
    }
}

/// The checksum that a frame has of its content, numbered as in the recipe.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Check {
    None,
    Adler,
    Crc,
}

/// What frames say about a body, modulo 2^32.
#[derive(Clone, Copy, Debug, Default)]
pub struct Sums {
    pub checksum: u32,
    packed_len: u32,
    content_len: u32,
}

impl Sums {
    pub fn new(check: Check, content: &[u8], packed_len: usize) -> Self {
        let checksum = match check {
            Check::None => 0,
            Check::Adler => adler2::adler32_slice(content),
            Check::Crc => crc32fast::hash(content),
        };
        Self { checksum, packed_len: packed_len as u32, content_len: content.len() as u32 }
    }

    /// As a ZIP entry has them.
    pub fn in_zip(self) -> Vec<u8> {
        [self.checksum, self.packed_len, self.content_len].map(u32::to_le_bytes).concat()
    }
}

/// XORs `expected` into the start of `field`, as far as both go.
pub fn mask(field: &mut [u8], expected: &[u8]) {
    for (byte, expected) in field.iter_mut().zip(expected) {
        *byte ^= expected;
    }
}
