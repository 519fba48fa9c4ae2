//! The weighting along one path of a context tree.
//!
//! A node's weighted probability is half its own estimate and half the product of its children's.
//! Bit by bit that is a mixture of its estimate and one child's prediction, by a weight that
//! follows Bayes' rule. So a node keeps that weight, and no probability of a whole sequence.

use arc_coding::binary::PROBABILITY_BITS;

use super::MAX_ORDER;
use crate::models::bitwise::{CERTAIN, codable};

/// A whole count, in the units of the prior.
const COUNT_UNIT: u32 = 32;
/// How near a node's trust may come to 0 or 1. Further off, it changes its mind sooner, and pays
/// for its doubt in the meantime.
const MIN_TRUST: u32 = 128;

#[derive(Clone, Copy)]
pub struct Node {
    counts: [u8; 2],
    /// The weight of its own estimate against the deeper contexts.
    trust: u16,
}

impl Node {
    pub const NEW: Self = Self { counts: [0; 2], trust: (CERTAIN / 2) as u16 };

    #[inline(always)]
    pub fn total(self) -> usize {
        usize::from(self.counts[0]) + usize::from(self.counts[1])
    }
}

/// Estimates a bit from counts that each start at a prior.
pub struct Estimator {
    prior: u32,
    /// 2^32 over the denominator, for each total of the counts.
    reciprocals: [u32; 512],
}

impl Estimator {
    pub fn new(prior: u32) -> Self {
        let reciprocal = |total| ((1 << 32) / u64::from(total * COUNT_UNIT + 2 * prior)) as u32;
        Self { prior, reciprocals: std::array::from_fn(|total| reciprocal(total as u32)) }
    }

    /// Lies within `1..CERTAIN`, as the counts are small and the prior is positive.
    #[inline(always)]
    fn p_one(&self, node: Node) -> u32 {
        let ones = u32::from(node.counts[1]) * COUNT_UNIT + self.prior;
        (ones * self.reciprocals[node.total()]) >> (32 - PROBABILITY_BITS)
    }
}

/// For each depth, the probabilities of a 1 by that node alone and by its subtree.
#[derive(Default)]
pub struct Path([(u32, u32); MAX_ORDER + 1]);

impl Path {
    /// The probability of a 1, given the node at each depth from 0 to `deepest`.
    #[inline(always)]
    pub fn predict(
        &mut self,
        estimator: &Estimator,
        deepest: usize,
        node_at: impl Fn(usize) -> Node,
    ) -> u32 {
        let mut weighted = estimator.p_one(node_at(deepest));
        self.0[deepest] = (weighted, weighted);
        for depth in (0..deepest).rev() {
            let node = node_at(depth);
            let (own, trust) = (estimator.p_one(node), u32::from(node.trust));
            weighted =
                (own * trust + weighted * (CERTAIN - trust) + CERTAIN / 2) >> PROBABILITY_BITS;
            self.0[depth] = (own, weighted);
        }
        debug_assert_eq!(weighted, codable(weighted));
        weighted
    }

    /// Shows the bit that came to the node at `depth` of the last prediction.
    #[inline(always)]
    pub fn teach(&self, depth: usize, node: &mut Node, bit: bool) {
        let (own, weighted) = self.0[depth];
        let (own, weighted) =
            if bit { (own, weighted) } else { (CERTAIN - own, CERTAIN - weighted) };
        let trust = (u32::from(node.trust) * own + weighted / 2) / weighted;
        node.trust = trust.clamp(MIN_TRUST, CERTAIN - MIN_TRUST) as u16;
        if node.counts[usize::from(bit)] == u8::MAX {
            node.counts = node.counts.map(|count| count.div_ceil(2));
        }
        node.counts[usize::from(bit)] += 1;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The probability after each bit of `message`, which follows 010, in a tree of depth 3.
    fn probabilities(message: [usize; 7]) -> [f64; 7] {
        let (estimator, mut path) = (Estimator::new(COUNT_UNIT / 2), Path::default());
        let (mut nodes, mut history, mut product) = ([Node::NEW; 16], 0b010, 1.0);
        message.map(|bit| {
            let place = move |depth: usize| 1 << depth | history & ((1 << depth) - 1);
            let p_one = path.predict(&estimator, 3, |depth| nodes[place(depth)]);
            for depth in 0..=3 {
                path.teach(depth, &mut nodes[place(depth)], bit == 1);
            }
            history = history << 1 | bit;
            product *= f64::from([CERTAIN - p_one, p_one][bit]) / f64::from(CERTAIN);
            product
        })
    }

    #[test]
    fn textbook_sequences_get_their_weighted_probabilities() {
        let close =
            |found: f64, in_32768ths: f64| (found * 32768.0 / in_32768ths - 1.0).abs() < 1e-3;
        let expected = [16384.0, 5120.0, 2560.0, 1664.0, 864.0, 248.0, 124.0];
        let found = probabilities([0, 1, 0, 0, 1, 1, 1]);
        assert!(found.into_iter().zip(expected).all(|(a, b)| close(a, b)), "{found:?}");
        assert!(close(probabilities([0, 1, 1, 0, 1, 0, 0])[6], 95.0));
    }
}
