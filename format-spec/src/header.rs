//! The first bytes of an archive.

use crate::{Error, Result};

/// The high bit and the line endings catch transfers in text mode.
const MAGIC: [u8; 8] = *b"\x8aARC\r\n\x1a\n";
const VERSION: u32 = 1;
const FEATURE_ENCRYPTED: u32 = 1;

/// Formats that people mistake for ours: the offset of their magic, the magic, and their name.
const FOREIGN: &[(usize, &[u8], &str)] = &[
    (0, b"PK\x03\x04", "a zip archive"),
    (0, b"PK\x05\x06", "a zip archive"),
    (0, b"\x1f\x8b", "a gzip file"),
    (0, b"ArC\x01", "a FreeArc archive"),
    (0, b"7z\xbc\xaf\x27\x1c", "a 7-Zip archive"),
    (0, b"\xfd7zXZ\0", "an xz file"),
    (0, b"\x28\xb5\x2f\xfd", "a zstd file"),
    (0, b"BZh", "a bzip2 file"),
    (0, b"Rar!\x1a\x07", "a RAR archive"),
    (0, b"7kSt", "a zpaq archive"),
    (0, b"filedesc://", "an Internet Archive ARC file"),
    (257, b"ustar", "a tar archive"),
];

/// The archive's header.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Header {
    /// Whether the payloads of records are sealed.
    pub encrypted: bool,
}

impl Header {
    /// Bytes in a header.
    pub const LEN: usize = 20;
    /// Bytes that [`parse`](Self::parse) wants in order to name a foreign format.
    pub const SNIFF_LEN: usize = 512;

    /// The bytes that start an archive.
    pub fn to_bytes(self) -> [u8; Self::LEN] {
        let features = if self.encrypted { FEATURE_ENCRYPTED } else { 0 };
        let mut bytes = [0; Self::LEN];
        bytes[..8].copy_from_slice(&MAGIC);
        bytes[8..12].copy_from_slice(&VERSION.to_le_bytes());
        bytes[12..16].copy_from_slice(&features.to_le_bytes());
        let crc = crc32fast::hash(&bytes[..16]);
        bytes[16..].copy_from_slice(&crc.to_le_bytes());
        bytes
    }

    /// Reads the header at the start of `bytes`, or says what else they are.
    pub fn parse(bytes: &[u8]) -> Result<Self> {
        if !bytes.starts_with(&MAGIC) {
            return Err(identify(bytes));
        }
        let bytes = bytes.get(..Self::LEN).ok_or(Error::Truncated)?;
        let word = |index: usize| u32::from_le_bytes(bytes.as_chunks().0[index]);
        let (version, features, crc) = (word(2), word(3), word(4));
        if crc != crc32fast::hash(&bytes[..16]) {
            return Err(Error::Checksum);
        }
        if version != VERSION {
            return Err(Error::Newer(format!("format version {version}")));
        }
        match features & !FEATURE_ENCRYPTED {
            0 => Ok(Self { encrypted: features != 0 }),
            unknown => Err(Error::Newer(format!("required feature {}", unknown.trailing_zeros()))),
        }
    }
}

/// Says what bytes without our magic are.
fn identify(bytes: &[u8]) -> Error {
    let has = |at: usize, magic: &[u8]| bytes.get(at..).is_some_and(|rest| rest.starts_with(magic));
    match bytes {
        [] => Error::Empty,
        _ if MAGIC.starts_with(bytes) => Error::Truncated,
        // SEA ARC has no magic but this byte, followed by the number of a method.
        [0x1a, 0..=20, ..] => Error::Foreign("a SEA ARC archive"),
        _ => FOREIGN
            .iter()
            .find(|&&(at, magic, _)| has(at, magic))
            .map_or(Error::NotAnArchive, |&(_, _, name)| Error::Foreign(name)),
    }
}
