//! Finds the samples in image files.

mod bmp;
mod dicom;
pub mod pnm;
mod tiff;

use std::ops::Range;

use arc_plugin_api::{Input, Origin};

/// The most pixels in a row. The codecs keep a few rows in memory, which this bounds.
pub const MAX_WIDTH: usize = 1 << 17;
/// The most samples in a pixel.
pub const MAX_CHANNELS: usize = 4;

/// The order of the bytes of a number.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Endian {
    Little,
    Big,
}

impl Endian {
    /// The unsigned number of `len` bytes, at most 8, at `offset` in the file.
    fn read(self, file: &Origin<'_>, offset: u64, len: usize) -> Option<u64> {
        let bytes = file.get(offset, len)?.iter();
        let append = |number: u64, &byte: &u8| number << 8 | u64::from(byte);
        Some(match self {
            Self::Little => bytes.rev().fold(0, append),
            Self::Big => bytes.fold(0, append),
        })
    }
}

/// How one sample is stored.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Sample {
    /// The order of its two bytes, or `None` if it has one.
    pub wide: Option<Endian>,
    /// It is in two's complement.
    pub signed: bool,
}

impl Sample {
    /// One unsigned byte.
    pub const BYTE: Self = Self { wide: None, signed: false };

    fn of_bits(bits: u64, endian: Endian, signed: bool) -> Option<Self> {
        matches!(bits, 8 | 16).then_some(Self { wide: (bits == 16).then_some(endian), signed })
    }

    /// Its length in bytes.
    pub fn size(self) -> usize {
        if self.wide.is_some() { 2 } else { 1 }
    }

    /// The bit whose flipping puts samples in the order of unsigned numbers.
    fn sign_bit(self) -> u16 {
        u16::from(self.signed) << (8 * self.size() - 1)
    }

    /// Fills `values` from the samples that start every `step` bytes in `bytes`.
    pub fn load(self, bytes: &[u8], step: usize, values: &mut [u16]) {
        let sign = self.sign_bit();
        let samples = values.iter_mut().zip((0..).map(|index| index * step));
        match self.wide {
            None => samples.for_each(|(value, at)| *value = u16::from(bytes[at]) ^ sign),
            Some(endian) => samples.for_each(|(value, at)| {
                let little = u16::from_le_bytes([bytes[at], bytes[at + 1]]);
                *value = sign ^ if endian == Endian::Big { little.swap_bytes() } else { little };
            }),
        }
    }

    /// The inverse of [`load`](Self::load).
    pub fn store(self, values: &[u16], step: usize, bytes: &mut [u8]) {
        let sign = self.sign_bit();
        let samples = values.iter().enumerate().map(|(index, value)| (index * step, value ^ sign));
        match self.wide {
            None => samples.for_each(|(at, value)| bytes[at] = value as u8),
            Some(endian) => samples.for_each(|(at, value)| {
                let little = if endian == Endian::Big { value.swap_bytes() } else { value };
                bytes[at..at + 2].copy_from_slice(&little.to_le_bytes());
            }),
        }
    }
}

/// What one stored row looks like.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shape {
    /// Pixels in a row.
    pub width: usize,
    /// Samples in a pixel.
    pub channels: usize,
    pub sample: Sample,
    /// Colours are stored as blue, green, red.
    pub blue_first: bool,
    /// Bytes between the samples of one row and those of the next.
    pub padding: usize,
    /// 0 if a row holds all channels, interleaved. Otherwise a row holds one channel, and the
    /// channels take turns with this many rows each.
    pub plane_rows: usize,
}

impl Shape {
    /// Interleaved rows without padding, if the codecs handle their size.
    pub fn new(width: u64, channels: u64, sample: Sample) -> Option<Self> {
        let within =
            |count: u64, max: usize| (1..=max as u64).contains(&count).then_some(count as usize);
        let (width, channels) = (within(width, MAX_WIDTH)?, within(channels, MAX_CHANNELS)?);
        Some(Self { width, channels, sample, blue_first: false, padding: 0, plane_rows: 0 })
    }

    /// Bytes from one sample to the next of its channel.
    pub fn step(&self) -> usize {
        self.sample.size() * if self.plane_rows == 0 { self.channels } else { 1 }
    }

    /// Bytes from one row to the next.
    pub fn stride(&self) -> usize {
        self.width * self.step() + self.padding
    }
}

/// Rows that follow each other in a file, as far as its header can be believed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Raster {
    pub shape: Shape,
    /// Where in the file the first row starts.
    pub offset: u64,
    pub rows: u64,
}

impl Raster {
    /// The part of the block that whole rows fill, if there is one.
    pub fn within(&self, input: &Input<'_>) -> Option<Range<usize>> {
        let stride = self.shape.stride() as u64;
        let block_end = input.origin.offset.checked_add(input.data.len() as u64)?;
        let first = input.origin.offset.saturating_sub(self.offset).div_ceil(stride);
        let end = self.rows.min(block_end.checked_sub(self.offset)? / stride);
        let place = |row: u64| (self.offset + row * stride - input.origin.offset) as usize;
        (first < end).then(|| place(first)..place(end))
    }
}

/// The rasters of a file in any known format. They may overlap, or lie beyond its end.
pub fn rasters(file: &Origin<'_>) -> Vec<Raster> {
    let single = || {
        let pnm = pnm::parse(file.head).map(|header| header.raster);
        pnm.or_else(|| bmp::parse(file)).or_else(|| dicom::parse(file))
    };
    tiff::parse(file).unwrap_or_else(|| single().into_iter().collect())
}
