//! Fits a hidden Markov model by the Baum-Welch algorithm: rounds on a sample, then one on all.

use arc_coding::log2;

use super::MAX_STATES;
use crate::counts::{self, Counts};
use crate::models::fitting::{Jitter, stretches};

/// The bytes that the rounds see. Their time is in proportion.
const SAMPLE_LEN: usize = 16 << 10;
/// The bytes in one forward and backward pass. Each starts in ignorance of the state.
const STRETCH_LEN: usize = 1 << 10;
/// With fewer bytes for each, states cannot repay their tables and are not tried.
const MIN_BYTES_PER_STATE: usize = 512;
/// The rounds from each start. The first few only break the symmetry between the states.
const ROUNDS: usize = 24;
/// How much more a state is first taken to stay than to move. Each value is a start: one for
/// states that alternate, like vowels and consonants, and one for states that last.
const STICKINESS: [f32; 2] = [0.0, 10.0];
/// Added to every expected count, so that nothing becomes impossible and no number denormal.
const FLOOR: f64 = 1e-3;
/// Counts are multiplied by this before they are transmitted, which keeps the fractions of rare
/// events at the price of two bits for each weight.
const COUNT_SCALE: f64 = 4.0;

/// Covers a stretch's beliefs, the models, the counts and the parameters.
pub const MEMORY: u64 = 512 << 10;

/// A number for each state. Those of states not in use stay 0.
type Lanes<T> = [T; MAX_STATES];

/// The nanoseconds that fitting takes for each of `len` bytes.
pub fn time(len: u64, states: usize) -> u32 {
    let sampled = (STICKINESS.len() * ROUNDS) as u64 * len.min(SAMPLE_LEN as u64);
    (1 + sampled / len.max(1)) as u32 * (40 + 10 * states as u32)
}

/// For each state of a model fitted to `data`, how often it emits each byte and moves to each state.
pub fn expected_counts(data: &[u8], max_states: usize) -> Vec<[Counts; 2]> {
    let states = max_states.min(1 + data.len() / MIN_BYTES_PER_STATE);
    let histogram = counts::histogram(data);
    if states == 1 {
        return vec![[histogram, [0; 256]]];
    }

    let sample = stretches(data.len(), SAMPLE_LEN, STRETCH_LEN).map(|stretch| &data[stretch]);
    let mut jitter = Jitter::default();
    let [first, second] = STICKINESS.map(|stickiness| {
        let mut tally = Tally::guess(states, &histogram, stickiness, &mut jitter);
        for _ in 0..ROUNDS {
            tally = tally.estimate().expect(sample.clone());
        }
        tally
    });
    let best = if first.bits <= second.bits { first } else { second };
    let tally = best.estimate().expect(data.chunks(STRETCH_LEN));

    let scale = COUNT_SCALE.min(f64::from(u32::MAX) / data.len() as f64);
    let whole = |count: f64| (count * scale) as u32;
    let counts_of = |state: usize| {
        let onward = |next| tally.transitions[state].get(next).copied().map_or(0, whole);
        [
            std::array::from_fn(|byte| whole(tally.emissions[byte][state])),
            std::array::from_fn(onward),
        ]
    };
    (0..states).map(counts_of).collect()
}

/// Expected counts, and the bits that the model behind them spent.
struct Tally {
    /// By state and then next state.
    transitions: Vec<Lanes<f64>>,
    /// By byte and then state.
    emissions: Vec<Lanes<f64>>,
    bits: f64,
}

/// Probabilities, laid out as in a [`Tally`].
struct Estimate {
    transitions: Vec<Lanes<f32>>,
    /// The same by next state and then state.
    arrivals: Vec<Lanes<f32>>,
    emissions: Vec<Lanes<f32>>,
}

impl Tally {
    fn new(states: usize) -> Self {
        let rows = |count| vec![[0.0; MAX_STATES]; count];
        Self { transitions: rows(states), emissions: rows(256), bits: 0.0 }
    }

    fn guess(states: usize, histogram: &Counts, stickiness: f32, jitter: &mut Jitter) -> Self {
        let mut tally = Self::new(states);
        for (state, row) in tally.transitions.iter_mut().enumerate() {
            row[..states].fill_with(|| jitter.next().into());
            row[state] += f64::from(stickiness * states as f32);
        }
        for (row, &count) in tally.emissions.iter_mut().zip(histogram) {
            row[..states].fill_with(|| f64::from(count) * f64::from(jitter.next()));
        }
        tally
    }

