//! A neuron that weighs predictions, with weights that depend on several contexts at once.

use super::logistic::{self, squash};
use crate::binary::BitCoder;
use crate::memory::{Table, prefetch};
use crate::simd::{Lanes, Row, WIDTH};

/// Weights have this many fractional bits, so they lie between -1 and 1.
const WEIGHT_BITS: u32 = 15;

/// The updates between changes of the rate.
const PERIOD: u32 = 1024;

/// How fast a mixer learns. At a rate of 64, a weight moves by a thousandth of the error times the
/// input, in each of the sets that were chosen.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Learning {
    /// The rate that it settles at.
    pub floor: u8,
    /// What is added to the rate at the start, in fours.
    pub boost: u8,
    /// Half of the boost is left after one more than this many periods of 1024 updates.
    pub half_life: u8,
    /// Errors up to this many 4096ths teach nothing. That saves time where most bits are easy to
    /// predict, and costs a mispredicted branch where they are not.
    pub tolerance: u8,
}

impl Learning {
    /// A place to start tuning from.
    pub const DEFAULT: Self = Self { floor: 40, boost: 64, half_life: 32, tolerance: 0 };

    fn rate(self, periods: u32) -> i32 {
        let half_life = u32::from(self.half_life) + 1;
        let boost = 4 * u32::from(self.boost) * half_life / (half_life + periods);
        (u32::from(self.floor) + boost) as i32
    }
}

/// Mixes up to 64 inputs, which are log-odds or of that size.
///
/// Each context chooses a *set* of weights, and the chosen sets are added. So there is one dot
/// product and one error however many contexts there are, and a set that has seen little data stays
/// near zero and leaves the matter to the others.
///
/// Inputs come in as many [`Row`]s as they need, filled up with zeros. Pass the inputs and the sets
/// as arrays, and no loop is left in the compiled code.
#[derive(Debug)]
pub struct Mixer {
    weights: Table<Row>,
    /// The rows in a set.
    width: usize,
    learning: Learning,
    rate: i32,
    updates: u32,
    output: i32,
}

/// Calls `$function` with `$inputs` as an array, so that its loops unroll and stay in registers.
macro_rules! unrolled {
    ($function:ident($inputs:ident, $($rest:expr),*)) => {
        match $inputs {
            [a] => $function([L::load(a)], $($rest),*),
            [a, b] => $function([L::load(a), L::load(b)], $($rest),*),
            [a, b, c] => $function([L::load(a), L::load(b), L::load(c)], $($rest),*),
            [a, b, c, d] => $function([L::load(a), L::load(b), L::load(c), L::load(d)], $($rest),*),
            _ => panic!("a mixer has one to four rows of inputs"),
        }
    };
}

impl Mixer {
    /// A mixer of `inputs` inputs with `sets` sets of weights. The first `primed` sets start as an
    /// average of the inputs and the others at zero, so choose exactly one of the primed each time.
    pub fn new(inputs: usize, sets: usize, primed: usize, learning: Learning) -> Self {
        let width = inputs.div_ceil(WIDTH);
        let first_weight = (2 << WEIGHT_BITS) / (inputs + 4);
        let mut weights = Table::zeroed(sets * width);
        weights[..primed * width].fill(Row::splat(first_weight as i16));
        Self { weights, width, learning, rate: learning.rate(0), updates: 0, output: 0 }
    }

    /// The bytes that [`new`](Self::new) allocates.
    pub fn memory(inputs: usize, sets: usize) -> u64 {
        Table::<Row>::memory(sets * inputs.div_ceil(WIDTH))
    }

    /// Starts to fetch a set of weights into the cache.
    #[inline(always)]
    pub fn prefetch(&self, set: usize) {
        prefetch(&self.weights[set * self.width]);
        prefetch(&self.weights[set * self.width + self.width - 1]);
    }

    /// The log-odds of a one.
    #[inline(always)]
    pub fn mix<L: Lanes>(&mut self, inputs: &[Row], sets: &[usize]) -> i32 {
        debug_assert_eq!(inputs.len(), self.width);
        let dot = unrolled!(weigh(inputs, &self.weights, sets));
        self.output = logistic::clamp(dot >> WEIGHT_BITS);
        self.output
    }

    /// Moves the weights towards what would have predicted `bit`. `inputs` and `sets` are those of
    /// the last [`mix`](Self::mix).
    #[inline(always)]
    pub fn update<L: Lanes>(&mut self, inputs: &[Row], sets: &[usize], bit: bool) {
        let error = logistic::error(self.output, bit);
        if error.abs() <= i32::from(self.learning.tolerance) * 16 {
            return;
        }
        let step = ((error * self.rate) >> 10).clamp(-i32::from(i16::MAX), i16::MAX.into());
        unrolled!(train(inputs, &mut self.weights, sets, step as i16));
        self.updates = self.updates.saturating_add(1);
        if self.updates.is_multiple_of(PERIOD) {
            self.rate = self.learning.rate(self.updates / PERIOD);
        }
    }

    /// Mixes, codes `bit`, learns from it and returns it. The decoder ignores `bit`.
    #[inline(always)]
    pub fn code<L: Lanes>(
        &mut self,
        coder: &mut impl BitCoder,
        inputs: &[Row],
        sets: &[usize],
        bit: bool,
    ) -> bool {
        let bit = coder.code(bit, squash(self.mix::<L>(inputs, sets)));
        self.update::<L>(inputs, sets, bit);
        bit
    }
}

/// Adds up the sets, with saturation, and gives the wrapping dot product with `inputs`.
#[inline(always)]
fn weigh<L: Lanes, const N: usize>(inputs: [L; N], weights: &[Row], sets: &[usize]) -> i32 {
    let (weights, _) = weights.as_chunks::<N>();
    let mut sums = [L::splat(0); N];
    for &set in sets {
        for (sum, row) in sums.iter_mut().zip(&weights[set]) {
            *sum = sum.saturating_add(L::load(row));
        }
    }
    L::dot_all(inputs, sums)
}

/// Adds `inputs` times `step` / 2^15, rounded, to each of the sets, with saturation.
#[inline(always)]
fn train<L: Lanes, const N: usize>(inputs: [L; N], weights: &mut [Row], sets: &[usize], step: i16) {
    let (weights, _) = weights.as_chunks_mut::<N>();
    let mut changes = inputs;
    for change in &mut changes {
        *change = change.mul_rounded(L::splat(step));
    }
    for &set in sets {
        for (row, &change) in weights[set].iter_mut().zip(&changes) {
            *row = L::load(row).saturating_add(change).row();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_set_learns_which_input_to_trust() {
        for width in 1..=4 {
            let mut rng = fastrand::Rng::with_seed(1);
            let mut mixer = Mixer::new(width * WIDTH, 3, 1, Learning::DEFAULT);
            let mut wrong = 0;
            for round in 0..6000 {
                let mut inputs = vec![Row::default(); width];
                let (votes, trusted) = ([rng.bool(), rng.bool()], rng.usize(..2));
                inputs[0].0[0] = if votes[0] { 800 } else { -800 };
                inputs[width - 1].0[9] = if votes[1] { 800 } else { -800 };
                let log_odds = mixer.mix::<Row>(&inputs, &[0, 1 + trusted]);
                mixer.update::<Row>(&inputs, &[0, 1 + trusted], votes[trusted]);
                wrong += u32::from(round > 1000 && (log_odds > 0) != votes[trusted]);
            }
            assert_eq!(wrong, 0);
        }
    }
}
