//! How often each symbol has begun a run lately.

use std::array::from_fn;

use arc_coding::log2;
use arc_coding::simd::{LAST, LOG_BITS, Lanes, Row, WIDTH};

/// Counts are halved when their total passes this, which leaves room in a lane for one more
/// increment and for a floor.
const HALVE_ABOVE: i16 = 24 << 10;
/// Logarithms are taken relative to that of an average count, so that features lie around zero.
const CENTRE: i16 = 10;

/// A value for each symbol: the high nibble picks the row and the low nibble the column.
#[derive(Clone, Copy)]
#[repr(C, align(32))]
pub struct Grid([i16; 256]);

impl Grid {
    pub const fn filled(value: i16) -> Self {
        Self([value; 256])
    }

    #[inline(always)]
    pub fn get(&self, symbol: u8) -> i16 {
        self.0[usize::from(symbol)]
    }

    #[inline(always)]
    pub fn set(&mut self, symbol: u8, value: i16) {
        self.0[usize::from(symbol)] = value;
    }

    #[inline(always)]
    pub fn column<L: Lanes>(&self, column: usize) -> L {
        L::from_array(&from_fn(|row| self.0[row * WIDTH + column % WIDTH]))
    }

    #[inline(always)]
    fn rows(&self) -> &[[i16; WIDTH]] {
        self.0.as_chunks().0
    }
}

/// Counts that fade. The larger the increments, the sooner.
#[derive(Clone, Copy)]
pub struct Counts {
    grid: Grid,
    total: i16,
}

impl Counts {
    pub const NONE: Self = Self { grid: Grid::filled(0), total: 0 };

    #[inline(always)]
    pub fn add<L: Lanes>(&mut self, symbol: u8, increment: i16) {
        self.grid.set(symbol, self.grid.get(symbol) + increment);
        self.total += increment;
        if self.total > HALVE_ABOVE {
            let mut sums = L::splat(0);
            for row in self.grid.0.as_chunks_mut().0 {
                let halved = L::from_array(row).shift_right(1);
                sums = sums.wrapping_add(halved);
                *row = halved.row().0;
            }
            self.total = sums.sum();
        }
    }

    /// The feature for choosing a rank. The last of the distinct `symbols` cannot occur, and its
    /// lane stands for all that are not listed.
    #[inline(always)]
    pub fn of_ranks<L: Lanes>(&self, symbols: &Row, floor: i16) -> L {
        let counts = L::from_array(&from_fn(|lane| self.grid.get(symbols.0[lane] as u8)));
        let unlisted = L::splat(self.total).saturating_sub(counts.running_sum());
        centred_log(counts.replace(L::only(LAST), unlisted), floor, CENTRE)
    }

    /// The feature for choosing a column of the grid, counting only symbols that are `allowed`.
    #[inline(always)]
    pub fn of_columns<L: Lanes>(&self, allowed: &Grid, floor: i16) -> L {
        let mut sums = L::splat(0);
        for (counts, mask) in self.grid.rows().iter().zip(allowed.rows()) {
            sums = sums.wrapping_add(L::from_array(counts).and(L::from_array(mask)));
        }
        log_shares(sums, floor)
    }

    /// The feature for choosing among the `allowed` symbols of one column.
    #[inline(always)]
    pub fn of_rows<L: Lanes>(&self, column: usize, allowed: L, floor: i16) -> L {
        let counts = self.grid.column::<L>(column).and(allowed);
        log_shares(counts, floor)
    }
}

/// The logarithm of each count over their mean, after all are raised by `floor`.
#[inline(always)]
fn log_shares<L: Lanes>(counts: L, floor: i16) -> L {
    let counts = counts.wrapping_add(L::splat(floor));
    let mean = log2::linear((counts.sum() as u32 / WIDTH as u32).max(1), LOG_BITS);
    counts.log2().saturating_sub(L::splat(mean as i16))
}

/// A feature: the logarithm of counts that are raised by `floor`, less a whole number.
#[inline(always)]
pub fn centred_log<L: Lanes>(counts: L, floor: i16, centre: i16) -> L {
    counts.saturating_add(L::splat(floor)).log2().saturating_sub(L::splat(centre << LOG_BITS))
}
