//! Uncompressed TIFF and BigTIFF: strips or tiles, interleaved or planar, any number of pages.

use arc_plugin_api::Origin;

use super::{Endian, Raster, Sample, Shape};

/// The most directories that are followed, which also ends a chain that loops.
const MAX_PAGES: usize = 4096;
/// The most entries that are read in a directory. They are sorted, and those of interest are early.
const MAX_ENTRIES: u64 = 64;
/// The most strips and tiles that are collected. More than this do not fit in the ends of a file.
const MAX_PIECES: usize = 1 << 18;

const IMAGE_WIDTH: u64 = 256;
const IMAGE_LENGTH: u64 = 257;
const BITS_PER_SAMPLE: u64 = 258;
const COMPRESSION: u64 = 259;
const STRIP_OFFSETS: u64 = 273;
const SAMPLES_PER_PIXEL: u64 = 277;
const ROWS_PER_STRIP: u64 = 278;
const PLANAR_CONFIGURATION: u64 = 284;
const TILE_WIDTH: u64 = 322;
const TILE_LENGTH: u64 = 323;
const TILE_OFFSETS: u64 = 324;
const SAMPLE_FORMAT: u64 = 339;

const UNCOMPRESSED: u64 = 1;
const PLANAR: u64 = 2;
const SIGNED: u64 = 2;

/// The strips and tiles of every uncompressed page whose directory lies in the ends of the file,
/// or `None` if it is no TIFF.
pub fn parse(file: &Origin<'_>) -> Option<Vec<Raster>> {
    let (endian, word) = match file.head.first_chunk()? {
        b"II*\0" => (Endian::Little, 4),
        b"MM\0*" => (Endian::Big, 4),
        b"II+\0" => (Endian::Little, 8),
        b"MM\0+" => (Endian::Big, 8),
        _ => return None,
    };
    let tiff = Tiff { file, endian, word };
    let first = tiff.read(word, word).and_then(|offset| tiff.directory(offset));
    let pages = std::iter::successors(first, |page| tiff.directory(page.next));
    let pieces = pages.take(MAX_PAGES).filter_map(|page| page.pieces()).flatten();
    Some(pieces.take(MAX_PIECES).collect())
}

#[derive(Clone, Copy)]
struct Tiff<'a> {
    file: &'a Origin<'a>,
    endian: Endian,
    /// The length of offsets and counts.
    word: u64,
}

/// One page.
struct Directory<'a> {
    tiff: Tiff<'a>,
    /// The tag and the offset of each entry.
    entries: Vec<(u64, u64)>,
    /// The offset of the next directory, or 0.
    next: u64,
}

impl<'a> Tiff<'a> {
    fn read(&self, offset: u64, len: u64) -> Option<u64> {
        self.endian.read(self.file, offset, len as usize)
    }

    fn directory(self, offset: u64) -> Option<Directory<'a>> {
        let count_len = if self.word == 4 { 2 } else { 8 };
        let count = self.read(offset, count_len).filter(|_| offset != 0)?;
        let entry_len = 4 + 2 * self.word;
        let entry = |index: u64| index.checked_mul(entry_len)?.checked_add(offset + count_len);
        let entries = (0..count.min(MAX_ENTRIES))
            .map(|index| Some((self.read(entry(index)?, 2)?, entry(index)?)))
            .collect::<Option<_>>()?;
        let next = self.read(entry(count)?, self.word).unwrap_or(0);
        Some(Directory { tiff: self, entries, next })
    }
}

impl<'a> Directory<'a> {
    /// The numbers of an entry, as far as they can be read.
    fn numbers(&self, tag: u64) -> Option<impl Iterator<Item = u64> + use<'a>> {
        let tiff = self.tiff;
        let &(_, entry) = self.entries.iter().find(|entry| entry.0 == tag)?;
        let size = match tiff.read(entry + 2, 2)? {
            1 => 1,
            3 => 2,
            4 => 4,
            16 => 8,
            _ => return None,
        };
        let count = tiff.read(entry + 4, tiff.word)?;
        let value = entry + 4 + tiff.word;
        let start = if count <= tiff.word / size { value } else { tiff.read(value, tiff.word)? };
        Some((0..count).map_while(move |index| tiff.read(start.checked_add(index * size)?, size)))
    }

    fn number(&self, tag: u64) -> Option<u64> {
        self.numbers(tag)?.next()
    }

    fn pieces(&self) -> Option<impl Iterator<Item = Raster> + use<'a>> {
        if self.number(COMPRESSION).is_some_and(|method| method != UNCOMPRESSED) {
            return None;
        }
        let dimension = |tag| self.number(tag).filter(|&len| len > 0 && len <= u32::MAX.into());
        let (mut width, mut height) = (dimension(IMAGE_WIDTH)?, dimension(IMAGE_LENGTH)?);
        let (offsets, piece_rows);
        if let Some(tile_width) = dimension(TILE_WIDTH) {
            // The tiles, which are all whole, count as the strips of one narrow image.
            (offsets, piece_rows) = (self.numbers(TILE_OFFSETS)?, dimension(TILE_LENGTH)?);
            height = height.next_multiple_of(piece_rows).checked_mul(width.div_ceil(tile_width))?;
            width = tile_width;
        } else {
            offsets = self.numbers(STRIP_OFFSETS)?;
            piece_rows = dimension(ROWS_PER_STRIP).unwrap_or(height);
        }
        let signed = self.number(SAMPLE_FORMAT) == Some(SIGNED);
        let sample = Sample::of_bits(self.number(BITS_PER_SAMPLE)?, self.tiff.endian, signed)?;
        let mut shape = Shape::new(width, self.number(SAMPLES_PER_PIXEL).unwrap_or(1), sample)?;
        if self.number(PLANAR_CONFIGURATION) == Some(PLANAR) && shape.channels > 1 {
            shape.plane_rows = u32::try_from(height).ok()? as usize;
        }
        let pieces_per_plane = height.div_ceil(piece_rows);
        Some(offsets.zip(0u64..).map(move |(offset, index)| {
            let rows = piece_rows.min(height - index % pieces_per_plane * piece_rows);
            Raster { shape, offset, rows }
        }))
    }
}
