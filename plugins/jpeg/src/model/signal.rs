//! A block as a piece of a picture: its values, and the samples along its edges.
//!
//! A picture goes on smoothly across the edges of blocks. So where the coefficients coded so far
//! leave a step between a block and its neighbour, those to come are likely to close it.

use arc_coding::simd::Row;

use super::grid::{DOWN, Frequency, Grid, WAVE_BITS, wave};
use super::rows::Around;

/// Fractional bits of the weight of a clue.
pub const WEIGHT_BITS: u32 = 11;

/// How many [`edge_clues`](Signal::edge_clues) there are.
pub const EDGE_CLUES: usize = 4;

/// The eight samples of a row or a column of coefficients, as seen from its ends.
type Ends = [i32; 4];

const FIRST: usize = 0;
const FIRST_SLOPE: usize = 1;
const LAST: usize = 2;
const LAST_SLOPE: usize = 3;

/// What a coefficient of each frequency adds to the [`Ends`].
const SHARES: [Ends; 8] = {
    let mut shares = [[0; 4]; 8];
    let mut at = 0;
    while at < 8 {
        shares[at] =
            [wave(at, 0), wave(at, 1) - wave(at, 0), wave(at, 7), wave(at, 7) - wave(at, 6)];
        at += 1;
    }
    shares
};

#[derive(Clone)]
pub struct Signal {
    /// The dequantised AC coefficients so far.
    values: Grid,
    /// The dequantised DC coefficient, or a guess at it until it is coded.
    pub dc: i16,
    /// These have a margin of one at each end.
    columns: [Ends; 10],
    rows: [Ends; 10],
}

impl Signal {
    pub const BLANK: Self = Self { values: [0; _], dc: 0, columns: [[0; _]; _], rows: [[0; _]; _] };

    /// Sets a coefficient. Only the DC may be set twice.
    #[inline(always)]
    pub fn set(&mut self, at: Frequency, value: i16) {
        let slot = if at == Frequency::DC { &mut self.dc } else { &mut self.values[at.cell()] };
        let change = i32::from(value) - i32::from(std::mem::replace(slot, value));
        add(&mut self.columns[at.column() + 1], change, SHARES[at.row()]);
        add(&mut self.rows[at.row() + 1], change, SHARES[at.column()]);
    }

    /// The dequantised steps and slopes at the top of `at`'s column and at the start of its row.
    #[inline(always)]
    pub fn edge_clues(&self, above: &Self, left: &Self, at: Frequency) -> [i16; EDGE_CLUES] {
        let (column, row) = (at.column() + 1, at.row() + 1);
        [
            self.step_down(above, column),
            self.step_across(left, row),
            above.columns[column][LAST_SLOPE] as i16,
            left.rows[row][LAST_SLOPE] as i16,
        ]
    }

    /// Sixteen dequantised values of which the coefficient `at` may be a weighted sum. The
    /// [`edge_clues`](Self::edge_clues) come first.
    #[inline(always)]
    pub fn clues(&self, around: &Around<'_, Self>, at: Frequency) -> Row {
        let (cell, own) = (at.cell(), &self.values);
        let [step_down, step_across, slope_above, slope_left] =
            self.edge_clues(around.above, around.left, at);
        let same = |other: &Self| {
            if at == Frequency::DC { other.dc.wrapping_sub(self.dc) } else { other.values[cell] }
        };
        Row([
            step_down,
            step_across,
            slope_above,
            slope_left,
            self.columns[at.column() + 1][FIRST_SLOPE] as i16,
            self.rows[at.row() + 1][FIRST_SLOPE] as i16,
            same(around.above),
            same(around.left),
            same(around.above_right),
            same(around.above_left),
            own[cell - DOWN],
            own[cell - 1],
            own[cell - 2 * DOWN],
            own[cell - 2],
            own[cell - DOWN - 1],
            own[cell - DOWN + 1].wrapping_add(own[cell + DOWN - 1]),
        ])
    }

    /// The steps in the columns and rows next to `at`'s. They matter where lines slant.
    #[inline(always)]
    pub fn slant_clues(&self, around: &Around<'_, Self>, at: Frequency) -> [i16; 4] {
        let (column, row) = (at.column() + 1, at.row() + 1);
        [
            self.step_down(around.above, column - 1),
            self.step_across(around.left, row - 1),
            self.step_down(around.above, column + 1),
            self.step_across(around.left, row + 1),
        ]
    }

    #[inline(always)]
    fn step_down(&self, above: &Self, column: usize) -> i16 {
        (above.columns[column][LAST] - self.columns[column][FIRST]) as i16
    }

    #[inline(always)]
    fn step_across(&self, left: &Self, row: usize) -> i16 {
        (left.rows[row][LAST] - self.rows[row][FIRST]) as i16
    }
}

/// The weights of the [edge clues](Signal::edge_clues) before anything is learnt. A coefficient is
/// expected to close a part of each step: the more, the lower its frequency across that edge.
pub fn first_weights(at: Frequency) -> [i16; EDGE_CLUES] {
    let part = |across: usize, along: usize| {
        let part = 800 * (1 + along) / (2 + across + along);
        if at == Frequency::DC { 1 << (WEIGHT_BITS - 1) } else { part as i16 }
    };
    let (down, across) = (part(at.row(), at.column()), part(at.column(), at.row()));
    [down, across, down / 2, across / 2]
}

#[inline(always)]
fn add(ends: &mut Ends, value: i32, shares: Ends) {
    for (end, share) in ends.iter_mut().zip(shares) {
        *end += (value * share) >> WAVE_BITS;
    }
}
