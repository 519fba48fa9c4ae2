//! A long least-mean-squares filter in 16 bits, for the tones that outlast a solver's reach.

use std::mem::take;

use super::kernels::Kernels;
use super::recipe::FilterSpec;
use super::scale::Scale;
use super::window::Window;

/// Samples between two reviews of the shift, the gain and the trust.
const REVIEW_PERIOD: usize = 16;
/// The history is shifted to keep its mean size between these. Higher clips more peaks.
const MIN_LEVEL: i64 = 1 << 9;
const MAX_LEVEL: i64 = 1 << 11;
/// Enough for the misses of 32-bit noise.
const MAX_SHIFT: u32 = 30;
/// The gain is never set for a shifted level below this.
const QUIETEST: i64 = 16;
/// A rate counts in units of 2^-20, and the kernel takes a step in units of 2^-15.
const RATE_SHIFT: u32 = 20 - 15;

const TRUST_BITS: u32 = 12;
const MIN_TRUST: i64 = 1 << (TRUST_BITS - 3);
const MAX_TRUST: i64 = 3 << (TRUST_BITS - 1);
/// Turns normalised misses into a change of trust. Less follows faster and wavers more.
const TRUST_SHIFT: u32 = 13;

pub struct Filter {
    weights: Vec<i16>,
    /// The past inputs, less `shift` low bits, and one more for the step that is pending.
    history: Window<i16>,
    shift: u32,
    /// The running mean size of the inputs.
    level: i64,
    /// Turns a normalised miss into a step.
    gain: i64,
    /// How far the weights move along the history before the next prediction.
    step: i16,
    /// The share of the output that is passed on. It falls where the filter finds only noise.
    trust: i64,
    output: i64,
    recent: Tally,
    spec: FilterSpec,
    kernels: Kernels,
}

/// Sums since the last review.
#[derive(Default)]
struct Tally {
    count: usize,
    input_sizes: i64,
    /// Of the misses, each counted as positive if the output should have been larger in size.
    shortfall: i64,
}

impl Filter {
    pub fn new(spec: FilterSpec, kernels: Kernels) -> Self {
        Self {
            weights: vec![0; spec.taps],
            history: Window::new(spec.taps + 1),
            shift: 0,
            level: 0,
            gain: 0,
            step: 0,
            trust: 1 << TRUST_BITS,
            output: 0,
            recent: Tally::default(),
            spec,
            kernels,
        }
    }

    #[inline(always)]
    pub fn predict(&mut self) -> i64 {
        let history = self.history.latest(self.weights.len() + 1);
        let sum = self.kernels.step_and_filter(&mut self.weights, history, self.step);
        self.output = (i64::from(sum) << self.shift) >> self.spec.weight_bits;
        self.prediction()
    }

    /// Learns from the value that it should have predicted, and returns what it left of it.
    #[inline(always)]
    pub fn learn(&mut self, input: i64, scale: Scale) -> i64 {
        let own_miss = Scale::temper(scale.normalise(input - self.output));
        self.step = saturate((own_miss * self.gain) >> Scale::UNIT_BITS);
        self.history.push(saturate(input >> self.shift));

        let left = input - self.prediction();
        let miss = Scale::temper(scale.normalise(left));
        self.recent.shortfall += if self.output < 0 { -miss } else { miss };
        self.recent.input_sizes += input.abs();
        self.recent.count += 1;
        if self.recent.count == REVIEW_PERIOD {
            self.review();
        }
        left
    }

    #[inline(always)]
    fn prediction(&self) -> i64 {
        (self.output * self.trust) >> TRUST_BITS
    }

    fn review(&mut self) {
        let Tally { input_sizes, shortfall, .. } = take(&mut self.recent);
        let change = (shortfall + (1 << (TRUST_SHIFT - 1))) >> TRUST_SHIFT;
        self.trust = (self.trust + change).clamp(MIN_TRUST, MAX_TRUST);

        let recent = input_sizes / REVIEW_PERIOD as i64;
        self.level += (recent - self.level) >> (self.spec.taps / REVIEW_PERIOD).ilog2();
        // An attack must not wait for the mean of a long filter.
        let level = self.level.max(recent / 4);
        let history = self.history.all_mut().iter_mut();
        if level >> self.shift > MAX_LEVEL && self.shift < MAX_SHIFT {
            self.shift += 1;
            for value in history {
                *value >>= 1;
            }
        } else if level >> self.shift < MIN_LEVEL && self.shift > 0 {
            self.shift -= 1;
            for value in history {
                *value = saturate(2 * i64::from(*value));
            }
        }
        let rate = (self.spec.rate as i64) << (self.spec.weight_bits - RATE_SHIFT);
        self.gain = rate / (level >> self.shift).max(QUIETEST);
    }
}

/// Leaves out -32768, whose square the SIMD multiplication cannot hold.
#[inline(always)]
fn saturate(value: i64) -> i16 {
    value.clamp(-i64::from(i16::MAX), i16::MAX.into()) as i16
}
