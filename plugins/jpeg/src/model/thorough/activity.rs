//! How far off the means were, nearby in the picture and in frequency. That tells how far off the
//! next one will be.

use arc_coding::log2;
use arc_coding::simd::{LOG_BITS, Lanes, Row, WIDTH};

use super::guide::MAX_GUIDES;
use super::network::Inputs;
use crate::frame::Block;
use crate::model::grid::{DOWN, Frequency, Grid, STEP_BITS, halfway, total, touching};
use crate::model::rows::Around;

/// Sizes are limited to this, which is 256 steps.
const MAX_SIZE: i32 = (1 << 14) - 1;

/// Added to a size before its logarithm is taken. Less tells more about quiet places, with more
/// noise.
const SIZE_FLOOR: i32 = 12;

/// In 32nds, the share of the blocks that touch this one in the near and in the far average.
const NEAR_SHARE: i16 = 12;
const FAR_SHARE: i16 = 3;

/// What is remembered of a block.
#[derive(Clone)]
pub struct Activity {
    /// How far each coefficient was from its mean.
    misses: Grid,
    /// Averages of the misses of earlier blocks, which fade quickly and slowly with distance.
    near: Grid,
    far: Grid,
    pub values: Block,
    /// A bit for each AC coefficient that is not zero.
    pub nonzero: u64,
    /// A fading average of how much larger than their scales the misses were.
    surprise: i16,
}

impl Activity {
    pub const BLANK: Self =
        Self { misses: [0; _], near: [0; _], far: [0; _], values: [0; _], nonzero: 0, surprise: 0 };

    /// Its coefficients from `index` on that are not zero.
    #[inline(always)]
    fn to_come(&self, index: usize) -> i32 {
        (self.nonzero >> index).count_ones() as i32
    }
}

/// The block being coded.
pub struct Progress {
    pub activity: Activity,
    /// The magnitudes of the coefficients themselves.
    sizes: Grid,
    /// Fading sums of the latest misses, and of the near averages at their places.
    recent: i32,
    recent_near: i32,
    /// The sum of the near averages at the places to come.
    remaining_near: i32,
    column_misses: [i32; 8],
    row_misses: [i32; 8],
    /// The zeros since the last AC coefficient that was not, or since the DC.
    pub zeros: i16,
}

/// What else is known about a coefficient, in steps.
pub struct Evidence {
    /// The magnitude of the mean, before the judge has a say.
    pub mean: i32,
    /// What is left of the steps between this block and those above and to the left.
    pub edges: [i32; 2],
    /// What each guide says about sizes.
    pub guide_sizes: [Option<[i32; 3]>; MAX_GUIDES],
}

impl Progress {
    #[inline(always)]
    pub fn begin<L: Lanes>(around: &Around<'_, Activity>) -> Self {
        let Around { above, left, above_left, above_right } = around;
        let mut activity = Activity::BLANK;
        for at in 0..activity.near.len() / WIDTH {
            let fresh = [
                (&above.misses, 3),
                (&left.misses, 3),
                (&above_left.misses, 1),
                (&above_right.misses, 1),
            ];
            let fresh = blend(L::splat(0), at, fresh, 32);
            let near = [(&above.near, 2), (&left.near, 3), (&above_right.near, 3)];
            let near =
                blend(fresh.mul_rounded(L::splat(NEAR_SHARE << 10)), at, near, 32 - NEAR_SHARE);
            let far = [(&above.far, 2), (&left.far, 3), (&above_right.far, 3)];
            let far = blend(fresh.mul_rounded(L::splat(FAR_SHARE << 10)), at, far, 32 - FAR_SHARE);
            activity.near.as_chunks_mut().0[at] = near.row().0;
            activity.far.as_chunks_mut().0[at] = far.row().0;
        }
        Self {
            remaining_near: total(&activity.near),
            activity,
            sizes: [0; _],
            recent: 0,
            recent_near: 0,
            column_misses: [0; _],
            row_misses: [0; _],
            zeros: 0,
        }
    }

    /// A first guess at the logarithm of the next miss, in 256ths, and the inputs of the judge.
    /// Those are mostly logarithms too, less that guess, so that they mean the same in any picture.
    #[inline(always)]
    pub fn describe<L: Lanes>(
        &self,
        around: &Around<'_, Activity>,
        index: usize,
        evidence: &Evidence,
    ) -> (i32, Inputs) {
        let cell = Frequency::at(index).cell();
        let near = i32::from(self.activity.near[cell]);
        let guess =
            if index == 0 { near } else { (10 * near + before(&self.activity.misses, cell)) >> 4 };
        let level = log2::linear((guess + SIZE_FLOOR) as u32, 8) as i32;
        let inputs = [
            logarithms::<L>(level, self.main_sizes(around, index, evidence)),
            logarithms::<L>(level, self.further_sizes(around, index, evidence, guess)),
            self.facts(around, Frequency::at(index)),
        ];
        (level - 256 * STEP_BITS as i32, inputs)
    }

