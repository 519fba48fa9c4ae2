//! Finds a machine for some data: the best few of several simple ones, each improved by policy
//! iteration. The search is local, so it may miss the best machine of all.

use arc_coding::log2;

use super::{MAX_STATES, Transitions, state_bits};
use crate::counts::{self, Counts};
use crate::models::fitting::Jitter;

/// The search sees this much of the start of the data. Its time is in proportion.
const SAMPLE_LEN: usize = 64 << 10;
/// With fewer bytes for each, states cannot repay their tables and are not tried.
const MIN_BYTES_PER_STATE: usize = 256;
/// The number of most frequent bytes that get a machine of their own, in which they switch states or
/// are ignored. Each costs two passes over the sample.
const RANKS_TRIED: usize = 48;
/// The best of some machines that are improved, and the rounds that each gets.
const FINALISTS: usize = 2;
const ROUNDS: usize = 16;
/// How much a bit counts for each byte that it lies ahead. Nearer 1, a transition is judged by
/// longer consequences, and by more chance.
const DISCOUNT: f32 = 0.9;
/// About what a byte's weight takes in a transmitted table.
const WEIGHT_BITS: u32 = 8;
/// The count that stands in for 0, so that moving a byte to a state that lacks it has a price.
const UNSEEN_COUNT: f32 = 0.25;

/// The transitions of each state. It starts in state 0.
type Machine = Vec<Transitions>;

/// The nanoseconds that the search takes for each of `len` bytes.
pub fn time(len: u64, states: usize) -> u32 {
    let each_sampled = (FINALISTS * ROUNDS * (states + 8) * 3) as u64;
    (each_sampled * len.min(SAMPLE_LEN as u64) / len.max(1)) as u32
}

/// Covers the simple machines, the path through the sample and the outlook of every transition.
pub fn memory(states: usize) -> u64 {
    (states * states * 256 * 5 + states * (32 << 10) + 2 * SAMPLE_LEN) as u64
}

pub fn best_machine(data: &[u8], max_states: usize) -> Machine {
    let sample = &data[..data.len().min(SAMPLE_LEN)];
    let search = Search { sample, table_share: sample.len() as f32 / data.len().max(1) as f32 };
    let max_states = max_states.min(1 + sample.len() / MIN_BYTES_PER_STATE);
    let ranked = counts::ranked(&counts::histogram(sample));
    let first = search.refine(simple_machines(&ranked, max_states));
    search.refine(steadier_machines(&first, &ranked))
}

/// The machine, and variants of it that ignore ever more of the frequent bytes. These remember for
/// longer, and no change of one transition at a time leads to them.
fn steadier_machines(machine: &Machine, ranked: &[usize]) -> impl Iterator<Item = Machine> {
    (0..=ranked.len().min(RANKS_TRIED)).map(move |ignored| {
        let mut steadier = machine.clone();
        for (transitions, state) in steadier.iter_mut().zip(0..) {
            for &byte in &ranked[..ignored] {
                transitions[byte] = state;
            }
        }
        steadier
    })
}

/// Machines that count positions, that switch at one byte, or that remember a frequent last byte.
fn simple_machines(ranked: &[usize], max_states: usize) -> impl Iterator<Item = Machine> {
    let cycles = (1..=max_states)
        .map(|period| (1..=period).map(|next| [(next % period) as u8; 256]).collect::<Machine>());
    let switches = ranked.iter().take(RANKS_TRIED).map(|&switch| {
        let row = |state| std::array::from_fn(|byte| state ^ u8::from(byte == switch));
        vec![row(0), row(1)]
    });
    let memories = (2..=max_states).map(move |states| {
        let mut transitions = [0; 256];
        for (state, &byte) in (1..states).zip(ranked) {
            transitions[byte] = state as u8;
        }
        vec![transitions; states]
    });
    cycles.chain(switches).chain(memories).filter(move |machine| machine.len() <= max_states)
}

/// Each byte of `data` with the state that it is read in.
fn walk<'a>(machine: &'a Machine, data: &'a [u8]) -> impl Iterator<Item = (u8, u8)> + 'a {
    data.iter().scan(0, |state, &byte| {
        let next = machine[usize::from(*state)][usize::from(byte)];
        let current = *state;
        *state = next;
        Some((current, byte))
    })
}

