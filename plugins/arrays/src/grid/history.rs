//! The latest values of a grid, and how far each was missed.
//!
//! Most of what a guess rests on lies a row back or more, and is known long before it is needed. So
//! that part is summed for a whole batch of numbers at once, in vectors.

use super::domain::{Guess, SCALE_BITS};
use super::plan::{MAX_REACH, NEIGHBOURS, Plan};
use super::predictor::{Predictor, Tap, WEIGHT_BITS};

/// The numbers in a batch. Longer ones are summed faster, and leave more to be summed one by one.
pub const BATCH: usize = 32;
/// The taps that nearly every predictor has, and that need no list.
const NEAREST: usize = 3;
/// The room after the remembered numbers is this, and half their count. More makes moves rarer.
const MIN_SLACK: usize = 4096;
/// A miss counts as no more than this, so that sums of them fit in 64 bits.
const MAX_MISS: u64 = 1 << 54;
/// The scale is the mean of the neighbours' misses and of this many times the running mean.
const RUNNING_SHARE: u64 = 3;

fn capacity(reach: usize) -> usize {
    NEAREST + reach + reach / 2 + MIN_SLACK
}

/// The most that the history of an array of `len` bytes takes.
pub fn memory(len: u64) -> u64 {
    const ENTRY_LEN: usize = size_of::<i64>() + size_of::<u64>() + size_of::<bool>();
    (capacity(len.min(MAX_REACH as u64) as usize) * ENTRY_LEN) as u64
}

/// A predictor's taps and a plan's neighbours, sorted by how far back they lie.
pub struct Stencil {
    bias: i64,
    /// The weights of the latest values, oldest first.
    nearest: [i64; NEAREST],
    near_taps: Vec<Tap>,
    far_taps: Vec<Tap>,
    near_neighbours: Vec<usize>,
    far_neighbours: Vec<usize>,
    /// A neighbour at no distance stands for the running mean.
    running_share: u64,
}

impl Stencil {
    pub fn new(plan: &Plan, predictor: &Predictor) -> Self {
        let (mut nearest, mut near_taps, mut far_taps) = ([0i64; NEAREST], Vec::new(), Vec::new());
        for &tap in &predictor.taps {
            match NEAREST.checked_sub(tap.distance) {
                Some(at) => nearest[at] = nearest[at].wrapping_add(tap.weight),
                None if tap.distance < BATCH => near_taps.push(tap),
                None => far_taps.push(tap),
            }
        }
        let neighbours = plan.neighbours.into_iter().filter(|&distance| distance > 0);
        let running_share = RUNNING_SHARE + (NEIGHBOURS - neighbours.clone().count()) as u64;
        let (near_neighbours, far_neighbours) = neighbours.partition(|&distance| distance < BATCH);
        let bias = predictor.bias;
        Self { bias, nearest, near_taps, far_taps, near_neighbours, far_neighbours, running_share }
    }
}

/// What the far taps and the far neighbours add up to, for each number of a batch.
pub struct Outlook {
    sums: [i64; BATCH],
    misses: [u64; BATCH],
}

pub struct History {
    values: Vec<i64>,
    misses: Vec<u64>,
    /// Whether a number had no value: a fill value, or one that is not finite.
    absent: Vec<bool>,
    /// Where the next number goes, and how many before it are remembered.
    now: usize,
    kept: usize,
    /// The running mean of the misses, over about 2^`memory` of them.
    running: u64,
    memory: u32,
    neighbours: [usize; NEIGHBOURS],
}

impl History {
    pub fn new(plan: &Plan) -> Self {
        let (len, kept) = (capacity(plan.reach), plan.reach.max(NEAREST));
        Self {
            values: vec![0; len],
            misses: vec![0; len],
            absent: vec![false; len],
            now: kept,
            kept,
            running: 0,
            memory: plan.memory,
            neighbours: plan.neighbours,
        }
    }

    #[inline(always)]
    pub fn begin_batch(&mut self, stencil: &Stencil) -> Outlook {
        if self.now + BATCH > self.values.len() {
            self.make_room();
        }
        let mut outlook = Outlook { sums: [stencil.bias; BATCH], misses: [0; BATCH] };
        for tap in &stencil.far_taps {
            let values = &self.values[self.now - tap.distance..][..BATCH];
            for (sum, value) in outlook.sums.iter_mut().zip(values) {
                *sum = sum.wrapping_add(tap.weight.wrapping_mul(*value));
            }
        }
        for distance in &stencil.far_neighbours {
            let misses = &self.misses[self.now - distance..][..BATCH];
            for (sum, miss) in outlook.misses.iter_mut().zip(misses) {
                *sum += miss;
            }
        }
        outlook
    }

    #[cold]
    fn make_room(&mut self) {
        let kept = self.now - self.kept..self.now;
        self.values.copy_within(kept.clone(), 0);
        self.misses.copy_within(kept.clone(), 0);
        self.absent.copy_within(kept, 0);
        self.now = self.kept;
    }

    /// The guess at the next number, which has this `index` in its batch.
    #[inline(always)]
    pub fn guess(&self, stencil: &Stencil, outlook: &Outlook, index: usize) -> Guess {
        let mut misses = outlook.misses[index] + stencil.running_share * self.running;
        for distance in &stencil.near_neighbours {
            misses += self.misses[self.now - distance];
        }
        let mut sum = outlook.sums[index];
        for tap in &stencil.near_taps {
            sum = sum.wrapping_add(tap.weight.wrapping_mul(self.values[self.now - tap.distance]));
        }
        let latest = &self.values[self.now - NEAREST..][..NEAREST];
        for (weight, value) in stencil.nearest.iter().zip(latest) {
            sum = sum.wrapping_add(weight.wrapping_mul(*value));
        }
        let value = latest[NEAREST - 1].wrapping_add(sum >> WEIGHT_BITS);
        Guess { value, scale: misses / (NEIGHBOURS as u64 + RUNNING_SHARE) }
    }

    /// A bit for each of four earlier numbers, which is set if it was absent.
    #[inline(always)]
    pub fn absences(&mut self) -> usize {
        // This is what a neighbour at no distance reads.
        self.absent[self.now] = false;
        let [above, ahead, before, ..] = self.neighbours;
        let bit = |distance: usize| usize::from(self.absent[self.now - distance]);
        bit(1) | bit(above) << 1 | bit(ahead) << 2 | bit(before) << 3
    }

    #[inline(always)]
    pub fn push(&mut self, value: i64, guess: Guess) {
        let miss = value.wrapping_sub(guess.value).unsigned_abs().min(MAX_MISS) << SCALE_BITS;
        self.running = ((self.running << self.memory) - self.running + miss) >> self.memory;
        self.advance(value, miss, false);
    }

    /// Bridges a gap with the mean of the last value and the one above.
    #[inline(always)]
    pub fn push_absent(&mut self) {
        let value_at = |distance: usize| i128::from(self.values[self.now - distance.max(1)]);
        let value = (value_at(1) + value_at(self.neighbours[0])) >> 1;
        self.advance(value as i64, self.running, true);
    }

    #[inline(always)]
    fn advance(&mut self, value: i64, miss: u64, is_absent: bool) {
        self.values[self.now] = value;
        self.misses[self.now] = miss;
        self.absent[self.now] = is_absent;
        self.now += 1;
    }
}