    #[inline(always)]
    fn main_sizes(
        &self,
        around: &Around<'_, Activity>,
        index: usize,
        evidence: &Evidence,
    ) -> [i32; WIDTH] {
        /// Less the guess, a size that never changes tells the guess itself.
        const YARDSTICK: i32 = 20;
        let (cell, own) = (Frequency::at(index).cell(), &self.activity);
        [
            around.above.misses[cell].into(),
            around.left.misses[cell].into(),
            own.near[cell].into(),
            own.far[cell].into(),
            before(&own.near, cell) >> 3,
            halfway(own.near[cell + 1], own.near[cell + DOWN]).into(),
            own.misses[cell - 1].into(),
            own.misses[cell - DOWN].into(),
            before(&own.misses, cell) >> 3,
            self.recent >> 3,
            self.recent_near >> 3,
            self.remaining_near >> 4,
            4 * (around.above.to_come(index) + around.left.to_come(index)),
            evidence.mean,
            (evidence.edges[0] + evidence.edges[1]) >> 2,
            YARDSTICK,
        ]
    }

    #[inline(always)]
    fn further_sizes(
        &self,
        around: &Around<'_, Activity>,
        index: usize,
        evidence: &Evidence,
        guess: i32,
    ) -> [i32; WIDTH] {
        let at = Frequency::at(index);
        let (cell, own) = (at.cell(), &self.activity);
        let [first, second] = evidence.guide_sizes.map(|sizes| sizes.unwrap_or([guess; 3]));
        [
            touching(&around.above.misses, cell) >> 2,
            touching(&around.left.misses, cell) >> 2,
            (own.misses[cell - DOWN + 1] + own.misses[cell + DOWN - 1]).into(),
            before(&self.sizes, cell) >> 3,
            before(&own.far, cell) >> 3,
            self.column_misses[at.column()] >> 2,
            self.row_misses[at.row()] >> 2,
            evidence.edges[0] >> 1,
            evidence.edges[1] >> 1,
            8 * around.above_right.to_come(index),
            first[0],
            first[1],
            first[2],
            second[0],
            second[1],
            second[2],
        ]
    }

    /// The inputs that are no sizes, each scaled to a range of a few units around zero.
    #[inline(always)]
    fn facts(&self, around: &Around<'_, Activity>, at: Frequency) -> Row {
        let facts = [
            400 * at.column() as i16 - 800,
            400 * at.row() as i16 - 800,
            512 * self.zeros.min(8),
            256 * self.activity.nonzero.count_ones().min(24) as i16 - 2048,
            self.activity.surprise,
            around.above.surprise,
            around.left.surprise,
            around.above_right.surprise,
        ];
        let mut row = Row::default();
        row.0[..facts.len()].copy_from_slice(&facts);
        row
    }

    /// Takes note of a coefficient. `size` is its magnitude, or for the DC its distance from the
    /// first guess, and `widen` how much wider its curve should have been.
    #[inline(always)]
    pub fn record(&mut self, index: usize, value: i16, size: i32, miss: i32, widen: i32) {
        let at = Frequency::at(index);
        let own = &mut self.activity;
        let (miss, near) = (miss.min(MAX_SIZE), i32::from(own.near[at.cell()]));
        let counts = index > 0 && value != 0;
        own.misses[at.cell()] = miss as i16;
        own.values[index] = value;
        own.nonzero |= u64::from(counts) << index;
        own.surprise += ((widen - i32::from(own.surprise)) >> 3) as i16;
        self.sizes[at.cell()] = (size << STEP_BITS).min(MAX_SIZE) as i16;
        self.recent += miss - (self.recent >> 3);
        self.recent_near += near - (self.recent_near >> 3);
        self.remaining_near -= near;
        self.column_misses[at.column()] += miss;
        self.row_misses[at.row()] += miss;
        self.zeros = if counts || index == 0 { 0 } else { self.zeros + 1 };
    }
}

/// Adds to `sum` the part `at` of some grids, each times its eighths of `share` 32nds.
#[inline(always)]
fn blend<L: Lanes, const N: usize>(
    mut sum: L,
    at: usize,
    grids: [(&Grid, i16); N],
    share: i16,
) -> L {
    for (grid, eighths) in grids {
        let part = L::from_array(&grid.as_chunks().0[at]);
        sum = sum.saturating_add(part.mul_rounded(L::splat((eighths * share) << 7)));
    }
    sum
}

/// A sum of the cells that come just before `cell`, whose weights add up to seven.
#[inline(always)]
fn before(grid: &Grid, cell: usize) -> i32 {
    let back = |distance: usize| i32::from(grid[cell - distance]);
    2 * (back(1) + back(DOWN)) + back(2) + back(2 * DOWN) + back(DOWN + 1)
}

/// Half of how far the logarithm of each size lies above `level`.
#[inline(always)]
fn logarithms<L: Lanes>(level: i32, sizes: [i32; WIDTH]) -> Row {
    let mut row = Row::default();
    for (lane, size) in row.0.iter_mut().zip(sizes) {
        *lane = size.clamp(i16::MIN.into(), i16::MAX.into()) as i16;
    }
    let logarithms = L::load(&row).saturating_add(L::splat(SIZE_FLOOR as i16)).log2();
    logarithms.wrapping_sub(L::splat((level << (LOG_BITS - 8)) as i16)).shift_right(1).row()
}