/// How often each byte is read in each state.
pub fn count(machine: &Machine, data: &[u8]) -> Vec<Counts> {
    let mut counts = vec![[0; 256]; machine.len()];
    for (state, byte) in walk(machine, data) {
        counts::increment(&mut counts[usize::from(state)][usize::from(byte)]);
    }
    counts
}

struct Search<'a> {
    sample: &'a [u8],
    /// The share of the tables' size that the sample has to repay.
    table_share: f32,
}

impl Search<'_> {
    /// The best machine that comes of improving the best few of `starts`, which are not none.
    fn refine(&self, starts: impl Iterator<Item = Machine>) -> Machine {
        let by_score = |a: &(f32, Machine), b: &(f32, Machine)| a.0.total_cmp(&b.0);
        let mut scored: Vec<_> = starts.map(|machine| (self.score(&machine), machine)).collect();
        scored.sort_by(by_score);
        let improved = scored.into_iter().take(FINALISTS).map(|start| self.improve(start));
        improved.min_by(by_score).expect("there is a machine to start from").1
    }

    /// The bits of the sample and its share of the tables.
    fn score(&self, machine: &Machine) -> f32 {
        let entry_bits = (WEIGHT_BITS + state_bits(machine.len())) as f32 * self.table_share;
        let mut bits = 0.0;
        for counts in count(machine, self.sample) {
            let total = counts::total(&counts) as f32;
            for count in counts::used(&counts).map(|byte| counts[byte] as f32) {
                bits += count * log2::float(total / count) + entry_bits;
            }
        }
        bits
    }

    /// Redirects transitions to where the outlook is best. Changes that are good alone may be bad
    /// together, so after a failure fewer are made at once.
    fn improve(&self, (mut score, mut machine): (f32, Machine)) -> (f32, Machine) {
        let (mut jitter, mut boldness) = (Jitter::default(), 1.0);
        let mut advice = self.advice(&machine);
        for _ in 0..ROUNDS {
            if advice == machine {
                break;
            }
            let mut changed = machine.clone();
            for (next, &advised) in changed.iter_mut().flatten().zip(advice.iter().flatten()) {
                if *next != advised && jitter.next() < boldness {
                    *next = advised;
                }
            }
            let changed_score = self.score(&changed);
            if changed_score < score {
                (score, machine) = (changed_score, changed);
                advice = self.advice(&machine);
            } else {
                boldness /= 2.0;
            }
        }
        (score, machine)
    }

    /// For each transition, the state from which what followed it would have cost least.
    fn advice(&self, machine: &Machine) -> Machine {
        let states = machine.len();
        let prices: Vec<[f32; 256]> = count(machine, self.sample).iter().map(prices).collect();
        let path: Vec<u8> = walk(machine, self.sample).map(|(state, _)| state).collect();

        let mut outlooks = vec![0.0; states * 256 * states];
        let mut ahead = [0.0; MAX_STATES];
        for (&state, &byte) in path.iter().zip(self.sample).rev() {
            let (byte, after) = (usize::from(byte), ahead);
            let outlook = &mut outlooks[(usize::from(state) * 256 + byte) * states..][..states];
            for (from, sum) in outlook.iter_mut().enumerate() {
                *sum += after[from];
                ahead[from] =
                    prices[from][byte] + DISCOUNT * after[usize::from(machine[from][byte])];
            }
        }

        let mut advice = machine.clone();
        for (next, outlook) in advice.iter_mut().flatten().zip(outlooks.chunks(states)) {
            for (state, &bits) in outlook.iter().enumerate() {
                if bits < outlook[usize::from(*next)] {
                    *next = state as u8;
                }
            }
        }
        advice
    }
}

/// The bits that each byte costs in a state with these counts.
fn prices(counts: &Counts) -> [f32; 256] {
    let total = counts::total(counts) as f32 + 256.0 * UNSEEN_COUNT;
    counts.map(|count| log2::float(total / (count as f32 + UNSEEN_COUNT)))
}
