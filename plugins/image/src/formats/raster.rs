//! Rows of samples, as files store them.

use std::ops::Range;

use arc_coding::bytes::Endian;
use arc_plugin_api::Input;

/// The most pixels in a row. The codecs keep a few rows in memory, which this bounds.
pub const MAX_WIDTH: usize = 1 << 17;
/// The most samples in a pixel.
pub const MAX_CHANNELS: usize = 4;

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

    /// All of them, in the order of their codes.
    pub const ALL: [Self; 6] = {
        let (little, big) = (Some(Endian::Little), Some(Endian::Big));
        [
            Self::BYTE,
            Self { wide: little, signed: false },
            Self { wide: big, signed: false },
            Self { wide: None, signed: true },
            Self { wide: little, signed: true },
            Self { wide: big, signed: true },
        ]
    };

    /// Its place in [`ALL`](Self::ALL).
    pub fn code(self) -> usize {
        Self::ALL.iter().take_while(|&&sample| sample != self).count()
    }

    /// A sample of 8 or 16 bits.
    pub fn of_bits(bits: u64, endian: Endian, signed: bool) -> Option<Self> {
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
        let values = values.iter_mut().enumerate();
        let Some(endian) = self.wide else {
            for (index, value) in values {
                *value = u16::from(bytes[index * step]) ^ sign;
            }
            return;
        };
        for (index, value) in values {
            *value = endian.number(&bytes[index * step..][..2]) as u16 ^ sign;
        }
    }

    /// The inverse of [`load`](Self::load).
    pub fn store(self, values: &[u16], step: usize, bytes: &mut [u8]) {
        let sign = self.sign_bit();
        let values = values.iter().enumerate();
        let Some(endian) = self.wide else {
            for (index, value) in values {
                bytes[index * step] = (value ^ sign) as u8;
            }
            return;
        };
        for (index, value) in values {
            endian.write(&mut bytes[index * step..][..2], (value ^ sign).into());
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
    /// The bytes of its rows.
    pub fn len(&self) -> u64 {
        self.rows.saturating_mul(self.shape.stride() as u64)
    }

    /// Where in the file its last row ends.
    pub fn end(&self) -> u64 {
        self.offset.saturating_add(self.len())
    }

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
