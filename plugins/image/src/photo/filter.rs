//! A linear filter that keeps fitting itself to the samples nearby.

use arc_coding::simd::Cpu;

use super::history::{CELL, History, Tap};
use super::recipe::{MAX_TAPS, Schedule};
use super::setup::Setup;
use super::simd;
use super::statistics::{Statistics, WEIGHT_BITS};
use super::taps::{NEAR, TapSet};

/// The most regions in a row. Wider pictures get wider regions, which bounds memory.
const MAX_REGIONS: usize = 256;
/// Until it has learned this many cells, a filter skips none, so that small pictures get a fit.
const EAGER_CELLS: usize = 64;

/// A filter with one set of weights for each column of the picture, called a region.
pub struct Filter {
    schedule: Schedule,
    cpu: Cpu,
    /// The taps, and last the target.
    taps: Vec<Tap>,
    /// Where each of them lies in the history, for the current row.
    places: Vec<usize>,
    /// Which taps are known for a whole cell before it starts.
    far: Vec<usize>,
    /// Which tap each of the near inputs is, if any.
    near: [Option<usize>; NEAR],
    /// Room for the values of the taps in a cell.
    inputs: Vec<[i16; CELL]>,
    statistics: Statistics,
    /// For each region, the cells learned since its weights were improved.
    fresh: Vec<u8>,
    learned: usize,
}

/// A filter, ready for the samples of one cell.
#[derive(Clone, Copy, Default)]
pub struct CellFilter {
    /// For each sample, the sum over the far taps.
    far: [i32; CELL],
    near_weights: [i32; NEAR],
}

impl CellFilter {
    /// The output for the sample in `lane`, with [`WEIGHT_BITS`] bits of fraction.
    #[inline(always)]
    pub fn output(&self, lane: usize, near: &[i32; NEAR]) -> i32 {
        let mut sum = self.far[lane];
        for tap in (0..NEAR).rev() {
            sum = sum.wrapping_add(near[tap] * self.near_weights[tap]);
        }
        sum
    }
}

impl Filter {
    /// A filter that has learned nothing.
    pub fn new(set: &TapSet, schedule: &Schedule, setup: &Setup) -> Self {
        let Setup { index: channel, width, cpu, .. } = *setup;
        let (schedule, regions) = fit_to_width(schedule, width);
        let mut taps = set.taps(channel, schedule.taps());
        let far = (0..taps.len()).filter(|&index| !set.near.contains(&taps[index])).collect();
        let near = set.near.map(|near| taps.iter().position(|&tap| tap == near));
        let first_weights = set.first_weights.map(|eighths| eighths << (WEIGHT_BITS - 3));
        let statistics = Statistics::new(&schedule, regions, &first_weights);
        taps.push(set.target);
        let (places, fresh) = (vec![0; taps.len()], vec![0; regions]);
        let inputs = vec![[0; CELL]; taps.len()];
        Self { schedule, cpu, taps, places, far, near, inputs, statistics, fresh, learned: 0 }
    }

    /// The most bytes that such a filter allocates for rows of at most `width` samples.
    pub fn memory(schedule: &Schedule, width: usize) -> usize {
        /// Covers the lists of taps.
        const LISTS: usize = 128 * MAX_TAPS;
        let regions = width.div_ceil(CELL << schedule.region_log).min(MAX_REGIONS);
        Statistics::memory(schedule, regions) + regions + LISTS
    }

    /// Points the taps at the current row.
    pub fn start_row(&mut self, history: &History) {
        for (place, &tap) in self.places.iter_mut().zip(&self.taps) {
            *place = history.locate(tap);
        }
    }

    /// Improves the weights if that is due, and applies them to what is known of `cell`.
    #[inline(always)]
    pub fn start_cell(&mut self, history: &History, cell: usize) -> CellFilter {
        let region = cell >> self.schedule.region_log;
        if self.fresh[region] >= self.schedule.patience {
            self.fresh[region] = 0;
            simd::improve(self.cpu, &mut self.statistics, region);
        }
        let weights = self.statistics.weights(region);
        let mut far = [0i32; CELL];
        for &tap in &self.far {
            let values = history.cell(self.places[tap] + cell * CELL);
            for (sum, &value) in far.iter_mut().zip(values) {
                *sum = sum.wrapping_add(i32::from(value) * i32::from(weights[tap]));
            }
        }
        let near_weights = self.near.map(|tap| tap.map_or(0, |tap| weights[tap].into()));
        CellFilter { far, near_weights }
    }

    /// Whether it wants to learn from `cell` of row `y`. The choice shifts from row to row.
    #[inline(always)]
    pub fn wants(&self, cell: usize, y: usize) -> bool {
        (cell + 5 * y) & ((1 << self.schedule.skip_log) - 1) == 0 || self.learned < EAGER_CELLS
    }

    /// Learns from a cell that was just coded. Each sample counts in inverse proportion to the
    /// square of its `doubt`, and not at all if that is 0.
    pub fn learn(&mut self, history: &History, cell: usize, doubts: &[u32; CELL]) {
        for (input, place) in self.inputs.iter_mut().zip(&self.places) {
            *input = *history.cell(place + cell * CELL);
        }
        let region = cell >> self.schedule.region_log;
        simd::learn(self.cpu, &mut self.statistics, region, &mut self.inputs, doubts);
        self.fresh[region] += 1;
        self.learned += 1;
    }
}

/// The schedule with regions wide enough for [`MAX_REGIONS`], and their number.
fn fit_to_width(schedule: &Schedule, width: usize) -> (Schedule, usize) {
    let least = width.div_ceil(CELL * MAX_REGIONS).next_power_of_two().ilog2() as u8;
    let region_log = schedule.region_log.max(least);
    (Schedule { region_log, ..*schedule }, width.div_ceil(CELL << region_log))
}
