//! What a context has seen, in one byte: rough counts of zeros and ones, and the last bit.

use std::collections::BTreeSet;
use std::sync::LazyLock;

/// The most that the larger count may be, by the smaller one. Long runs get most of the states,
/// because that is where one more observation still changes the odds.
const LARGER_COUNT_LIMITS: [u8; 6] = [44, 28, 14, 9, 7, 6];

/// A count up to this survives the opposite bit whole. Lower adapts faster and estimates worse.
const KEPT_COUNT: u8 = 2;

/// The meaning of a state. States are numbered in this type's order, so 0 has seen nothing and a
/// higher number has seen no less.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Counts {
    total: u8,
    ones: u8,
    last: bool,
}

impl Counts {
    fn after(self, bit: bool) -> Self {
        let zeros = self.total - self.ones;
        let (same, other) = if bit { (self.ones, zeros) } else { (zeros, self.ones) };
        let (mut same, mut other) = (same + 1, discount(other));
        while !allowed(same, other) {
            if same > other && other > 1 {
                (same, other) = (same - same / other, other - 1);
            } else if same > other {
                same -= 1;
            } else {
                other -= 1;
            }
        }
        Self { total: same + other, ones: if bit { same } else { other }, last: bit }
    }
}

/// What remains of a count when the opposite bit arrives.
fn discount(count: u8) -> u8 {
    count.min(KEPT_COUNT + (3 * count.saturating_sub(KEPT_COUNT)).isqrt())
}

fn allowed(a: u8, b: u8) -> bool {
    LARGER_COUNT_LIMITS.get(usize::from(a.min(b))).is_some_and(|&limit| a.max(b) <= limit)
}

/// The state machine of bit histories. A state is one byte that holds rough counts of the zeros and
/// ones that a context has seen, and the last bit. State 0 has seen nothing, and a higher state has
/// seen no less. A [`Counter`](super::Counter) for each state learns what it predicts.
#[derive(Debug)]
pub struct BitHistory {
    next: [[u8; 256]; 2],
    counts: Vec<Counts>,
}

impl BitHistory {
    /// The one machine that all models share.
    pub fn shared() -> &'static Self {
        static MACHINE: LazyLock<BitHistory> = LazyLock::new(BitHistory::generate);
        &MACHINE
    }

    fn generate() -> Self {
        let mut reached = BTreeSet::new();
        let mut pending = vec![Counts::default()];
        while let Some(state) = pending.pop() {
            if reached.insert(state) {
                pending.extend([state.after(false), state.after(true)]);
            }
        }
        let counts = Vec::from_iter(reached);
        let next = [false, true].map(|bit| {
            std::array::from_fn(|state| {
                let after = counts.get(state).map(|state| state.after(bit)).unwrap_or_default();
                counts.partition_point(|&other| other < after) as u8
            })
        });
        Self { next, counts }
    }

    /// For each state, the one that follows it on `bit`.
    #[inline(always)]
    pub fn successors(&self, bit: bool) -> &[u8; 256] {
        &self.next[usize::from(bit)]
    }

    /// The chance of a one that the counts of `state` suggest, out of 65536.
    pub fn estimate(&self, state: usize) -> u32 {
        let Counts { total, ones, .. } = self.counts.get(state).copied().unwrap_or_default();
        ((3 * u32::from(ones) + 1) << 16) / (3 * u32::from(total) + 2)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_states_fit_in_a_byte() {
        assert!((200..=256).contains(&BitHistory::shared().counts.len()));
    }

    #[test]
    fn a_run_raises_the_estimate_and_a_surprise_lowers_it() {
        let machine = BitHistory::shared();
        let step = |state: usize, bit| usize::from(machine.successors(bit)[state]);
        let run = (0..100).fold(0, |state, _| step(state, true));
        assert!(machine.estimate(run) > 64_000);
        assert!((50_000..62_000).contains(&machine.estimate(step(run, false))));
    }
}
