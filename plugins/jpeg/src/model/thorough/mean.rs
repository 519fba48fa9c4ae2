//! A coefficient's mean as a weighted sum of clues, and how those weights should change.
//!
//! A weight is the sum of three: a bias for the coefficient's frequency, what the judge says, and a
//! *leaning* that is handed on from block to block and learns within a few coefficients. That one
//! finds where in a block the detail lies, which way lines run, and how colour follows brightness.

use arc_coding::simd::{Lanes, Row};

use crate::model::grid::{STEP_BITS, Step, VALUE_BITS};
use crate::model::rows::Around;
use crate::model::signal::WEIGHT_BITS;

/// Clues are limited to this, which is half the range of samples, so that their squares add up.
const MAX_CLUE: i16 = 8191;

/// The 64ths of a step added to the scale that clues are compared with: rounding hides finer
/// errors.
const SCALE_FLOOR: i32 = 24;

/// The errors of weights stop growing when the clues' energy reaches so many squared scales. Less
/// learns more from quiet blocks, and less from those with edges.
const ENERGY_FLOOR: i64 = 128;

/// How much the errors of weights count against those of decisions. Three times this is unstable.
const ERROR_GAIN: i64 = 20;

/// In 32768ths, what a block inherits for each eighth of a neighbour's leaning, and the share of
/// an error that a leaning learns. More of that serves drawings, and less noisy photographs.
const INHERITANCE: i16 = 3712;
const LEANING_RATE: i16 = 4096;

/// The two rows of clues, or of their weights.
type Pair<L> = [L; 2];

pub struct Clues<L>(Pair<L>);

impl<L: Lanes> Clues<L> {
    #[inline(always)]
    pub fn new(rows: &[Row; 2]) -> Self {
        let mut rows = [L::load(&rows[0]), L::load(&rows[1])];
        for row in &mut rows {
            *row = row.min(L::splat(MAX_CLUE)).max(L::splat(-MAX_CLUE));
        }
        Self(rows)
    }

    /// The weighted sum, in steps.
    #[inline(always)]
    pub fn mean(&self, weights: Pair<L>, step: Step) -> i32 {
        step.measure(L::dot_all(self.0, weights), WEIGHT_BITS)
    }

    /// By how much each weight should have been greater, given the `pull` on the mean of a curve
    /// of some `scale` in steps. Clues that are large against the scale are not allowed long steps.
    #[inline(always)]
    pub fn errors(&self, pull: i32, scale: i32, step: Step) -> Pair<L> {
        let scale =
            (i64::from(scale + SCALE_FLOOR) * i64::from(step.size)) >> (STEP_BITS - VALUE_BITS);
        let scale = scale.min(MAX_CLUE.into());
        let energy = ENERGY_FLOOR * scale * scale + i64::from(L::dot_all(self.0, self.0));
        // No clue is above the root of the energy, so each has this much room.
        let room = 14u32.saturating_sub(energy.ilog2() / 2);
        let factor = ((ERROR_GAIN * i64::from(pull) * scale) << (15 - room)) / energy;
        let factor = L::splat(factor as i16);
        [
            self.0[0].shift_left(room).mul_rounded(factor),
            self.0[1].shift_left(room).mul_rounded(factor),
        ]
    }
}

/// The quickly learnt part of the weights, with 15 fractional bits.
#[derive(Clone, Default)]
pub struct Leaning([Row; 2]);

impl Leaning {
    /// Most of the average of what the neighbours ended with.
    #[inline(always)]
    pub fn inherit<L: Lanes>(around: &Around<'_, Self>) -> Self {
        let mut leaning = Self::default();
        for (parent, eighths) in [(around.above, 3), (around.left, 3), (around.above_right, 2)] {
            leaning.add([L::load(&parent.0[0]), L::load(&parent.0[1])], eighths * INHERITANCE);
        }
        leaning
    }

    #[inline(always)]
    pub fn learn<L: Lanes>(&mut self, errors: Pair<L>) {
        self.add(errors, LEANING_RATE);
    }

    /// Its sum with `biases`.
    #[inline(always)]
    pub fn weights<L: Lanes>(&self, biases: &[Row; 2]) -> Pair<L> {
        let mut weights = [L::load(&biases[0]), L::load(&biases[1])];
        for (weights, own) in weights.iter_mut().zip(&self.0) {
            *weights = weights.saturating_add(L::load(own).shift_right(15 - WEIGHT_BITS));
        }
        weights
    }

    #[inline(always)]
    fn add<L: Lanes>(&mut self, rows: Pair<L>, share: i16) {
        for (own, row) in self.0.iter_mut().zip(rows) {
            *own = L::load(own).saturating_add(row.mul_rounded(L::splat(share))).row();
        }
    }
}
