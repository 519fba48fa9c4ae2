//! ID3v2 tags, as far as it takes to step over them and to find their pictures.

use std::ops::Range;

use arc_coding::bytes::Endian;

pub const SIGNATURE: &[u8] = b"ID3";
const HEADER_LEN: usize = 10;

const UNSYNCHRONISED: u8 = 0x80;
const EXTENDED: u8 = 0x40;
const HAS_FOOTER: u8 = 0x10;

/// A tag of version 2.2, 2.3 or 2.4.
#[derive(Clone, Copy, Debug)]
pub struct Tag<'a> {
    /// As much of it as there is.
    bytes: &'a [u8],
    version: u8,
    flags: u8,
    pub len: usize,
}

impl<'a> Tag<'a> {
    /// The tag that `data` starts with.
    pub fn new(data: &'a [u8]) -> Option<Self> {
        let &[version @ 2..=4, _, flags] = data.strip_prefix(SIGNATURE)?.first_chunk()? else {
            return None;
        };
        let footer_len = if version == 4 && flags & HAS_FOOTER != 0 { HEADER_LEN } else { 0 };
        let len = HEADER_LEN + seven_bit_number(data.get(6..HEADER_LEN)?)? + footer_len;
        Some(Self { bytes: &data[..len.min(data.len())], version, flags, len })
    }

    /// Where the files of its whole pictures lie, in order.
    pub fn pictures(self) -> impl Iterator<Item = Range<usize>> {
        let first = self.first_frame().and_then(|start| self.frame(start));
        let frames = std::iter::successors(first, move |(_, body)| self.frame(body.end));
        frames.filter(|(name, _)| matches!(*name, b"APIC" | b"PIC")).filter_map(move |(_, body)| {
            Some(body.start + self.picture_start(&self.bytes[body.clone()])?..body.end)
        })
    }

    /// Unsynchronisation puts zeros into a picture, which no codec would know after that.
    fn first_frame(self) -> Option<usize> {
        let size = self.bytes.get(HEADER_LEN..HEADER_LEN + 4)?;
        match (self.flags & UNSYNCHRONISED, self.flags & EXTENDED, self.version) {
            (0, 0, _) => Some(HEADER_LEN),
            (0, _, 3) => (HEADER_LEN + 4).checked_add(Endian::Big.number(size) as usize),
            (0, _, 4) => Some(HEADER_LEN + seven_bit_number(size)?),
            _ => None,
        }
    }

    /// The name of the frame at `start`, and where its body lies.
    fn frame(self, start: usize) -> Option<(&'a [u8], Range<usize>)> {
        let (field_len, header_len) = if self.version == 2 { (3, 6) } else { (4, 10) };
        let (name, rest) = self.bytes.get(start..)?.get(..header_len)?.split_at(field_len);
        let size = &rest[..field_len];
        let len = if self.version == 4 {
            seven_bit_number(size)?
        } else {
            Endian::Big.number(size) as usize
        };
        let body = start + header_len..(start + header_len).checked_add(len)?;
        (name[0] != 0 && body.end <= self.bytes.len()).then_some((name, body))
    }

    /// The length of what comes before the file: its encoding, format, purpose and description.
    fn picture_start(self, body: &[u8]) -> Option<usize> {
        let (&encoding, rest) = body.split_first()?;
        let format_len = if self.version == 2 { 3 } else { memchr::memchr(0, rest)? + 1 };
        let description = rest.get(format_len + 1..)?;
        let end: &[u8] = if matches!(encoding, 1 | 2) { &[0, 0] } else { &[0] };
        let characters = description.chunks(end.len()).position(|character| character == end)?;
        Some(2 + format_len + (characters + 1) * end.len())
    }
}

fn seven_bit_number(bytes: &[u8]) -> Option<usize> {
    bytes.iter().try_fold(0, |number, &byte| (byte < 0x80).then(|| number << 7 | usize::from(byte)))
}
