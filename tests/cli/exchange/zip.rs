//! Zips that are put together by hand.

use std::io::Write;

pub const DOS: u8 = 0;
pub const UTF8: u16 = 1 << 11;

#[derive(Clone)]
pub struct Member {
    pub name: Vec<u8>,
    pub host: u8,
    pub flags: u16,
    pub method: u16,
    pub crc: u32,
    pub size: u32,
    pub packed: Vec<u8>,
    pub attributes: u32,
    pub extras: Vec<u8>,
    /// Where the directory says that it is, if not where it is.
    pub offset: Option<u32>,
}

/// A file from Unix, of 2001-02-03 04:05:06.
pub fn stored(name: impl AsRef<[u8]>, data: impl AsRef<[u8]>) -> Member {
    let data = data.as_ref();
    Member {
        name: name.as_ref().into(),
        host: 3,
        flags: 0,
        method: 0,
        crc: crc32fast::hash(data),
        size: data.len() as u32,
        packed: data.into(),
        attributes: 0o100_644 << 16,
        extras: Vec::new(),
        offset: None,
    }
}

pub fn deflated(name: &str, data: impl AsRef<[u8]>) -> Member {
    let mut encoder = flate2::write::DeflateEncoder::new(Vec::new(), Default::default());
    encoder.write_all(data.as_ref()).unwrap();
    Member { method: 8, packed: encoder.finish().unwrap(), ..stored(name, data) }
}

pub fn from_dos(name: impl AsRef<[u8]>, data: &str) -> Member {
    Member { host: DOS, attributes: 0x20, ..stored(name, data) }
}

pub fn symlink(name: &str, target: &str) -> Member {
    Member { attributes: 0o120_777 << 16, ..stored(name, target) }
}

pub fn extra(tag: u16, parts: &[&[u8]]) -> Vec<u8> {
    let content = parts.concat();
    [&tag.to_le_bytes()[..], &(content.len() as u16).to_le_bytes(), &content].concat()
}

pub fn of(members: &[Member]) -> Vec<u8> {
    const TIME: u32 = 21 << 25 | 2 << 21 | 3 << 16 | 4 << 11 | 5 << 5 | 3;
    let (mut zip, mut directory) = (Vec::new(), Vec::new());
    for it in members {
        let common = [
            [20, it.flags, it.method].map(u16::to_le_bytes).concat(),
            [TIME, it.crc, it.packed.len() as u32, it.size].map(u32::to_le_bytes).concat(),
            [it.name.len() as u16, it.extras.len() as u16].map(u16::to_le_bytes).concat(),
        ];
        let (common, rest) = (common.concat(), [&it.name[..], &it.extras].concat());
        let place = [it.attributes, it.offset.unwrap_or(zip.len() as u32)].map(u32::to_le_bytes);
        let start = [b'P', b'K', 1, 2, 20, it.host];
        directory.extend([&start[..], &common, &[0; 6], &place.concat(), &rest].concat());
        zip.extend([&b"PK\x03\x04"[..], &common, &rest, &it.packed].concat());
    }
    let counts = [0, 0, members.len() as u16, members.len() as u16].map(u16::to_le_bytes).concat();
    let place = [directory.len() as u32, zip.len() as u32].map(u32::to_le_bytes).concat();
    [&zip[..], &directory, b"PK\x05\x06", &counts, &place, &[0, 0]].concat()
}
