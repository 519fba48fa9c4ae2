//! `adaptive-huffman`: a Huffman tree that both sides keep up to date, byte by byte.
//!
//! The nodes lie in an array by falling weight, the root first and siblings side by side. A tree
//! that can be listed so is a Huffman tree, and both algorithms move nodes to keep it so. The last
//! node has weight 0 and stands for every byte not yet seen.

use arc_coding::bits::{BitReader, BitWriter};
use arc_plugin_api::{Codec, Cost, Descriptor, Encoded, Error, Input, Options, Result};

use crate::VERSION;

/// Nanoseconds a byte: some five nodes to visit and reorder, in both directions.
const TIME: u32 = 150;
/// Covers the tree.
const MEMORY: u64 = 32 << 10;
const ROOT: usize = 0;
/// 256 bytes and the unseen leaf, and the inner nodes that join them.
const MAX_NODES: usize = 2 * 257 - 1;

pub struct AdaptiveHuffman;

#[derive(Clone, Copy)]
enum Algorithm {
    /// Faller, Gallager and Knuth's.
    Fgk,
    /// Vitter's, which also keeps the tree as flat as a Huffman tree can be.
    Vitter,
}

impl Algorithm {
    fn chosen(options: &Options) -> Result<Self> {
        options.choice("algorithm", &[("vitter", Self::Vitter), ("fgk", Self::Fgk)])
    }
}

#[derive(Clone, Copy)]
enum Content {
    Unseen,
    Leaf(u8),
    /// The place of the first of its two children.
    Inner(u16),
}

#[derive(Clone, Copy)]
struct Node {
    weight: u64,
    content: Content,
}

impl Node {
    /// Vitter's order: by weight, and within one weight inner nodes before leaves.
    fn rank(self) -> u64 {
        2 * self.weight + u64::from(self.is_inner())
    }

    fn is_inner(self) -> bool {
        matches!(self.content, Content::Inner(_))
    }
}

struct Tree {
    algorithm: Algorithm,
    nodes: Vec<Node>,
    /// The parent of each place, which stays when the node in it moves.
    parents: [u16; MAX_NODES],
    leaves: [Option<u16>; 256],
}

impl Tree {
    fn new(algorithm: Algorithm) -> Self {
        let mut nodes = Vec::with_capacity(MAX_NODES);
        nodes.push(Node { weight: 0, content: Content::Unseen });
        Self { algorithm, nodes, parents: [0; MAX_NODES], leaves: [None; 256] }
    }

    fn put(&mut self, writer: &mut BitWriter, byte: u8) {
        let leaf = self.leaves[usize::from(byte)];
        self.put_path(writer, leaf.map_or(self.nodes.len() - 1, usize::from));
        if leaf.is_none() {
            writer.put(byte.into(), 8);
        }
        self.count(byte);
    }

    /// A path of 56 bits would take weights beyond 2^38, and so a block of that many bytes.
    fn put_path(&self, writer: &mut BitWriter, mut place: usize) {
        let (mut word, mut length) = (0, 0);
        while place != ROOT {
            word |= u64::from(place.is_multiple_of(2)) << length;
            (place, length) = (self.parent(place), length + 1);
        }
        writer.put(word, length);
    }

    fn take(&mut self, reader: &mut BitReader<'_>) -> Result<u8> {
        let (mut place, mut window) = (ROOT, reader.window());
        let byte = loop {
            match self.nodes[place].content {
                Content::Inner(first) => place = usize::from(first) + (window >> 63) as usize,
                Content::Leaf(byte) => break byte,
                Content::Unseen => match reader.take(8) as u8 {
                    byte if self.leaves[usize::from(byte)].is_none() => break byte,
                    _ => return Err(Error::corrupt("a byte is introduced twice")),
                },
            }
            window <<= 1;
            reader.skip(1);
        };
        self.count(byte);
        Ok(byte)
    }

    fn count(&mut self, byte: u8) {
        let leaf = self.leaves[usize::from(byte)].map_or_else(|| self.sprout(byte), usize::from);
        let leaf = self.lead(leaf, |node| !node.is_inner());
        // The sibling of the unseen leaf weighs as much as its parent, which it must not overtake.
        let is_beside_unseen = leaf == self.nodes.len() - 2;
        let mut place = if is_beside_unseen { self.parent(leaf) } else { leaf };
        while place != ROOT {
            place = self.increment(place);
        }
        self.nodes[ROOT].weight += 1;
        if is_beside_unseen {
            self.nodes[leaf].weight += 1;
        }
    }

    /// Gives the unseen leaf's place two children, a leaf for `byte` and itself.
    fn sprout(&mut self, byte: u8) -> usize {
        let leaf = self.nodes.len();
        self.nodes.extend([Node { weight: 0, content: Content::Unseen }; 2]);
        self.set(leaf - 1, Node { weight: 0, content: Content::Inner(leaf as u16) });
        self.set(leaf, Node { weight: 0, content: Content::Leaf(byte) });
        leaf
    }

