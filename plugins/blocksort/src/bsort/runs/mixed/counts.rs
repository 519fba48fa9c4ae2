//! How often each symbol has begun a run lately.

use std::array::from_fn;

use crate::bsort::lanes::{LAST, LOG_BITS, Lanes, Row, WIDTH, log2};

/// Counts are halved when their total passes this, which leaves room in a lane for one more
/// increment and for a floor.
const HALVE_ABOVE: i16 = 24 << 10;
/// Added to the logarithm of a share, so that features are zero for an average outcome.
const CENTRE: i16 = 4 << LOG_BITS;

/// A value for each symbol: the high nibble picks the row and the low nibble the lane.
#[derive(Clone, Copy, Default)]
pub struct Grid(pub [Row; WIDTH]);

impl Grid {
    #[inline(always)]
    pub fn get(&self, symbol: u8) -> i16 {
        self.0[usize::from(symbol) / WIDTH].0[usize::from(symbol) % WIDTH]
    }

    #[inline(always)]
    pub fn set(&mut self, symbol: u8, value: i16) {
        self.0[usize::from(symbol) / WIDTH].0[usize::from(symbol) % WIDTH] = value;
    }

    #[inline(always)]
    pub fn column<L: Lanes>(&self, lane: usize) -> L {
        L::load(&Row(from_fn(|row| self.0[row].0[lane])))
    }
}

/// Counts that fade. The larger the increments, the sooner.
#[derive(Clone, Copy, Default)]
pub struct Counts {
    grid: Grid,
    total: i16,
}

impl Counts {
    #[inline(always)]
    pub fn add<L: Lanes>(&mut self, symbol: u8, increment: i16) {
        self.grid.set(symbol, self.grid.get(symbol) + increment);
        self.total += increment;
        if self.total > HALVE_ABOVE {
            let mut sums = L::splat(0);
            for row in &mut self.grid.0 {
                let halved = L::load(row).shift_right(1);
                sums = sums.wrapping_add(halved);
                *row = halved.row();
            }
            self.total = sums.sum();
        }
    }

    /// The feature for choosing a rank. The last of the distinct `symbols` cannot occur, and its
    /// lane stands for all that are not listed.
    #[inline(always)]
    pub fn of_ranks<L: Lanes>(&self, symbols: &Row, floor: i16) -> L {
        let mut listed = Row::default();
        for (count, &symbol) in listed.0.iter_mut().zip(&symbols.0) {
            *count = self.grid.get(symbol as u8);
        }
        let counts = L::load(&listed);
        let possible = self.total - listed.0[LAST];
        log_shares(counts.with_last(self.total - counts.sum()), possible, floor)
    }

    /// The feature for choosing a column of the grid, counting only symbols that are `allowed`.
    #[inline(always)]
    pub fn of_columns<L: Lanes>(&self, allowed: &Grid, floor: i16) -> L {
        let mut sums = L::splat(0);
        for (counts, mask) in self.grid.0.iter().zip(&allowed.0) {
            sums = sums.wrapping_add(L::load(counts).and(L::load(mask)));
        }
        log_shares(sums, sums.sum(), floor)
    }

    /// The feature for choosing among the `allowed` symbols of one column.
    #[inline(always)]
    pub fn of_rows<L: Lanes>(&self, column: usize, allowed: L, floor: i16) -> L {
        let counts = self.grid.column::<L>(column).and(allowed);
        log_shares(counts, counts.sum(), floor)
    }
}

/// The logarithm of each count's share of `total`, after all are raised by `floor`.
#[inline(always)]
fn log_shares<L: Lanes>(counts: L, total: i16, floor: i16) -> L {
    let whole = log2(total as u32 + WIDTH as u32 * floor as u32, LOG_BITS) as i32;
    let logs = counts.wrapping_add(L::splat(floor)).log2();
    logs.saturating_sub(L::splat((whole - i32::from(CENTRE)) as i16))
}
