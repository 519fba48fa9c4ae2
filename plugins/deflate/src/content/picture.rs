//! Pictures: from the rows in a stream to a Netpbm file, with a byte or two for each sample, and back.

use super::filters;

/// The most bytes in a row. Two rows go into a note, and each job of a decoder holds two.
pub const MAX_ROW_LEN: usize = 256 << 10;

/// For each pass of an interlaced picture: its first column and row, and the steps between them.
const ADAM7: [[usize; 4]; 7] = [
    [0, 0, 8, 8],
    [4, 0, 8, 8],
    [0, 4, 4, 8],
    [2, 0, 4, 4],
    [0, 2, 2, 4],
    [1, 0, 2, 2],
    [0, 1, 1, 2],
];

/// The layout of a picture's rows in a stream.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Raster {
    pub width: usize,
    pub height: usize,
    pub channels: usize,
    /// The bits of a sample.
    pub depth: usize,
    /// Whether each row is filtered, and starts with the number of its filter.
    pub filtered: bool,
    pub interlaced: bool,
}

/// Some of the pixels in some of the rows, which a stream holds as a picture of their own.
#[derive(Clone, Copy)]
struct Pass {
    left: usize,
    top: usize,
    across: usize,
    down: usize,
    width: usize,
    height: usize,
}

impl Raster {
    /// The fields that describe it.
    pub fn fields(&self) -> [usize; 5] {
        let flags = usize::from(self.filtered) | usize::from(self.interlaced) << 1;
        [self.width, self.height, self.channels, self.depth, flags]
    }

    pub fn from_fields([width, height, channels, depth, flags]: [usize; 5]) -> Option<Self> {
        let (filtered, interlaced) = (flags & 1 != 0, flags & 2 != 0);
        Some(Self { width, height, channels, depth, filtered, interlaced })
            .filter(|this| flags < 4 && this.is_valid())
    }

    /// Nothing else may be asked of a raster that is not.
    pub fn is_valid(&self) -> bool {
        matches!((self.channels, self.depth), (1, 1 | 2 | 4) | (1..=4, 8 | 16))
            && (1..=8 * MAX_ROW_LEN).contains(&self.width)
            && (1..=i32::MAX as usize).contains(&self.height)
            && self.row_len(self.width) <= MAX_ROW_LEN
    }

    /// The bytes of a pixel in the Netpbm file, which are also those that a filter looks back.
    pub fn pixel_len(&self) -> usize {
        (self.channels * self.depth).div_ceil(8)
    }

    /// The bytes that `width` pixels take in the stream.
    pub fn row_len(&self, width: usize) -> usize {
        (width * self.channels * self.depth).div_ceil(8)
    }

    /// The same for a whole row, with its filter.
    pub fn stride(&self) -> usize {
        self.row_len(self.width) + usize::from(self.filtered)
    }

    /// By how much the bytes multiply on their way into the Netpbm file, at most.
    pub fn growth(&self) -> usize {
        8usize.div_ceil(self.depth)
    }

    /// The bytes of all rows in the stream.
    pub fn content_len(&self) -> Option<usize> {
        self.passes().try_fold(0usize, |len, pass| {
            let stride = self.row_len(pass.width) + usize::from(self.filtered);
            len.checked_add(stride.checked_mul(pass.height)?)
        })
    }

    /// The number of filters in the stream.
    pub fn filter_count(&self) -> usize {
        if self.filtered { self.passes().map(|pass| pass.height).sum() } else { 0 }
    }

    /// The header of a Netpbm file with this many rows.
    pub fn header(&self, height: usize) -> String {
        let Self { width, channels, .. } = self;
        let max = (1u32 << self.depth) - 1;
        match channels {
            1 => format!("P5\n{width} {height}\n{max}\n"),
            3 => format!("P6\n{width} {height}\n{max}\n"),
            _ => format!(
                "P7\nWIDTH {width}\nHEIGHT {height}\nDEPTH {channels}\nMAXVAL {max}\nENDHDR\n"
            ),
        }
    }

    /// The passes that have pixels.
    fn passes(&self) -> impl Iterator<Item = Pass> {
        let all: &[_] = if self.interlaced { &ADAM7 } else { &[[0, 0, 1, 1]] };
        let pass = |&[left, top, across, down]: &[usize; 4]| {
            let width = self.width.saturating_sub(left).div_ceil(across);
            let height = self.height.saturating_sub(top).div_ceil(down);
            Pass { left, top, across, down, width, height }
        };
        all.iter().map(pass).filter(|pass| pass.width > 0 && pass.height > 0)
    }

