//! Ogg pages, and finding them among other bytes.

use std::ops::Range;

use arc_coding::bytes::Endian;

/// The capture pattern, and the only version.
pub const SIGNATURE: &[u8] = b"OggS\0";

/// The bytes before the lacing values, the last of which is their number.
pub const HEADER_LEN: usize = 27;
const CRC: Range<usize> = 22..26;

/// A lacing value that does not end its packet.
pub const FULL: u8 = 255;

pub const CONTINUES_PACKET: u8 = 1;
pub const STARTS_STREAM: u8 = 2;

static CRC_TABLE: [u32; 256] = {
    const POLYNOMIAL: u32 = 0x04c1_1db7;
    let mut table = [0; 256];
    let mut byte = 1;
    while byte < table.len() {
        let half: u32 = table[byte / 2];
        table[byte] = (half << 1) ^ (((half >> 31) ^ (byte as u32 & 1)) * POLYNOMIAL);
        byte += 1;
    }
    table
};

/// The fields of a page's header, apart from its CRC.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Header {
    pub flags: u8,
    pub granule: u64,
    pub serial: u32,
    pub sequence: u32,
    pub lacing_len: u8,
}

impl Header {
    /// Writes it to the start of `page`, which holds all the rest, with a CRC that is wrong by
    /// the bits of `crc_error`.
    pub fn write(&self, page: &mut [u8], crc_error: u32) {
        let (granule, serial, sequence) =
            (self.granule.to_le_bytes(), self.serial.to_le_bytes(), self.sequence.to_le_bytes());
        let fields =
            [SIGNATURE, &[self.flags], &granule, &serial, &sequence, &[0; 4], &[self.lacing_len]];
        page[..HEADER_LEN].copy_from_slice(&fields.concat());
        let crc = crc(page) ^ crc_error;
        page[CRC].copy_from_slice(&crc.to_le_bytes());
    }
}

/// A whole page.
#[derive(Clone, Copy, Debug)]
pub struct Page<'a> {
    /// Where it lies in the data that was searched.
    pub start: usize,
    pub header: Header,
    bytes: &'a [u8],
}

impl<'a> Page<'a> {
    pub fn at(data: &'a [u8], start: usize) -> Option<Self> {
        let bytes = data.get(start..).filter(|bytes| bytes.starts_with(SIGNATURE))?;
        let header = Header {
            flags: *bytes.get(5)?,
            granule: Endian::Little.u64(bytes, 6)?,
            serial: Endian::Little.u32(bytes, 14)?,
            sequence: Endian::Little.u32(bytes, 18)?,
            lacing_len: *bytes.get(HEADER_LEN - 1)?,
        };
        let lacing = bytes[HEADER_LEN..].get(..header.lacing_len.into())?;
        let body_len: usize = lacing.iter().map(|&len| usize::from(len)).sum();
        Some(Self { start, header, bytes: bytes.get(..HEADER_LEN + lacing.len() + body_len)? })
    }

    pub fn end(&self) -> usize {
        self.start + self.bytes.len()
    }

    pub fn has(&self, flag: u8) -> bool {
        self.header.flags & flag != 0
    }

    /// By which bits its CRC is wrong.
    pub fn crc_error(&self) -> u32 {
        crc(self.bytes) ^ Endian::Little.number(&self.bytes[CRC]) as u32
    }

    /// Its packets and parts of packets, each with whether it ends here.
    pub fn pieces(&self) -> impl Iterator<Item = (&'a [u8], bool)> + use<'a> {
        let (lacing, mut body) = self.bytes[HEADER_LEN..].split_at(self.header.lacing_len.into());
        lacing.split_inclusive(|&len| len < FULL).map(move |lacing| {
            let piece;
            (piece, body) = body.split_at(lacing.iter().map(|&len| usize::from(len)).sum());
            (piece, lacing.last() != Some(&FULL))
        })
    }
}

/// The CRC of a page, as if its own field held zeros.
fn crc(page: &[u8]) -> u32 {
    let step = |crc: u32, &byte: &u8| crc << 8 ^ CRC_TABLE[usize::from((crc >> 24) as u8 ^ byte)];
    page[..CRC.start].iter().chain(&[0; 4]).chain(&page[CRC.end..]).fold(0, step)
}

/// The pages of `data`, up to a gap of more than `max_gap` bytes.
///
/// A page that is cut short claims the bytes that follow it. So a page counts only if the next one
/// starts where it ends, or else if its CRC is right.
pub fn pages(data: &[u8], max_gap: usize) -> impl Iterator<Item = Page<'_>> {
    let (mut done, finder) = (0usize, memchr::memmem::Finder::new(SIGNATURE));
    // Bytes whose CRC may yet be taken in vain. Without a limit, false pages take quadratic time.
    let mut patience = data.len();
    std::iter::from_fn(move || {
        let reach = data.len().min(done.saturating_add(max_gap).saturating_add(SIGNATURE.len()));
        let candidates =
            finder.find_iter(&data[done..reach]).filter_map(|at| Page::at(data, done + at));
        let page = candidates.into_iter().find(|page| {
            let is_followed = page.end() == data.len() || data[page.end()..].starts_with(SIGNATURE);
            let is_page = is_followed || (patience > 0 && page.crc_error() == 0);
            patience = patience.saturating_sub(if is_page { 0 } else { page.bytes.len() });
            is_page
        })?;
        done = page.end();
        Some(page)
    })
}
