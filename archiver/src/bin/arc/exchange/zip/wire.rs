//! The signatures and numbers of the format, and the reading of its little-endian fields.

use std::io::{self, Read};
use std::ops::Range;

use arc_archiver::SourceFile;

pub const LOCAL: [u8; 4] = *b"PK\x03\x04";
pub const DESCRIPTOR: [u8; 4] = *b"PK\x07\x08";
pub const CENTRAL: [u8; 4] = *b"PK\x01\x02";
pub const END: [u8; 4] = *b"PK\x05\x06";
pub const END64: [u8; 4] = *b"PK\x06\x06";
pub const LOCATOR64: [u8; 4] = *b"PK\x06\x07";

/// A size or an offset that says: look in the zip64 field.
pub const OVERFLOW: u32 = u32::MAX;

/// The general-purpose flags.
pub mod flag {
    pub const ENCRYPTED: u16 = 1;
    /// With LZMA: the stream marks its own end.
    pub const END_MARKER: u16 = 1 << 1;
    /// The compressed size follows the data.
    pub const DESCRIPTOR: u16 = 1 << 3;
    pub const UTF8: u16 = 1 << 11;
}

pub mod method {
    pub const STORE: u16 = 0;
    pub const DEFLATE: u16 = 8;
    pub const DEFLATE64: u16 = 9;
    pub const BZIP2: u16 = 12;
    pub const LZMA: u16 = 14;
    pub const ZSTD: u16 = 93;
    pub const XZ: u16 = 95;
}

/// The systems that a member may say it was made on.
pub mod host {
    pub const UNIX: u8 = 3;
    /// With macOS.
    pub const LIKE_UNIX: [u8; 2] = [UNIX, 19];
    /// FAT, HPFS, NTFS by the APPNOTE and by Info-ZIP, and VFAT.
    pub const LIKE_DOS: [u8; 5] = [0, 6, 10, 11, 14];
}

/// The tags of extra fields.
pub mod tag {
    pub const ZIP64: u16 = 0x0001;
    pub const NTFS: u16 = 0x000a;
    pub const PKWARE_UNIX: u16 = 0x000d;
    pub const TIMESTAMP: u16 = 0x5455;
    pub const FIRST_UNIX: u16 = 0x5855;
    pub const UNICODE_PATH: u16 = 0x7075;
    pub const SECOND_UNIX: u16 = 0x7855;
    pub const OWNER: u16 = 0x7875;
}

/// The external attributes: those of DOS in the lower half, and a Unix mode in the upper.
pub mod attribute {
    pub const READ_ONLY: u32 = 0x01;
    pub const FOLDER: u32 = 0x10;
    /// 7-Zip's way of saying that there is a mode.
    pub const HAS_MODE: u32 = 0x8000;
    pub const TYPE_BITS: u32 = 0o170_000;
    pub const FILE_TYPE: u32 = 0o100_000;
    pub const FOLDER_TYPE: u32 = 0o040_000;
    pub const LINK_TYPE: u32 = 0o120_000;
}

/// Bytes that are taken from the front, a field at a time.
pub struct Fields<'a>(pub &'a [u8]);

impl<'a> Fields<'a> {
    pub fn bytes(&mut self, len: usize) -> Option<&'a [u8]> {
        self.0.split_off(..len)
    }

    pub fn array<const N: usize>(&mut self) -> Option<[u8; N]> {
        self.bytes(N)?.try_into().ok()
    }

    pub fn u8(&mut self) -> Option<u8> {
        self.array().map(u8::from_le_bytes)
    }

    pub fn u16(&mut self) -> Option<u16> {
        self.array().map(u16::from_le_bytes)
    }

    pub fn u32(&mut self) -> Option<u32> {
        self.array().map(u32::from_le_bytes)
    }

    pub fn u64(&mut self) -> Option<u64> {
        self.array().map(u64::from_le_bytes)
    }

    /// The fields after `signature`, if that is next.
    pub fn after(bytes: &'a [u8], signature: [u8; 4]) -> Option<Self> {
        bytes.strip_prefix(&signature).map(Self)
    }

    /// The content of the first field with this `tag` among `extras`.
    pub fn tagged(extras: &'a [u8], tag: u16) -> Option<Self> {
        let mut rest = Self(extras);
        loop {
            let (found, len) = (rest.u16()?, rest.u16()?);
            let content = rest.bytes(len.into())?;
            if found == tag {
                return Some(Self(content));
            }
        }
    }
}

/// An extra field.
pub fn tagged(tag: u16, content: &[u8]) -> Vec<u8> {
    [&tag.to_le_bytes(), &(content.len() as u16).to_le_bytes(), content].concat()
}

/// A stretch of a file, from start to end.
pub struct Stretch<'a>(pub &'a dyn SourceFile, pub Range<u64>);

impl Stretch<'_> {
    pub fn into_bytes(mut self) -> io::Result<Vec<u8>> {
        let mut bytes = vec![0; self.1.end.saturating_sub(self.1.start) as usize];
        let len = self.read(&mut bytes)?;
        bytes.truncate(len);
        Ok(bytes)
    }
}

impl Read for Stretch<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let Self(file, range) = self;
        let wanted = range.end.saturating_sub(range.start).min(buffer.len() as u64) as usize;
        let len = file.read_at(&mut buffer[..wanted], range.start)?;
        range.start += len as u64;
        Ok(len)
    }
}
