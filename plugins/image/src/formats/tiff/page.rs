//! What the directory of a page says about its pixels.

use arc_coding::bytes::{ByteReader, Endian, put_varint};

use crate::formats::packed;
use crate::formats::raster::{Raster, Sample, Shape};

/// How the strips of a page are packed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Packing {
    Lzw,
    PackBits,
    Zlib,
}

/// What the strips of a page share, in TIFF's own numbers. Tiles count as the strips of one
/// narrow picture.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Form {
    pub compression: u32,
    pub predictor: u32,
    pub width: u32,
    pub height: u32,
    /// The rows of every strip but the last of a plane.
    pub strip_rows: u32,
    pub channels: u32,
    pub bits: u32,
    /// 1 if the channels are interleaved, and else `channels`.
    pub planes: u32,
    pub sample_format: u32,
    pub endian: Endian,
}

/// A strip or a tile.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Strip {
    pub offset: u64,
    pub len: u64,
    /// Its place among those of its page, plane after plane.
    pub index: u32,
}

/// A page, or some of its strips.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Page {
    pub form: Form,
    pub strips: Vec<Strip>,
}

impl Form {
    pub const UNCOMPRESSED: u32 = 1;
    const HORIZONTAL_DIFFERENCES: u32 = 2;
    const SIGNED: u32 = 2;
    const MAX_CHANNELS: u32 = 1 << 10;

    /// The form, if its numbers can be calculated with.
    pub fn checked(self) -> Option<Self> {
        let has_size = ![self.width, self.height, self.strip_rows].contains(&0);
        let has_pixels = (1..=Self::MAX_CHANNELS).contains(&self.channels)
            && (1..=u64::BITS).contains(&self.bits)
            && [1, self.channels].contains(&self.planes);
        (has_size && has_pixels).then_some(self)
    }

    pub fn is_uncompressed(&self) -> bool {
        self.compression == Self::UNCOMPRESSED
    }

    /// The packing, if it is one that can be undone.
    pub fn packing(&self) -> Option<Packing> {
        match self.compression {
            5 => Some(Packing::Lzw),
            8 | 32946 => Some(Packing::Zlib),
            32773 => Some(Packing::PackBits),
            _ => None,
        }
    }

    /// Whether each sample is stored as its difference from that of the pixel to the left.
    pub fn is_differenced(&self) -> bool {
        self.predictor == Self::HORIZONTAL_DIFFERENCES && self.packing() != Some(Packing::PackBits)
    }

    /// The bytes of a row of a strip.
    pub fn row_len(&self) -> u64 {
        (u64::from(self.width) * u64::from(self.channels / self.planes * self.bits)).div_ceil(8)
    }

    /// The plane of a strip, and its first row there.
    pub fn place(&self, strip: u32) -> (u32, u32) {
        let strips_in_plane = self.height.div_ceil(self.strip_rows);
        (strip / strips_in_plane, strip % strips_in_plane * self.strip_rows)
    }

    /// The rows of a strip.
    pub fn rows(&self, strip: u32) -> u32 {
        self.strip_rows.min(self.height - self.place(strip).1)
    }

    /// The bytes of the rows of a strip.
    pub fn unpacked_len(&self, strip: u32) -> u64 {
        self.row_len().saturating_mul(self.rows(strip).into())
    }

    /// Whether `strip` can hold what this form says that it does.
    pub fn is_credible(&self, strip: &Strip) -> bool {
        strip.offset.checked_add(strip.len).is_some()
            && packed::is_credible(self.unpacked_len(strip.index), strip.len)
            && self.place(strip.index).0 < self.planes
    }

    /// Its samples, if they have 8 or 16 bits.
    pub fn sample(&self) -> Option<Sample> {
        Sample::of_bits(self.bits.into(), self.endian, self.sample_format == Self::SIGNED)
    }

    /// The shape of its rows, if they are a picture's. Samples of less than a byte count by the
    /// byte.
    pub fn shape(&self) -> Option<Shape> {
        if self.bits < 8 {
            return Shape::new(self.row_len(), 1, Sample::BYTE);
        }
        let shape = Shape::new(self.width.into(), self.channels.into(), self.sample()?)?;
        Some(Shape { plane_rows: if self.planes > 1 { self.height as usize } else { 0 }, ..shape })
    }

    fn write(&self, out: &mut Vec<u8>) {
        let sizes = [self.width, self.height, self.strip_rows, self.channels, self.bits];
        let codes = [self.compression, self.predictor, self.planes, self.sample_format];
        for field in sizes.into_iter().chain(codes) {
            put_varint(out, field.into());
        }
        out.push((self.endian == Endian::Big).into());
    }

    fn read(bytes: &mut ByteReader<'_>) -> Option<Self> {
        let mut field = || u32::try_from(bytes.varint().ok()?).ok();
        let form = Self {
            width: field()?,
            height: field()?,
            strip_rows: field()?,
            channels: field()?,
            bits: field()?,
            compression: field()?,
            predictor: field()?,
            planes: field()?,
            sample_format: field()?,
            endian: if field()? == 1 { Endian::Big } else { Endian::Little },
        };
        form.checked()
    }
}

impl Strip {
    pub fn end(&self) -> u64 {
        self.offset + self.len
    }
}

impl Page {
    /// Its strips as rasters, if they are not compressed.
    pub fn rasters(&self) -> impl Iterator<Item = Raster> {
        let shape = self.form.shape().filter(|_| self.form.is_uncompressed());
        self.strips.iter().filter_map(move |strip| {
            Some(Raster {
                shape: shape?,
                offset: strip.offset,
                rows: self.form.rows(strip.index).into(),
            })
        })
    }

    /// Describes `pages`, none of whose strips starts before `start`, with offsets from there.
    pub fn write_all(pages: &[Self], start: u64, out: &mut Vec<u8>) {
        for page in pages {
            page.form.write(out);
            put_varint(out, page.strips.len() as u64);
            for strip in &page.strips {
                for field in [strip.offset - start, strip.len, strip.index.into()] {
                    put_varint(out, field);
                }
            }
        }
    }

    /// Reads what [`write_all`](Self::write_all) wrote, and adds `start` to the offsets.
    pub fn read_all(mut bytes: ByteReader<'_>, start: u64) -> Option<Vec<Self>> {
        let mut pages = Vec::new();
        while !bytes.rest().is_empty() {
            let mut page = Self { form: Form::read(&mut bytes)?, strips: Vec::new() };
            for _ in 0..bytes.varint().ok()? {
                let mut field = || bytes.varint().ok();
                let (offset, len) = (field()?.checked_add(start)?, field()?);
                let strip = Strip { offset, len, index: field()?.try_into().ok()? };
                page.strips.push(page.form.is_credible(&strip).then_some(strip)?);
            }
            pages.push(page);
        }
        Some(pages)
    }
}
