//! The last few rows of every channel, in the forms that the models read.

/// The samples in a cell.
pub const CELL: usize = 16;
/// Rows that are kept: the current one and three above it.
const ROWS: usize = 4;
/// Zeros on either side of a row, so that no tap needs a test for the edge.
const MARGIN: usize = 8;
/// The value of [`Plane::Unit`].
const UNIT: i16 = 16;

/// One quantity that is kept for every sample. The *signal* is the rank after the colour transform.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Plane {
    /// The rank, whose 16 bits are unsigned.
    Rank,
    /// The signal less that to the left.
    Across,
    /// The signal less that above.
    Down,
    /// The rank less its prediction.
    Error,
    /// The size of the error.
    Miss,
    /// A wide average of the misses here and above.
    Haze,
    /// The sizes of the two differences, added.
    Slope,
    /// A constant, which gives a filter an offset.
    Unit,
}

const PLANES: usize = Plane::Unit as usize + 1;

/// A place relative to the sample being coded.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Tap {
    pub plane: Plane,
    /// Columns to the right.
    pub right: i8,
    /// Rows up.
    pub up: u8,
    /// Channels back.
    pub back: u8,
}

impl Plane {
    /// The tap in this plane of the current channel.
    pub const fn at(self, right: i8, up: u8) -> Tap {
        Tap { plane: self, right, up, back: 0 }
    }
}

/// A ring of rows for each plane of each channel, all in one vector so that a tap is an index.
pub struct History {
    values: Vec<i16>,
    /// For each channel and cell, whether it equalled the cell above when last coded.
    copied: Vec<bool>,
    width: usize,
    stride: usize,
    channel: usize,
    y: usize,
    /// Where the nearby rows of ranks start, by channel from two before to two after, and by rows up.
    rank_rows: [[usize; 3]; 5],
}

impl History {
    /// The history above the first row.
    pub fn new(width: usize, channels: usize) -> Self {
        let stride = Self::stride(width);
        // The last row stays zero, and stands in for channels that do not exist.
        let mut values = vec![0; (channels * PLANES * ROWS + 1) * stride];
        for unit in values.chunks_mut(ROWS * stride).skip(Plane::Unit as usize).step_by(PLANES) {
            unit.fill(UNIT);
        }
        let copied = vec![false; channels * width.div_ceil(CELL)];
        Self { values, copied, width, stride, channel: 0, y: 0, rank_rows: Default::default() }
    }

    /// The bytes that each channel takes.
    pub fn memory(width: usize) -> usize {
        (PLANES * ROWS + 2) * size_of::<i16>() * Self::stride(width)
    }

    fn stride(width: usize) -> usize {
        width.next_multiple_of(CELL) + 2 * MARGIN
    }

    pub fn width(&self) -> usize {
        self.width
    }

    /// The number of the current row.
    pub fn y(&self) -> usize {
        self.y
    }

    /// Makes row `y` of `channel` the one that taps are relative to.
    pub fn start_row(&mut self, channel: usize, y: usize) {
        (self.channel, self.y) = (channel, y);
        let zeros = self.values.len() - self.stride + MARGIN;
        let channels = self.values.len() / (PLANES * ROWS * self.stride);
        self.rank_rows = [-2, -1, 0, 1, 2].map(|ahead| {
            let other = channel.checked_add_signed(ahead).filter(|&other| other < channels);
            [0, 1, 2].map(|up| other.map_or(zeros, |other| self.row(other, Plane::Rank, up)))
        });
    }

    /// The index of `tap` for the first sample of the row.
    #[inline(always)]
    pub fn locate(&self, tap: Tap) -> usize {
        let row = self.row(self.channel - usize::from(tap.back), tap.plane, tap.up);
        row.wrapping_add_signed(tap.right.into())
    }

    #[inline(always)]
    fn row(&self, channel: usize, plane: Plane, up: u8) -> usize {
        let ring = channel * PLANES + plane as usize;
        (ring * ROWS + self.y.wrapping_sub(up.into()) % ROWS) * self.stride + MARGIN
    }

    /// The values of a cell from `index` on.
    #[inline(always)]
    pub fn cell(&self, index: usize) -> &[i16; CELL] {
        self.values[index..index + CELL].try_into().expect("the length is that of a cell")
    }

    /// Writes the values of a cell from `index` on.
    #[inline(always)]
    pub fn set_cell(&mut self, index: usize, values: &[i16; CELL]) {
        self.values[index..index + CELL].copy_from_slice(values);
    }

    /// Writes one value.
    #[inline(always)]
    pub fn set(&mut self, index: usize, value: i16) {
        self.values[index] = value;
    }

    /// The rank so many channels `ahead` and rows `up`, at most two of each, and `right` of column
    /// `x`. It is 0 where there is none.
    #[inline(always)]
    pub fn rank(&self, ahead: isize, right: isize, up: usize, x: usize) -> i32 {
        let row = self.rank_rows[(2 + ahead) as usize][up];
        (self.values[(row + x).wrapping_add_signed(right)] as u16).into()
    }

    /// Which were copies, as three bits: the cell above `cell`, the one to its left, and the same
    /// cell of the channel before.
    #[inline(always)]
    pub fn copies_around(&self, cell: usize) -> usize {
        let cells = self.width.div_ceil(CELL);
        let index = self.channel * cells + cell;
        let left = cell > 0 && self.copied[index - 1];
        let earlier = self.channel > 0 && self.copied[index - cells];
        usize::from(self.copied[index]) | usize::from(left) << 1 | usize::from(earlier) << 2
    }

    /// Notes whether `cell` equals the cell above.
    #[inline(always)]
    pub fn set_copied(&mut self, cell: usize, copied: bool) {
        self.copied[self.channel * self.width.div_ceil(CELL) + cell] = copied;
    }

    /// Derives the haze and the slope of the row that was just coded.
    #[inline(always)]
    pub fn finish_row(&mut self, coarseness: u32) {
        use Plane::{Across, Down, Haze, Miss, Slope};
        let [left, right] = [-1, 1].map(|right| self.locate(Haze.at(right, 1)));
        let [miss, across, down, haze, slope] =
            [Miss, Across, Down, Haze, Slope].map(|plane| self.locate(plane.at(0, 0)));
        let mean = |a: i16, b: i16| (a as u16 + b as u16).div_ceil(2) as i16;
        let size = |value: i16| value.unsigned_abs().min(i16::MAX as u16) >> coarseness;
        for x in (0..self.width).step_by(CELL) {
            let [left, right, miss, across, down] =
                [left, right, miss, across, down].map(|index| *self.cell(index + x));
            let (mut hazes, mut slopes) = ([0; CELL], [0; CELL]);
            for lane in 0..CELL {
                let above = mean(left[lane], right[lane]);
                hazes[lane] = above + ((miss[lane] - above) >> 2);
                let sum = size(across[lane]) + size(down[lane]);
                slopes[lane] = (sum.min(i16::MAX as u16 / 4) * 4) as i16;
            }
            self.set_cell(haze + x, &hazes);
            self.set_cell(slope + x, &slopes);
        }
    }
}
