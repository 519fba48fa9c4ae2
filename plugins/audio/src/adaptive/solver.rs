//! Predicts a group of channels from its own past, with the weights that would have done best on
//! the recent past.
//!
//! The group's samples are taken as one interleaved stream, so a channel sees the others' past and
//! the present of those before it. One covariance matrix, over a run of past frames and the present
//! one, then holds the normal equations of every channel. Each batch of frames is scaled by the
//! level of the misses before it is added, which keeps the matrix within 64 bits, and precise,
//! whatever the depth and loudness of the samples.

use std::mem::{replace, take};

use super::cholesky::{Cholesky, WEIGHT_BITS};
use super::kernels::Kernels;
use super::recipe::SolverSpec;
use super::window::Window;
use super::{FRACTION_BITS, LANES};
use crate::pcm::MAX_CHANNELS;

/// Scaling brings the mean miss to 2^MISS_BITS. More bits bury the rounding deeper.
const MISS_BITS: u32 = 6;
/// Scaling keeps samples within 2^PEAK_BITS, so that the longest memory holds their squares.
const PEAK_BITS: u32 = 23;
const GAIN_BITS: u32 = 32;
/// The level remembers 2^LEVEL_MEMORY times as long as the covariance, and a batch's own miss has a
/// share of 2^-OWN_SHARE_BITS in its scaling. With more, quiet moments crowd out the attacks.
const LEVEL_MEMORY: u32 = 4;
const OWN_SHARE_BITS: u32 = 3;
/// Added to the mean miss, so that near silence does not outweigh all else.
const MIN_MISS: i64 = 1 << (FRACTION_BITS - 1);

pub struct Solver {
    /// The differences between each sample and the last of its channel, interleaved.
    history: Window<i32>,
    last: [i32; MAX_CHANNELS],
    channels: usize,
    /// The channel whose sample comes next.
    turn: usize,
    /// For each channel, `reach` weights for the latest values of the history.
    weights: Vec<i32>,
    reach: usize,
    /// The sizes of the misses in this batch, summed.
    missed: i64,
    /// The running mean size of the misses.
    level: i64,
    frames_to_batch: usize,
    /// The side of the covariance matrix: a whole number of frames.
    order: usize,
    /// Row `i` holds the covariances of variable `i` with variables `i`, `i + 1`, ...
    covariance: Vec<i64>,
    cholesky: Cholesky,
    scaled: Vec<i32>,
    sums: Vec<i64>,
    spec: SolverSpec,
    kernels: Kernels,
}

impl Solver {
    pub fn new(spec: SolverSpec, channels: usize, kernels: Kernels) -> Self {
        let order = spec.order / channels * channels;
        let reach = order.next_multiple_of(LANES);
        let batch_len = reach + spec.batch * channels;
        Self {
            history: Window::new(batch_len),
            last: [0; MAX_CHANNELS],
            channels,
            turn: 0,
            weights: vec![0; channels * reach],
            reach,
            missed: 0,
            level: 0,
            frames_to_batch: spec.batch,
            order,
            covariance: vec![0; order * reach],
            cholesky: Cholesky::new(order, kernels),
            scaled: vec![0; batch_len + LANES],
            sums: vec![0; reach],
            spec,
            kernels,
        }
    }

    /// The expected value of the next sample.
    #[inline(always)]
    pub fn predict(&self) -> i64 {
        let weights = &self.weights[self.turn * self.reach..][..self.reach];
        let sum = self.kernels.dot(weights, self.history.latest(self.reach));
        (i64::from(self.last[self.turn]) << FRACTION_BITS) + (sum >> (WEIGHT_BITS - FRACTION_BITS))
    }

    /// Takes the next sample, and by how much the model missed it.
    #[inline(always)]
    pub fn push(&mut self, sample: i32, miss: i64) {
        self.history.push(sample.wrapping_sub(replace(&mut self.last[self.turn], sample)));
        self.missed += miss.abs();
        self.turn += 1;
        if self.turn == self.channels {
            self.turn = 0;
            self.frames_to_batch -= 1;
            if self.frames_to_batch == 0 {
                self.end_batch();
            }
        }
    }

    #[inline(never)]
    fn end_batch(&mut self) {
        self.frames_to_batch = self.spec.batch;
        let mean_miss = take(&mut self.missed) / (self.spec.batch * self.channels) as i64;
        if self.level == 0 {
            self.level = mean_miss;
        }
        self.level += (mean_miss - self.level) >> (self.spec.memory + LEVEL_MEMORY);
        self.kernels.run(
            #[inline(always)]
            || {
                self.scale_batch(self.level + ((mean_miss - self.level) >> OWN_SHARE_BITS));
                self.add_batch();
                self.solve();
            },
        );
    }

    #[inline(always)]
    fn scale_batch(&mut self, mean_miss: i64) {
        let values = self.history.latest(self.order + (self.spec.batch - 1) * self.channels);
        let peak = values.iter().fold(1, |bits, value| bits | value.unsigned_abs());
        let gain = (1 << (GAIN_BITS + MISS_BITS + FRACTION_BITS)) / (mean_miss + MIN_MISS);
        let gain = gain.min(1 << (GAIN_BITS + PEAK_BITS - 1 - peak.ilog2()));
        for (scaled, &value) in self.scaled.iter_mut().zip(values) {
            *scaled = ((i64::from(value) * gain + (1 << (GAIN_BITS - 1))) >> GAIN_BITS) as i32;
        }
    }

    /// Only the first row of each channel takes a pass over the batch. Every later one is the row
    /// of a frame earlier, with one product dropped and one added.
    #[inline(always)]
    fn add_batch(&mut self) {
        let SolverSpec { batch, memory, .. } = self.spec;
        for channel in 0..self.channels {
            self.kernels.correlate(&self.scaled[channel..], self.channels, batch, &mut self.sums);
            for row in (channel..self.order).step_by(self.channels) {
                let len = (self.order - row).next_multiple_of(LANES / 2);
                self.kernels.fade_in_and_slide(
                    &mut self.covariance[row * self.reach..][..len],
                    memory,
                    &mut self.sums[..len],
                    &self.scaled[row..][..len],
                    &self.scaled[row + batch * self.channels..][..len],
                );
            }
        }
    }

    #[inline(always)]
    fn solve(&mut self) {
        self.cholesky.factorise(&self.covariance);
        let past = self.order - self.channels;
        for (channel, weights) in self.weights.chunks_exact_mut(self.reach).enumerate() {
            self.cholesky.regress(&mut weights[self.reach - past - channel..]);
        }
    }
}
