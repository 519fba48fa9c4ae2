//! `tree`: transmitted context trees, with a Krichevsky-Trofimov estimator in each leaf.
//!
//! Each of the 255 prefixes of a byte has a binary tree of its own. It asks about the bits of the
//! earlier bytes, latest byte and highest bit first, for only as long as the answers pay.

mod prune;

use arc_coding::bits::BitReader;
use arc_coding::model::{Model, Weights};
use arc_coding::symbol::SymbolCoder;
use arc_plugin_api::{Cost, Descriptor, Error, Options, Result};

use super::Bundled;
use super::bitwise::{self, CERTAIN, Rehearsal};
use crate::setting::{self, Setting};

/// Only the encoder needs it. With the byte that follows, the longest context fills 64 bits.
const ORDER: Setting = Setting::order(4, 1..=7);
/// The deepest tree that a reader accepts.
const MAX_DEPTH: u32 = 64;
/// A leaf's counts are halved when they add up to this, the most that the estimate can multiply.
const COUNT_LIMIT: u16 = (1 << 15) - 1;

/// The earlier bytes, the latest at the top.
fn push(history: u64, byte: u8) -> u64 {
    history >> 8 | u64::from(byte) << 56
}

/// A leaf with its counts of zeros and ones, or an inner node.
#[derive(Clone, Copy, Default)]
struct Node {
    /// The place of the first of its two children, or 0 in a leaf.
    children: u32,
    counts: [u16; 2],
}

impl Node {
    fn p_one(self) -> u32 {
        let [zeros, ones] = self.counts.map(u32::from);
        (2 * ones + 1) * CERTAIN / (2 * (zeros + ones) + 2)
    }

    fn count(&mut self, bit: bool) {
        self.counts[usize::from(bit)] += 1;
        if self.counts[0] + self.counts[1] == COUNT_LIMIT {
            self.counts = self.counts.map(|count| count / 2);
        }
    }
}

pub struct Tree {
    /// The root for each prefix is at that place.
    nodes: Vec<Node>,
    history: u64,
}

impl Tree {
    /// The most nodes that parameters of this length describe: one for each bit.
    fn max_nodes(params_len: usize) -> usize {
        256 + 8 * params_len
    }

    /// Reads the shape of the subtree at `place`: a 1 and two subtrees, or a 0.
    fn read(&mut self, reader: &mut BitReader<'_>, place: usize, depth: u32) -> Result<()> {
        if reader.take(1) == 0 {
            return Ok(());
        }
        let first = self.nodes.len();
        let has_room = depth < MAX_DEPTH && first + 2 <= self.nodes.capacity();
        let children = u32::try_from(first).ok().filter(|_| has_room);
        self.nodes[place].children =
            children.ok_or_else(|| Error::corrupt("a tree does not end"))?;
        self.nodes.extend([Node::default(); 2]);
        self.read(reader, first, depth + 1)?;
        self.read(reader, first + 1, depth + 1)
    }

    #[inline]
    fn leaf(&self, prefix: usize) -> usize {
        let (mut place, mut history) = (prefix, self.history);
        while let first @ 1.. = self.nodes[place].children {
            place = first as usize + (history >> 63) as usize;
            history <<= 1;
        }
        place
    }
}

impl Bundled for Tree {
    fn describe() -> Descriptor {
        setting::describe("tree", "Transmitted context trees", &[ORDER])
    }
}

impl Model for Tree {
    fn fit(data: &[u8], options: &Options) -> Result<Vec<u8>> {
        Ok(prune::shapes(data, ORDER.chosen(options)?))
    }

    fn new(params: &[u8], _len: usize) -> Result<Self> {
        let mut tree =
            Self { nodes: Vec::with_capacity(Self::max_nodes(params.len())), history: 0 };
        tree.nodes.resize(256, Node::default());
        let mut reader = BitReader::new(params);
        for prefix in 1..256 {
            tree.read(&mut reader, prefix, 0)?;
        }
        reader.finish().map(|()| tree)
    }

    fn memory(params: &[u8], _len: u64) -> Result<u64> {
        Ok((Self::max_nodes(params.len()) * size_of::<Node>()) as u64)
    }

    fn cost(len: u64, options: &Options) -> Result<Cost> {
        /// Nanoseconds a byte: eight walks down a tree, in both directions.
        const TIME: u32 = 900;
        ORDER.chosen(options)?;
        let model = (Self::max_nodes(prune::max_params_len(len)) * size_of::<Node>()) as u64;
        Ok(Cost::new(TIME + prune::time(len), model + prune::memory(len), model))
    }

    fn predict(&self) -> Weights {
        bitwise::weigh(|prefix| self.nodes[self.leaf(prefix)].p_one())
    }

    fn update(&mut self, byte: u8) {
        self.code(&mut Rehearsal, byte);
    }

    fn code<C: SymbolCoder>(&mut self, coder: &mut C, byte: u8) -> u8 {
        let byte = bitwise::spell(byte, |prefix, bit| {
            let leaf = self.leaf(prefix);
            let bit = coder.code(bit, self.nodes[leaf].p_one());
            self.nodes[leaf].count(bit);
            bit
        });
        self.history = push(self.history, byte);
        byte
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The probability of `bit` when a 1 has `p_one`.
    fn probability(bit: bool, p_one: f64) -> f64 {
        if bit { p_one } else { 1.0 - p_one }
    }

    /// The probability that a leaf gives to `bit`, which it then counts.
    fn learn(leaf: &mut Node, bit: bool) -> f64 {
        let p_one = f64::from(leaf.p_one()) / f64::from(CERTAIN);
        leaf.count(bit);
        probability(bit, p_one)
    }

    #[test]
    fn a_leaf_gives_the_krichevsky_trofimov_probabilities() {
        let cases = [(0, 2, 3, 8), (1, 1, 1, 8), (2, 2, 3, 128), (1, 4, 7, 256), (3, 4, 5, 2048)];
        for (zeros, ones, above, below) in cases.into_iter().chain([(3, 5, 45, 32768)]) {
            let mut leaf = Node::default();
            let product: f64 = (0..zeros + ones).map(|at| learn(&mut leaf, at >= zeros)).product();
            assert!((product * f64::from(below) / f64::from(above) - 1.0).abs() < 1e-3);
        }
    }

    #[test]
    fn the_textbook_tree_gives_its_probabilities() {
        // The leaves 00, 10 and 1 for the first prefix, and no tree for the others.
        let mut params = [0; 33];
        params[0] = 0b1100_0000;
        let mut tree = Tree::new(&params, 0).unwrap();
        let leaves =
            [(0b00, 1.0 / 2.0), (0b01, 1.0 / 3.0), (0b10, 1.0 / 5.0)].map(|(latest, p)| {
                tree.history = latest << 62;
                (tree.leaf(1), p)
            });

        tree.history = 0b010 << 61;
        let (mut known, mut estimated) = (1.0, 1.0);
        for bit in [0, 1, 0, 0, 1, 1, 1] {
            let leaf = tree.leaf(1);
            known *= probability(bit == 1, leaves.iter().find(|it| it.0 == leaf).unwrap().1);
            estimated *= learn(&mut tree.nodes[leaf], bit == 1);
            tree.history = tree.history >> 1 | bit << 63;
        }
        assert!((known * 1125.0 / 4.0 - 1.0).abs() < 1e-9);
        assert!((estimated * 1024.0 / 9.0 - 1.0).abs() < 1e-3);
    }
}