    /// The maximisation step.
    fn estimate(&self) -> Estimate {
        let states = self.transitions.len();
        let in_use = |value: &dyn Fn(usize) -> f64| -> Lanes<f32> {
            std::array::from_fn(|state| if state < states { value(state) as f32 } else { 0.0 })
        };
        let transitions: Vec<_> = (self.transitions.iter())
            .map(|row| {
                let total = row.iter().sum::<f64>() + FLOOR * states as f64;
                in_use(&|next| (row[next] + FLOOR) / total)
            })
            .collect();
        let arrivals = (0..states).map(|next| in_use(&|state| transitions[state][next].into()));
        let visits = in_use(&|state| self.emissions.iter().map(|row| row[state] + FLOOR).sum());
        let emissions = (self.emissions.iter())
            .map(|row| in_use(&|state| (row[state] + FLOOR) / f64::from(visits[state])));
        Estimate { arrivals: arrivals.collect(), emissions: emissions.collect(), transitions }
    }
}

impl Estimate {
    /// The expectation step.
    fn expect<'a>(&self, stretches: impl Iterator<Item = &'a [u8]>) -> Tally {
        let mut tally = Tally::new(self.transitions.len());
        for stretch in stretches {
            let forward = self.forward(stretch);
            tally.bits +=
                forward.iter().map(|&(_, surprise)| f64::from(log2::float(surprise))).sum::<f64>();
            self.backward(stretch, &forward, &mut tally);
        }
        tally
    }

    /// For each byte: the belief in each state given the bytes up to it, and 1 over its probability.
    fn forward(&self, stretch: &[u8]) -> Vec<(Lanes<f32>, f32)> {
        let mut prior = [1.0 / self.transitions.len() as f32; MAX_STATES];
        let step = |&byte: &u8| {
            let joint = product(&prior, &self.emissions[usize::from(byte)]);
            let surprise = 1.0 / joint[..self.transitions.len()].iter().sum::<f32>();
            let belief = product(&joint, &[surprise; MAX_STATES]);
            prior = combine(&self.transitions, &belief);
            (belief, surprise)
        };
        stretch.iter().map(step).collect()
    }

    /// Adds what each state did, given the whole stretch, to `tally`.
    fn backward(&self, stretch: &[u8], forward: &[(Lanes<f32>, f32)], tally: &mut Tally) {
        let mut flows = vec![[0.0; MAX_STATES]; self.transitions.len()];
        // How well each state explains the bytes after this one, and the next state those.
        let mut hindsight = [1.0; MAX_STATES];
        let mut onward = [0.0; MAX_STATES];
        for (&byte, (belief, surprise)) in stretch.iter().zip(forward).rev() {
            for (row, &belief) in flows.iter_mut().zip(belief) {
                add_scaled(row, &onward, belief);
            }
            let emitted = tally.emissions[usize::from(byte)].iter_mut();
            for (sum, p) in emitted.zip(product(belief, &hindsight)) {
                *sum += f64::from(p);
            }
            let explained = product(&hindsight, &self.emissions[usize::from(byte)]);
            onward = product(&explained, &[*surprise; MAX_STATES]);
            hindsight = combine(&self.arrivals, &onward);
        }
        for ((sums, flow), row) in tally.transitions.iter_mut().zip(&flows).zip(&self.transitions) {
            for (sum, p) in sums.iter_mut().zip(product(flow, row)) {
                *sum += f64::from(p);
            }
        }
    }
}

#[inline(always)]
fn product(a: &Lanes<f32>, b: &Lanes<f32>) -> Lanes<f32> {
    std::array::from_fn(|state| a[state] * b[state])
}

#[inline(always)]
fn add_scaled(sums: &mut Lanes<f32>, row: &Lanes<f32>, factor: f32) {
    *sums = std::array::from_fn(|state| sums[state] + row[state] * factor);
}

/// The sum of `rows`, each times its factor.
#[inline(always)]
fn combine(rows: &[Lanes<f32>], factors: &Lanes<f32>) -> Lanes<f32> {
    let mut sums = [0.0; MAX_STATES];
    for (row, &factor) in rows.iter().zip(factors) {
        add_scaled(&mut sums, row, factor);
    }
    sums
}
