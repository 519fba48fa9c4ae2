//! Weighted least squares in integers.
//!
//! Each region sums the products of its taps with fading memory. The normal equations are never
//! solved outright: a few Gauss-Seidel sweeps move the last weights towards the solution, which
//! needs no division and is stable when the equations are nearly singular.

use super::history::CELL;
use super::recipe::Schedule;

/// Weights are fixed point with this many bits of fraction.
pub const WEIGHT_BITS: u32 = 12;
/// While they are fitted they have this many more, so that small corrections add up.
const FINE_BITS: u32 = 4;
const MAX_FINE_WEIGHT: i64 = (i16::MAX as i64) << FINE_BITS;
/// With a memory of one cell, inputs are scaled to at most this, so that no sum overflows.
const INPUT_LIMIT: u32 = 1 << 12;
/// Added to each divisor. It holds still the weights of taps that have hardly varied.
const DAMPING: i64 = 1 << 17;

/// The sums of products of a filter's inputs, and the weights that they have led to.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Statistics {
    taps: usize,
    memory_log: u32,
    sweeps: u8,
    /// For each region, a matrix with a row for each tap and one for the target, and a column for
    /// each tap.
    sums: Vec<i32>,
    /// The equations being worked on.
    blend: Vec<i32>,
    /// The weights as they are fitted, and rounded for use.
    fine_weights: Vec<i32>,
    weights: Vec<i16>,
}

impl Statistics {
    /// Statistics of nothing, with weights that start with `first_weights` and go on with zeros.
    pub fn new(schedule: &Schedule, regions: usize, first_weights: &[i16]) -> Self {
        let taps = schedule.taps();
        let mut weights = first_weights.to_vec();
        weights.resize(taps, 0);
        let fine_weights: Vec<_> = weights.iter().map(|&it| i32::from(it) << FINE_BITS).collect();
        let matrix = vec![0; (taps + 1) * taps];
        Self {
            taps,
            memory_log: schedule.memory_log.into(),
            sweeps: schedule.sweeps,
            sums: matrix.repeat(regions),
            blend: matrix,
            fine_weights: fine_weights.repeat(regions),
            weights: weights.repeat(regions),
        }
    }

    /// The bytes that [`new`](Self::new) allocates.
    pub fn memory(schedule: &Schedule, regions: usize) -> usize {
        (regions + 1) * (schedule.taps() + 3) * schedule.taps() * size_of::<i32>()
    }

    /// The weights of a region.
    #[inline(always)]
    pub fn weights(&self, region: usize) -> &[i16] {
        &self.weights[region * self.taps..][..self.taps]
    }

    /// Adds a cell to a region. `inputs` holds the values of each tap and then of the target, and
    /// `accumulate` must do as [`accumulate`] does.
    #[inline(always)]
    pub fn learn(
        &mut self,
        region: usize,
        inputs: &mut [[i16; CELL]],
        doubts: &[u32; CELL],
        accumulate: impl FnOnce(&mut [i32], &[[i16; CELL]], u32),
    ) {
        scale(inputs, doubts, INPUT_LIMIT >> self.memory_log.div_ceil(2));
        let len = self.blend.len();
        accumulate(&mut self.sums[region * len..][..len], inputs, self.memory_log);
    }

    /// Moves the weights of a region towards the best fit of it and its neighbours.
    #[inline(always)]
    pub fn improve(&mut self, region: usize) {
        self.blend_around(region);
        let weights = &mut self.fine_weights[region * self.taps..][..self.taps];
        for _ in 0..self.sweeps {
            sweep(&self.blend, weights);
        }
        for (stored, &weight) in self.weights[region * self.taps..].iter_mut().zip(&*weights) {
            *stored = ((weight + (1 << (FINE_BITS - 1))) >> FINE_BITS) as i16;
        }
    }

    #[inline(always)]
    fn blend_around(&mut self, region: usize) {
        let len = self.blend.len();
        let last = self.sums.len() / len - 1;
        let matrix = |region: usize| &self.sums[region * len..][..len];
        let (left, own) = (matrix(region.saturating_sub(1)), matrix(region));
        let right = matrix(last.min(region + 1));
        // The region to the right has not seen the current row, so it counts for less.
        for (index, blend) in self.blend.iter_mut().enumerate() {
            *blend = left[index] + 2 * own[index] + (right[index] >> 1);
        }
    }
}

/// Divides the inputs of each sample by its doubt, or by the largest of them if that is more, and
/// multiplies them by `limit`.
#[inline(always)]
fn scale(inputs: &mut [[i16; CELL]], doubts: &[u32; CELL], limit: u32) {
    const GAIN_BITS: u32 = 18;
    let mut largest = [0; CELL];
    for input in &*inputs {
        for lane in 0..CELL {
            largest[lane] = input[lane].unsigned_abs().max(largest[lane]);
        }
    }
    let mut gains = [0; CELL];
    for lane in (0..CELL).filter(|&lane| doubts[lane] > 0) {
        gains[lane] = ((limit << GAIN_BITS) / doubts[lane].max(largest[lane].into())) as i32;
    }
    for input in inputs {
        let value = |lane: usize| i32::from(input[lane]) * gains[lane] + (1 << (GAIN_BITS - 1));
        *input = std::array::from_fn(|lane| (value(lane) >> GAIN_BITS) as i16);
    }
}

/// Fades `sums` by one part in 2^`memory_log`, and adds the product of each input with each but
/// the last.
pub fn accumulate(sums: &mut [i32], inputs: &[[i16; CELL]], memory_log: u32) {
    for (row, first) in sums.chunks_exact_mut(inputs.len() - 1).zip(inputs) {
        for (sum, second) in row.iter_mut().zip(inputs) {
            let products = first.iter().zip(second).map(|(&a, &b)| i32::from(a) * i32::from(b));
            *sum += products.sum::<i32>() - (*sum >> memory_log);
        }
    }
}

/// Corrects each weight in turn so that its own equation nearly holds.
#[inline(always)]
fn sweep(equations: &[i32], weights: &mut [i32]) {
    let (matrix, targets) = equations.split_at(weights.len() * weights.len());
    for (tap, (row, &target)) in matrix.chunks_exact(weights.len()).zip(targets).enumerate() {
        let products = row.iter().zip(&*weights).map(|(&a, &b)| i64::from(a) * i64::from(b));
        let shortfall = (i64::from(target) << (WEIGHT_BITS + FINE_BITS)) - products.sum::<i64>();
        // The nearest power of two stands in for the divisor: any step below twice the exact one
        // converges.
        let shift = ((i64::from(row[tap]).max(0) + DAMPING) * 3 / 2).ilog2();
        let weight = i64::from(weights[tap]) + ((shortfall + (1 << (shift - 1))) >> shift);
        weights[tap] = weight.clamp(-MAX_FINE_WEIGHT, MAX_FINE_WEIGHT) as i32;
    }
}
