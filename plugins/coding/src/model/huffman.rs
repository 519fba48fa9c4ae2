//! Huffman coding under weights that may change with every byte.

use super::{Model, Weights, settle};
use crate::bits::{BitReader, BitWriter};
use crate::prefix::tree::Tree;

/// The optimal code for the latest weights. They add up to 2^24 at most, which keeps its words
/// below 36 bits.
pub(super) struct ChangingCode {
    weights: Option<Weights>,
    /// For each leaf, its weight above its byte.
    leaves: [u32; 256],
    tree: Tree,
}

impl ChangingCode {
    pub(super) fn new() -> Self {
        Self { weights: None, leaves: [0; 256], tree: Tree::default() }
    }

    pub(super) fn put(&mut self, model: &impl Model, writer: &mut BitWriter, byte: u8) {
        self.follow(model.predict());
        let leaf = self.leaves.iter().take_while(|&&leaf| leaf as u8 != byte).count();
        let (word, length) = self.tree.word(leaf);
        writer.put(word, length);
    }

    pub(super) fn take(&mut self, model: &impl Model, reader: &mut BitReader<'_>) -> u8 {
        self.follow(model.predict());
        let (leaf, length) = self.tree.leaf(reader.window());
        reader.skip(length);
        self.leaves[leaf] as u8
    }

    fn follow(&mut self, weights: Weights) {
        if self.weights.replace(weights) == Some(weights) {
            return;
        }
        let weights = settle(weights);
        self.leaves = std::array::from_fn(|byte| weights[byte] << 8 | byte as u32);
        self.leaves.sort_unstable();
        self.tree.build(self.leaves.iter().map(|&leaf| u64::from(leaf >> 8)));
    }
}
