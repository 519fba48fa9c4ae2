//! How rows are stored in a stream, and their plain form: top to bottom, with unsigned big-endian
//! samples.

use arc_coding::bytes::{ByteReader, Endian, put_varint};
use arc_plugin_api::{Error, Result};

use super::lzw_codes::Dialect;
use crate::formats::raster::Sample;

/// The first row and the step of each pass of an interlaced GIF.
const PASSES: [(usize, usize); 4] = [(0, 8), (4, 8), (2, 4), (1, 2)];
/// The most samples in a pixel whose differences are undone.
const MAX_DISTANCE: usize = 1 << 10;

/// How a stream is compressed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Method {
    /// LZW in sub-blocks, with so many literal bits.
    Gif(u8),
    /// LZW of bytes, with the lowest or the highest bit first.
    Lzw(Endian),
    PackBits,
    Zlib,
}

/// How the rows of a stream are stored.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Form {
    pub method: Method,
    /// The bytes of a row: whole samples, and at least one.
    pub row_len: usize,
    pub sample: Sample,
    /// Each sample is stored less the one so many before it in its row. 0 if it is stored as it is.
    pub distance: usize,
    pub interlaced: bool,
}

impl Method {
    /// All of them, in the order of their codes.
    #[rustfmt::skip]
    pub const ALL: [Self; 12] = [
        Self::Zlib,
        Self::Gif(1), Self::Gif(2), Self::Gif(3), Self::Gif(4),
        Self::Gif(5), Self::Gif(6), Self::Gif(7), Self::Gif(8),
        Self::Lzw(Endian::Little),
        Self::Lzw(Endian::Big),
        Self::PackBits,
    ];

    /// How it writes LZW codes, if it does.
    pub fn dialect(self) -> Dialect {
        let literal_bits = if let Self::Gif(bits) = self { bits } else { 8 };
        Dialect { literal_bits, is_big_endian: self == Self::Lzw(Endian::Big) }
    }
}

impl Form {
    /// Turns whole stored rows into plain ones.
    pub fn to_plain(self, mut rows: Vec<u8>) -> Vec<u8> {
        for row in rows.chunks_exact_mut(self.row_len) {
            self.swap_bytes(row);
            for at in self.differenced_samples() {
                self.combine(row, at, u16::wrapping_add);
            }
            self.flip_signs(row);
        }
        if !self.interlaced {
            return rows;
        }
        let mut plain = vec![0; rows.len()];
        for (row, y) in rows.chunks_exact(self.row_len).zip(self.order(rows.len())) {
            plain[y * self.row_len..][..self.row_len].copy_from_slice(row);
        }
        plain
    }

    /// The inverse of [`to_plain`](Self::to_plain), for `len` bytes of rows. `read` fills in a plain
    /// row by its number.
    pub fn to_stored(self, len: usize, read: impl Fn(usize, &mut [u8])) -> Vec<u8> {
        let mut rows = vec![0; len];
        for (row, y) in rows.chunks_exact_mut(self.row_len).zip(self.order(len)) {
            read(y, row);
            self.flip_signs(row);
            for at in self.differenced_samples().rev() {
                self.combine(row, at, u16::wrapping_sub);
            }
            self.swap_bytes(row);
        }
        rows
    }

    /// The numbers of the rows in `len` bytes, in the order in which they are stored.
    fn order(self, len: usize) -> impl Iterator<Item = usize> {
        let passes: &[_] = if self.interlaced { &PASSES } else { &[(0, 1)] };
        passes.iter().flat_map(move |&(first, step)| (first..len / self.row_len).step_by(step))
    }

    /// The samples of a row that are stored as differences.
    fn differenced_samples(self) -> std::ops::Range<usize> {
        if self.distance == 0 { 0..0 } else { self.distance..self.row_len / self.sample.size() }
    }

    /// Replaces a big-endian sample by an `operation` on it and the one `distance` before it.
    #[inline(always)]
    fn combine(self, row: &mut [u8], at: usize, operation: impl Fn(u16, u16) -> u16) {
        let before = at - self.distance;
        if self.sample.wide.is_none() {
            row[at] = operation(row[at].into(), row[before].into()) as u8;
            return;
        }
        let (samples, _) = row.as_chunks_mut::<2>();
        let [this, other] = [samples[at], samples[before]].map(u16::from_be_bytes);
        samples[at] = operation(this, other).to_be_bytes();
    }

    fn swap_bytes(self, row: &mut [u8]) {
        if self.sample.wide == Some(Endian::Little) {
            for sample in row.as_chunks_mut::<2>().0 {
                sample.reverse();
            }
        }
    }

    fn flip_signs(self, row: &mut [u8]) {
        if self.sample.signed {
            for byte in row.iter_mut().step_by(self.sample.size()) {
                *byte ^= 0x80;
            }
        }
    }

    /// Appends it to a list.
    pub fn write(&self, out: &mut Vec<u8>) {
        let method = Method::ALL.iter().take_while(|&&method| method != self.method).count();
        let samples = self.row_len / self.sample.size();
        for field in [method, self.sample.code(), self.distance, self.interlaced.into(), samples] {
            put_varint(out, field as u64);
        }
    }

    /// The inverse of [`write`](Self::write), for rows of at most `max_row_len` bytes.
    pub fn read(list: &mut ByteReader<'_>, max_row_len: usize) -> Result<Self> {
        let method = Method::ALL[list.bounded(Method::ALL.len() - 1, "the method")?];
        let sample = Sample::ALL[list.bounded(Sample::ALL.len() - 1, "the sample format")?];
        let distance = list.bounded(MAX_DISTANCE, "the distance of differences")?;
        let interlaced = list.bounded(1, "the flag for interlacing")? == 1;
        let samples = list.bounded(max_row_len / sample.size(), "the length of a row")?;
        if samples == 0 {
            return Err(Error::corrupt("a row has no samples"));
        }
        Ok(Self { method, row_len: samples * sample.size(), sample, distance, interlaced })
    }
}
