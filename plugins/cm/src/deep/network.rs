//! Two layers of mixers. Each context has a mixer of its own, and a last one weighs their answers.

use arc_coding::memory::{Table, prefetch};
use arc_coding::mixing::{Learning, MAX_LOG_ODDS, squash};
use arc_coding::simd::{Lanes, Row, WIDTH};

/// The most mixers in the first layer: their answers fill one row.
const MAX_MIXERS: usize = WIDTH;

/// Weights have this many fractional bits, so they lie between -1/2 and 1/2.
const WEIGHT_BITS: u32 = 16;

/// What the weights of the first mixer start at, times the rows of inputs. They then add up to 1.
const FIRST_WEIGHT: usize = (1 << WEIGHT_BITS) / WIDTH;

/// How fast the last mixer learns.
const LAST_LEARNING: Learning = Learning { floor: 32, boost: 20, half_life: 16, tolerance: 0 };

/// Sets of weights, each of which learns ever more slowly as it is used. The half-life counts
/// in 64s of its own updates.
struct Layer {
    weights: Table<Row>,
    updates: Vec<u32>,
    /// The rows in a set.
    width: usize,
    learning: Learning,
}

impl Layer {
    fn new(width: usize, sets: usize, learning: Learning) -> Self {
        Self { weights: Table::zeroed(sets * width), updates: vec![0; sets], width, learning }
    }

    fn memory(width: usize, sets: usize) -> u64 {
        Table::<Row>::memory(sets * width) + (sets * size_of::<u32>()) as u64
    }

    /// The log-odds that `set` makes of `inputs`.
    #[inline(always)]
    fn weigh<L: Lanes>(&self, inputs: &[Row], set: usize) -> i32 {
        let (fours, rest) = inputs.as_chunks::<4>();
        let (weights, other_weights) =
            self.weights[set * self.width..][..self.width].as_chunks::<4>();
        let mut sum = 0i32;
        for (inputs, weights) in fours.iter().zip(weights) {
            sum = sum.wrapping_add(L::dot_all(load(inputs), load(weights)));
        }
        for (inputs, weights) in rest.iter().zip(other_weights) {
            sum = sum.wrapping_add(L::load(inputs).dot(L::load(weights)));
        }
        sum >> WEIGHT_BITS
    }

    /// Moves `set` towards what would have predicted `bit` instead of `log_odds`.
    #[inline(always)]
    fn train<L: Lanes>(&mut self, inputs: &[Row], set: usize, log_odds: i32, bit: bool) {
        let Learning { floor, boost, half_life, tolerance } = self.learning;
        let error = (i32::from(bit) << 16) - squash(log_odds) as i32;
        if error.abs() <= 16 * i32::from(tolerance) {
            return;
        }
        let half_life = 64 * (u32::from(half_life) + 1);
        let updates = &mut self.updates[set];
        let rate = u32::from(floor) + 4 * u32::from(boost) * half_life / (half_life + *updates);
        *updates += u32::from(*updates < 1 << 30);
        let step = L::splat(((error * rate as i32) >> 9).clamp(-32767, 32767) as i16);
        for (row, input) in self.weights[set * self.width..][..self.width].iter_mut().zip(inputs) {
            *row = L::load(row).saturating_add(L::load(input).mul_rounded(step)).row();
        }
    }
}

#[inline(always)]
fn load<L: Lanes>([a, b, c, d]: &[Row; 4]) -> [L; 4] {
    [L::load(a), L::load(b), L::load(c), L::load(d)]
}

/// The first mixer always has the same weights. The others learn only how their contexts differ
/// from it, so a set that is new does no harm.
pub struct Network {
    first: Layer,
    last: Layer,
    /// The set of each mixer in the first layer. That of the first stays 0.
    sets: [usize; MAX_MIXERS],
    mixers: usize,
    answers: Row,
    output: i32,
}

impl Network {
    /// A network for `width` rows of inputs, in which `selections` mixers choose among `sets` sets.
    pub fn new(width: usize, selections: usize, sets: usize, learning: Learning) -> Self {
        let mixers = 1 + selections;
        let mut first = Layer::new(width, 1 + sets, learning);
        first.weights[..width].fill(Row::splat((FIRST_WEIGHT / width) as i16));
        let mut last = Layer::new(1, 1, LAST_LEARNING);
        last.weights.fill(Row::splat(((1 << WEIGHT_BITS) / mixers) as i16));
        let (sets, answers) = Default::default();
        Self { first, last, sets, mixers, answers, output: 0 }
    }

    /// The bytes that [`new`](Self::new) allocates.
    pub fn memory(width: usize, sets: usize) -> u64 {
        Layer::memory(width, 1 + sets) + Layer::memory(1, 1)
    }

    /// Chooses the set of weights for one of the selections.
    #[inline(always)]
    pub fn select(&mut self, selection: usize, set: usize) {
        self.sets[1 + selection] = 1 + set;
        let Layer { weights, updates, width, .. } = &self.first;
        weights[(1 + set) * width..][..*width].iter().step_by(2).for_each(prefetch);
        prefetch(&updates[1 + set]);
    }

    /// The log-odds of a one.
    #[inline(always)]
    pub fn mix<L: Lanes>(&mut self, inputs: &[Row]) -> i32 {
        let common = clamp(self.first.weigh::<L>(inputs, 0));
        self.answers.0[0] = common as i16;
        for mixer in 1..self.mixers {
            let difference = self.first.weigh::<L>(inputs, self.sets[mixer]);
            self.answers.0[mixer] = clamp(common + difference) as i16;
        }
        self.output = clamp(self.last.weigh::<L>(&[self.answers], 0));
        self.output
    }

    /// Learns `bit`. `inputs` are those of the last [`mix`](Self::mix).
    #[inline(always)]
    pub fn update<L: Lanes>(&mut self, inputs: &[Row], bit: bool) {
        for mixer in 0..self.mixers {
            let own = i32::from(self.answers.0[mixer]);
            // Judged mostly by the common result, the mixers learn to complement each other.
            let judged = (own + 3 * self.output) >> 2;
            self.first.train::<L>(inputs, self.sets[mixer], judged, bit);
        }
        self.last.train::<L>(&[self.answers], 0, self.output, bit);
    }
}

#[inline(always)]
fn clamp(log_odds: i32) -> i32 {
    log_odds.clamp(-MAX_LOG_ODDS, MAX_LOG_ODDS)
}
