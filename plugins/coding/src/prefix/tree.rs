//! Huffman's algorithm.

/// An optimal code tree. Its nodes are numbered: first the leaves, lightest first, and then the
/// inner nodes in the order of their making, which ends with the root.
#[derive(Debug, Default)]
pub(crate) struct Tree {
    weights: Vec<u64>,
    parents: Vec<usize>,
    children: Vec<[usize; 2]>,
}

impl Tree {
    /// Rebuilds the tree for one or more leaves of rising weights. Inner nodes are made in rising
    /// order too, so the lightest node is always at the front of one of two queues. A leaf wins a tie.
    pub(crate) fn build(&mut self, leaf_weights: impl Iterator<Item = u64>) {
        self.weights.clear();
        self.weights.extend(leaf_weights);
        let leaves = self.weights.len();
        self.weights.resize(2 * leaves - 1, u64::MAX);
        self.parents.resize(2 * leaves - 1, 0);
        self.children.clear();
        let (mut leaf, mut inner) = (0, leaves);
        for parent in leaves..self.weights.len() {
            let mut lightest = || {
                let is_leaf = leaf < leaves && self.weights[leaf] <= self.weights[inner];
                let queue = if is_leaf { &mut leaf } else { &mut inner };
                *queue += 1;
                *queue - 1
            };
            let [zero, one] = [lightest(), lightest()];
            self.weights[parent] = self.weights[zero] + self.weights[one];
            (self.parents[zero], self.parents[one]) = (parent, parent);
            self.children.push([zero, one]);
        }
    }

    /// The depth of each leaf.
    pub(crate) fn depths(&self) -> Vec<u8> {
        let mut depths = vec![0; self.weights.len()];
        for node in (0..self.root()).rev() {
            depths[node] = depths[self.parents[node]] + 1;
        }
        depths.truncate(self.leaves());
        depths
    }

    /// The path from the root to `leaf`, and its length. A 0 leads to the lighter child.
    pub(crate) fn word(&self, leaf: usize) -> (u64, u32) {
        let (mut node, mut word, mut length) = (leaf, 0, 0);
        while node != self.root() {
            let parent = self.parents[node];
            word |= u64::from(self.children[parent - self.leaves()][1] == node) << length;
            (node, length) = (parent, length + 1);
        }
        (word, length)
    }

    /// The leaf that the top bits of `window` lead to, and its depth.
    pub(crate) fn leaf(&self, window: u64) -> (usize, u32) {
        let (mut node, mut length) = (self.root(), 0);
        while let Some(inner) = node.checked_sub(self.leaves()) {
            node = self.children[inner][(window << length >> 63) as usize];
            length += 1;
        }
        (node, length)
    }

    fn leaves(&self) -> usize {
        self.children.len() + 1
    }

    fn root(&self) -> usize {
        self.weights.len() - 1
    }
}
