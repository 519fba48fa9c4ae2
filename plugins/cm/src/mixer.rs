//! A neuron that weighs predictions, with weights that depend on several contexts at once.
//!
//! Each context selects a row of weights, and the rows are *added*. So there is one dot product and
//! one error however many contexts there are, and a row that has seen little data stays near zero
//! and leaves the matter to the others.

use crate::kernel::{Kernel, VECTOR_LEN, Vector};
use crate::logistic;
use crate::memory::{Table, prefetch};
use crate::params::Learning;

/// Weights have this many fractional bits.
const WEIGHT_BITS: u32 = 15;

/// The first weights of all inputs add up to this.
const FIRST_WEIGHTS: usize = 1 << WEIGHT_BITS;

/// The most rows in use at once.
pub const MAX_ROWS: usize = 12;

/// Mixes log-odds.
pub struct Mixer {
    weights: Table<Vector>,
    width: usize,
    /// Where the selected rows start.
    selected: [usize; MAX_ROWS],
    selected_len: usize,
    learning: Learning,
    rate: i32,
    updates: u32,
    output: i32,
}

impl Mixer {
    /// A mixer of `inputs` inputs that adds `selected` of its `rows` rows. The first selection must
    /// be among the first `primed` rows, which start as an average; the others start at zero.
    pub fn new(
        inputs: usize,
        rows: usize,
        primed: usize,
        selected: usize,
        learning: Learning,
    ) -> Self {
        let width = inputs.div_ceil(VECTOR_LEN);
        let mut weights = Table::zeroed(rows * width);
        weights[..primed * width].fill([(FIRST_WEIGHTS * 2 / (inputs + 4)) as i16; VECTOR_LEN]);
        Self {
            weights,
            width,
            selected: [0; MAX_ROWS],
            selected_len: selected,
            learning,
            rate: learning.rate(0),
            updates: 0,
            output: 0,
        }
    }

    /// The bytes that [`new`](Self::new) allocates.
    pub fn memory(inputs: usize, rows: usize) -> u64 {
        Table::<Vector>::memory(rows * inputs.div_ceil(VECTOR_LEN))
    }

    /// Makes `row` the selection number `which`.
    #[inline(always)]
    pub fn select(&mut self, which: usize, row: usize) {
        self.selected[which] = row * self.width;
    }

    /// Starts to fetch the row of the selection number `which`.
    #[inline(always)]
    pub fn prefetch(&self, which: usize) {
        prefetch(&self.weights[self.selected[which]]);
        prefetch(&self.weights[self.selected[which] + self.width - 1]);
    }

    /// The log-odds of a one.
    #[inline(always)]
    pub fn mix(&mut self, kernel: impl Kernel, inputs: &[Vector]) -> i32 {
        let rows = &self.selected[..self.selected_len];
        let dot = kernel.dot(&inputs[..self.width], &self.weights, rows);
        self.output = logistic::clamp(dot >> WEIGHT_BITS);
        self.output
    }

    /// Moves the selected rows towards what would have predicted `bit`.
    #[inline(always)]
    pub fn update(&mut self, kernel: impl Kernel, inputs: &[Vector], bit: bool) {
        let error = logistic::error(self.output, bit);
        if error.abs() <= i32::from(self.learning.tolerance) * 16 {
            return;
        }
        let step = ((error * self.rate) >> 10).clamp(-i32::from(i16::MAX), i16::MAX.into());
        let rows = &self.selected[..self.selected_len];
        kernel.train(&inputs[..self.width], &mut self.weights, rows, step as i16);
        self.updates = self.updates.saturating_add(1);
        if self.updates.is_multiple_of(Learning::PERIOD) {
            self.rate = self.learning.rate(self.updates / Learning::PERIOD);
        }
    }
}