    /// Adds one to the weight at `place`, moves that node to keep the order, and returns the
    /// place whose subtree has thereby become heavier.
    fn increment(&mut self, place: usize) -> usize {
        let node = self.nodes[place];
        let (moved_to, heavier) = match self.algorithm {
            Algorithm::Fgk => {
                let leader = self.lead(place, |_| true);
                (leader, leader)
            }
            Algorithm::Vitter => {
                let mut to = place;
                while to - 1 != ROOT && self.nodes[to - 1].rank() < node.rank() + 2 {
                    self.swap(to, to - 1);
                    to -= 1;
                }
                (to, if node.is_inner() { place } else { to })
            }
        };
        self.nodes[moved_to].weight += 1;
        self.parent(heavier)
    }

    /// Swaps the node at `place` with the first `eligible` one of its weight.
    fn lead(&mut self, place: usize, eligible: impl Fn(Node) -> bool) -> usize {
        let weight = self.nodes[place].weight;
        let equals = (0..place).rev().take_while(|&ahead| self.nodes[ahead].weight == weight);
        let leader = equals.filter(|&ahead| eligible(self.nodes[ahead])).last().unwrap_or(place);
        if leader != place {
            self.swap(place, leader);
        }
        leader
    }

    fn swap(&mut self, a: usize, b: usize) {
        let (node_a, node_b) = (self.nodes[a], self.nodes[b]);
        self.set(a, node_b);
        self.set(b, node_a);
    }

    fn set(&mut self, place: usize, node: Node) {
        self.nodes[place] = node;
        match node.content {
            Content::Inner(first) => self.parents[first.into()..][..2].fill(place as u16),
            Content::Leaf(byte) => self.leaves[usize::from(byte)] = Some(place as u16),
            Content::Unseen => {}
        }
    }

    fn parent(&self, place: usize) -> usize {
        self.parents[place].into()
    }
}

impl Codec for AdaptiveHuffman {
    fn describe(&self) -> Descriptor {
        Descriptor::new(
            "adaptive-huffman",
            VERSION,
            "One-pass Huffman code that follows the counts",
        )
        .option("algorithm", "vitter", "how the tree is updated: vitter or fgk")
    }

    fn cost(&self, len: u64, options: &Options) -> Result<Cost> {
        Algorithm::chosen(options)?;
        Ok(Cost::new(TIME, len.saturating_mul(3).saturating_add(MEMORY), MEMORY))
    }

    fn encode(&self, input: &Input<'_>, options: &Options) -> Result<Encoded> {
        let algorithm = Algorithm::chosen(options)?;
        let (mut tree, mut writer) = (Tree::new(algorithm), BitWriter::new());
        for &byte in input.data {
            tree.put(&mut writer, byte);
        }
        Ok(Encoded::new(vec![algorithm as u8], writer.finish()))
    }

    fn decode(&self, params: &[u8], data: &[u8], output: &mut [u8]) -> Result<()> {
        let mut known = [Algorithm::Fgk, Algorithm::Vitter].into_iter();
        let algorithm = known.find(|&algorithm| params == [algorithm as u8]);
        let mut tree =
            Tree::new(algorithm.ok_or_else(|| Error::corrupt("the algorithm is unknown"))?);
        let mut reader = BitReader::new(data);
        for byte in output {
            *byte = tree.take(&mut reader)?;
        }
        reader.finish()
    }

    fn decode_memory(&self, _params: &[u8], _len: u64) -> Result<u64> {
        Ok(MEMORY)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn height(tree: &Tree, place: usize) -> usize {
        let Content::Inner(first) = tree.nodes[place].content else { return 0 };
        1 + height(tree, first.into()).max(height(tree, usize::from(first) + 1))
    }

    #[test]
    fn the_tree_stays_a_huffman_tree_and_vitters_is_never_the_taller() {
        let mut rng = fastrand::Rng::with_seed(1);
        for alphabet in [1, 2, 3, 5, 12, 40, 255] {
            let mut trees = [Algorithm::Fgk, Algorithm::Vitter].map(Tree::new);
            for _ in 0..1500 {
                let byte = rng.u8(..=alphabet).min(rng.u8(..=alphabet));
                for tree in &mut trees {
                    tree.count(byte);
                    assert!(tree.nodes.is_sorted_by(|a, b| a.weight >= b.weight));
                    for node in &tree.nodes {
                        if let Content::Inner(first) = node.content {
                            let children = &tree.nodes[first.into()..][..2];
                            assert_eq!(node.weight, children[0].weight + children[1].weight);
                        }
                    }
                }
                assert!(trees[1].nodes.is_sorted_by(|a, b| a.rank() >= b.rank()));
                assert!(height(&trees[1], ROOT) <= height(&trees[0], ROOT));
            }
        }
    }
}