    /// Fills `pixels` from all the rows in `content`, and appends their filters. `above` is the row
    /// before the first, if there is one. It fails if a row ends in spare bits that are not zeros.
    pub fn unpack(
        &self,
        mut content: &[u8],
        above: &[u8],
        pixels: &mut [u8],
        filters: &mut Vec<u8>,
    ) -> Option<()> {
        for pass in self.passes() {
            let row_len = self.row_len(pass.width);
            let (mut row, mut above) = (vec![0; row_len], above.to_vec());
            above.resize(row_len, 0);
            let lines = pixels.chunks_mut(self.width * self.pixel_len());
            for line in lines.skip(pass.top).step_by(pass.down) {
                let filter = content.split_off(..self.filtered.into())?;
                row.copy_from_slice(content.split_off(..row_len)?);
                filters::remove(
                    filter.first().map_or(0, |&it| it),
                    &mut row,
                    &above,
                    self.pixel_len(),
                );
                self.scatter(&row, pass, line)?;
                filters.extend(filter);
                std::mem::swap(&mut row, &mut above);
            }
        }
        Some(())
    }

    /// Undoes [`unpack`](Self::unpack). `above` is a line of pixels, or empty.
    pub fn pack(&self, pixels: &[u8], above: &[u8], filters: &[u8], content: &mut Vec<u8>) {
        let mut filters = filters.iter();
        for pass in self.passes() {
            let (mut row, mut row_above) = (Vec::new(), Vec::new());
            self.gather(above, pass, &mut row_above);
            let lines = pixels.chunks(self.width * self.pixel_len());
            for line in lines.skip(pass.top).step_by(pass.down) {
                let filter = filters.next();
                content.extend(filter);
                self.gather(line, pass, &mut row);
                filters::apply(
                    filter.map_or(0, |&it| it),
                    &row,
                    &row_above,
                    self.pixel_len(),
                    content,
                );
                std::mem::swap(&mut row, &mut row_above);
            }
        }
    }

    /// Puts the pixels of a row in their places in a line of the Netpbm file.
    fn scatter(&self, row: &[u8], pass: Pass, line: &mut [u8]) -> Option<()> {
        let places = line.chunks_mut(self.pixel_len()).skip(pass.left).step_by(pass.across);
        if self.depth < 8 {
            let sample = |bit: usize| row[bit / 8] << (bit % 8) >> (8 - self.depth);
            for (place, bit) in places.zip((0..).step_by(self.depth)) {
                place[0] = sample(bit);
            }
            let mut spare = (pass.width * self.depth..8 * row.len()).step_by(self.depth);
            return spare.all(|bit| sample(bit) == 0).then_some(());
        }
        if pass.across == 1 {
            line.copy_from_slice(row);
        } else {
            for (place, pixel) in places.zip(row.chunks(self.pixel_len())) {
                place.copy_from_slice(pixel);
            }
        }
        Some(())
    }

    /// Undoes [`scatter`](Self::scatter).
    fn gather(&self, line: &[u8], pass: Pass, row: &mut Vec<u8>) {
        let places = line.chunks(self.pixel_len()).skip(pass.left).step_by(pass.across);
        row.clear();
        row.reserve_exact(self.row_len(pass.width));
        if self.depth < 8 {
            row.resize(self.row_len(pass.width), 0);
            for (place, bit) in places.zip((0..).step_by(self.depth)) {
                row[bit / 8] |= place[0] << (8 - self.depth) >> (bit % 8);
            }
        } else if pass.across == 1 {
            row.extend_from_slice(line);
        } else {
            row.extend(places.flatten());
        }
    }
}

/// How far the pieces before have come through the rows of a picture that is not interlaced.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Progress {
    /// The last whole row, without its filter. Empty before there is one.
    pub above: Vec<u8>,
    /// The bytes of the next row so far, as the stream has them.
    pub begun: Vec<u8>,
}

impl Progress {
    /// Moves past more `content` of a filtered picture.
    pub fn advance(&mut self, raster: &Raster, mut content: &[u8]) {
        let stride = raster.stride();
        while let Some(rest) = content.split_off(..stride.saturating_sub(self.begun.len())) {
            self.begun.extend_from_slice(rest);
            self.above.resize(stride - 1, 0);
            let (filter, row) = self.begun[..stride].split_at_mut(1);
            filters::remove(filter[0], row, &self.above, raster.pixel_len());
            self.above.copy_from_slice(row);
            self.begun.clear();
        }
        self.begun.extend_from_slice(content);
    }
}
