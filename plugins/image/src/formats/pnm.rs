//! Netpbm's binary formats: PGM (`P5`), PPM (`P6`) and PAM (`P7`).

use arc_coding::bytes::Endian;
use arc_plugin_api::Origin;

use super::file;
use super::raster::{Raster, Sample, Shape};

/// How far the header may reach, comments included. It bounds the time of a probe.
const MAX_HEADER_LEN: usize = 1 << 16;
/// The most pictures that are read in one file.
const MAX_PICTURES: usize = 1 << 14;
/// How far a header may reach where nothing but a signature suggests that there is one.
const MAX_FOUND_HEADER_LEN: usize = 1 << 10;

/// How files start, unless they have odd white space.
pub const SIGNATURES: [&[u8]; 7] = [b"P5\n", b"P5\r", b"P5 ", b"P6\n", b"P6\r", b"P6 ", b"P7\n"];

/// What a header says.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Header {
    pub raster: Raster,
    /// The value of a sample at full intensity.
    pub max_value: u16,
    /// It is a PAM file, whose channels may mean anything.
    pub arbitrary: bool,
}

/// The pictures of a file, which may hold several in a row.
pub fn rasters(file: &Origin<'_>) -> impl Iterator<Item = Raster> {
    let raster_at = |offset: u64| {
        let raster = parse(file::rest(file, offset)?)?.raster;
        Some(Raster { offset: offset + raster.offset, ..raster })
    };
    std::iter::successors(raster_at(0), move |last| raster_at(last.end())).take(MAX_PICTURES)
}

/// The length of the picture that `file` starts with, and of those after it that end within `room`.
pub fn len(file: &Origin<'_>, room: u64) -> Option<u64> {
    parse(&file.head[..file.head.len().min(MAX_FOUND_HEADER_LEN)])?;
    let mut ends = rasters(file).map(|raster| raster.end());
    let first = ends.next()?;
    Some(ends.take_while(|&end| end <= room.min(file.len)).last().unwrap_or(first))
}

/// The shortest header for `rows` interleaved rows of this shape.
pub fn header(shape: &Shape, rows: usize) -> String {
    let Shape { width, channels, .. } = shape;
    let max = (1u32 << (8 * shape.sample.size())) - 1;
    match channels {
        1 => format!("P5\n{width} {rows}\n{max}\n"),
        3 => format!("P6\n{width} {rows}\n{max}\n"),
        _ => format!("P7\nWIDTH {width}\nHEIGHT {rows}\nDEPTH {channels}\nMAXVAL {max}\nENDHDR\n"),
    }
}

/// Reads the header at the start of `head`.
pub fn parse(head: &[u8]) -> Option<Header> {
    let head = &head[..head.len().min(MAX_HEADER_LEN)];
    let [b'P', kind @ b'5'..=b'7', rest @ ..] = head else { return None };
    let mut words = Words(rest);
    let [width, height, channels, max_value] = match kind {
        b'5' => [words.number()?, words.number()?, 1, words.number()?],
        b'6' => [words.number()?, words.number()?, 3, words.number()?],
        _ => pam_fields(&mut words)?,
    };
    let max_value = u16::try_from(max_value).ok().filter(|&max| max > 0)?;
    let sample = Sample { wide: (max_value > 255).then_some(Endian::Big), signed: false };
    let shape = Shape::new(width, channels, sample)?;
    // A single white-space byte ends the header.
    let offset = (head.len() - words.0.len() + 1) as u64;
    let raster = Raster { shape, offset, rows: height };
    Some(Header { raster, max_value, arbitrary: *kind == b'7' })
}

fn pam_fields(words: &mut Words<'_>) -> Option<[u64; 4]> {
    const NAMES: [&[u8]; 4] = [b"WIDTH", b"HEIGHT", b"DEPTH", b"MAXVAL"];
    let mut fields = [0; 4];
    loop {
        let word = words.word()?;
        if word == b"ENDHDR" {
            return Some(fields);
        }
        if let Some(field) = NAMES.iter().position(|&name| name == word) {
            fields[field] = words.number()?;
        }
    }
}

/// The unread part of a header.
struct Words<'a>(&'a [u8]);

impl<'a> Words<'a> {
    /// The next word outside comments.
    fn word(&mut self) -> Option<&'a [u8]> {
        loop {
            self.take_until(|byte| !byte.is_ascii_whitespace())?;
            if !self.0.starts_with(b"#") {
                return self.take_until(|byte| byte.is_ascii_whitespace() || *byte == b'#');
            }
            self.take_until(|byte| matches!(byte, b'\n' | b'\r'))?;
        }
    }

    fn number(&mut self) -> Option<u64> {
        str::from_utf8(self.word()?).ok()?.parse().ok()
    }

    fn take_until(&mut self, ends: impl Fn(&u8) -> bool) -> Option<&'a [u8]> {
        self.0.split_off(..self.0.iter().position(ends)?)
    }
}
