//! Looks through some bytes for the places where a stream may start, by the syntax around it alone.

use super::png::{self, Cursor};
use super::{gzip, pdf, zip, zlib};
use crate::content::picture::Raster;

/// The formats that have a start and an end.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    Zip,
    Pdf,
    Png,
}

/// What lies at some place. Offsets count from the start of the block.
#[derive(Clone, Copy, Debug)]
pub enum Site {
    /// A gzip header, and the start of its stream.
    Gzip(usize),
    /// A zlib header that nothing else vouches for, and the start of its stream.
    Zlib(usize),
    /// The keyword that opens a PDF stream, and the start of that stream's bytes.
    PdfStream(usize),
    ZipEntry(zip::Header),
    ZipRecord,
    /// A chunk of a PNG picture, the start of its deflate stream, and its layout.
    Png(Cursor, Option<Raster>),
    /// The start of another PDF or PNG file.
    Start,
    /// The last thing in a file, and where it ends.
    End(Format, usize),
}

pub struct Sites<'a> {
    block: &'a [u8],
    /// What the last PNG header said, with the size of the last frame.
    pub raster: Option<Raster>,
}

impl<'a> Sites<'a> {
    pub fn new(block: &'a [u8], raster: Option<Raster>) -> Self {
        Self { block, raster }
    }

    /// The first site that starts in `from..to`, and that start.
    pub fn next(&mut self, from: usize, to: usize) -> Option<(usize, Site)> {
        (from..to.min(self.block.len())).find_map(|at| Some((at, self.at(at)?)))
    }

    #[inline]
    fn at(&mut self, at: usize) -> Option<Site> {
        let (before, bytes) = self.block.split_at(at);
        match bytes {
            [b'P', b'K', 3, 4, ..] => zip::Header::parse(bytes).map(Site::ZipEntry),
            [b'P', b'K', 1, 2, ..] => Some(Site::ZipRecord),
            [b'P', b'K', 5, 6, ..] => Some(Site::End(Format::Zip, at + zip::end_len(bytes)?)),
            [0x1f, 0x8b, ..] => Some(Site::Gzip(at + gzip::header_len(bytes)?)),
            [0x78, ..] if zlib::is_header(bytes) => Some(Site::Zlib(at + zlib::HEADER_LEN)),
            [b's', b't', b'r', b'e', ..] => {
                Some(Site::PdfStream(at + pdf::opening_len(before, bytes)?))
            }
            [b'%', b'%', ..] => Some(Site::End(Format::Pdf, at + pdf::end_len(bytes)?)),
            [b'%', b'P', ..] => bytes.starts_with(pdf::MAGIC).then_some(Site::Start),
            [0x89, b'P', ..] => bytes.starts_with(png::MAGIC).then_some(Site::Start),
            [_, _, _, _, b'I' | b'f', ..] => self.png_chunk(at),
            _ => None,
        }
    }

    fn png_chunk(&mut self, at: usize) -> Option<Site> {
        let (kind, data) = self.block[at + png::FIELD_LEN..].split_first_chunk()?;
        match kind {
            b"IHDR" => self.raster = png::raster(data),
            b"fcTL" => self.raster = png::resized(self.raster?, data.get(png::FIELD_LEN..)?),
            b"IEND" if data.len() >= png::FIELD_LEN => {
                return Some(Site::End(Format::Png, at + png::HEAD_LEN + png::FIELD_LEN));
            }
            b"IDAT" | b"fdAT" => {
                let start = Cursor::open(self.block, at).filter(|start| start.left > 0)?;
                let is_zlib = zlib::is_header(&start.join(self.block, zlib::HEADER_LEN));
                let stream = start.after(self.block, zlib::HEADER_LEN);
                return is_zlib.then_some(Site::Png(stream, self.raster));
            }
            _ => {}
        }
        None
    }
}
