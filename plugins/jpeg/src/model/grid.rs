//! Where coefficients lie in a block, and what they mean for its samples.

use crate::frame::Block;

/// A value for each coefficient, row by row, with a margin of zeros so that each has neighbours.
pub type Grid = [i16; 112];

/// From a cell of a [`Grid`] to the one below.
pub const DOWN: usize = 10;

/// A coefficient's frequencies.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Frequency(u8);

impl Frequency {
    pub const DC: Self = Self(0);

    /// That of the coefficient at `index` in zigzag order.
    #[inline(always)]
    pub fn at(index: usize) -> Self {
        Self(ZIGZAG[index % 64])
    }

    #[inline(always)]
    pub fn new(row: usize, column: usize) -> Self {
        Self((8 * row + column) as u8)
    }

    #[inline(always)]
    pub fn column(self) -> usize {
        usize::from(self.0 & 7)
    }

    #[inline(always)]
    pub fn row(self) -> usize {
        usize::from(self.0 >> 3 & 7)
    }

    /// Its place in a [`Grid`].
    #[inline(always)]
    pub fn cell(self) -> usize {
        (self.row() + 2) * DOWN + self.column() + 2
    }
}

/// Eight times the row plus the column, in zigzag order.
const ZIGZAG: [u8; 64] = {
    let mut order = [0; 64];
    let (mut index, mut diagonal) = (0, 0);
    while diagonal < 15 {
        let mut step = 0;
        while step <= diagonal {
            let row = if diagonal % 2 == 1 { step } else { diagonal - step };
            if row < 8 && diagonal - row < 8 {
                order[index] = 8 * row + diagonal - row;
                index += 1;
            }
            step += 1;
        }
        diagonal += 1;
    }
    order
};

/// The coefficients of a block up to the last that is not zero.
#[inline(always)]
pub fn used_len(block: &Block) -> usize {
    let mut len = 0;
    for (count, &value) in (1i16..).zip(block) {
        len = len.max(if value == 0 { 0 } else { count });
    }
    len as usize
}

/// The sum of the magnitudes of the four cells that touch `cell`.
#[inline(always)]
pub fn touching(grid: &Grid, cell: usize) -> i32 {
    let size = |cell: usize| i32::from(grid[cell]).abs();
    size(cell - 1) + size(cell + 1) + size(cell - DOWN) + size(cell + DOWN)
}

/// The sum of the magnitudes of all cells.
#[inline(always)]
pub fn total(grid: &Grid) -> i32 {
    let mut sum = 0;
    for &value in grid {
        sum += i32::from(value.unsigned_abs());
    }
    sum
}

/// The mean of two numbers, rounded down.
#[inline(always)]
pub fn halfway(first: i16, second: i16) -> i16 {
    ((i32::from(first) + i32::from(second)) >> 1) as i16
}

/// Fractional bits of dequantised values.
pub const VALUE_BITS: u32 = 3;

/// Fractional bits of means and misses, which are measured in steps of the quantiser.
pub const STEP_BITS: u32 = 6;

/// A coefficient's step of quantisation.
#[derive(Clone, Copy, Debug)]
pub struct Step {
    pub size: i32,
    /// 2^16 / `size`
    reciprocal: i32,
}

impl Step {
    /// A step of zero is taken for one.
    pub fn new(size: u16) -> Self {
        let size = i32::from(size.max(1));
        Self { size, reciprocal: (1 << 16) / size }
    }

    /// Dequantises `value`. Only pictures of more than 8 bits reach the limit.
    #[inline(always)]
    pub fn dequantise(self, value: i16) -> i16 {
        ((i32::from(value) * self.size).clamp(-4095, 4095) << VALUE_BITS) as i16
    }

    /// Measures in steps a dequantised `value` that has `extra_bits` more fractional bits.
    #[inline(always)]
    pub fn measure(self, value: i32, extra_bits: u32) -> i32 {
        let shift = 16 + VALUE_BITS + extra_bits - STEP_BITS;
        ((i64::from(value) * i64::from(self.reciprocal)) >> shift) as i32
    }
}

/// Fractional bits of [`wave`].
pub const WAVE_BITS: u32 = 10;

/// What a coefficient of `frequency` adds to `sample` of its row or column, if the DC adds one.
pub const fn wave(frequency: usize, sample: usize) -> i32 {
    /// √2 cos(iπ/16)
    const COSINES: [i32; 9] = [1448, 1420, 1338, 1204, 1024, 805, 554, 283, 0];
    let angle = (2 * sample + 1) * frequency % 32;
    let angle = if angle > 16 { 32 - angle } else { angle };
    match angle {
        _ if frequency == 0 => 1 << WAVE_BITS,
        0..=8 => COSINES[angle],
        _ => -COSINES[16 - angle],
    }
}
