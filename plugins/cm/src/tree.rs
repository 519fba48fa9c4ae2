//! The binary decisions that spell a byte.
//!
//! Time goes by decisions, so common bytes get few: text takes about five instead of eight. The
//! tree keeps the bytes in order, which leaves like ones, such as the digits, under one node.

use std::collections::VecDeque;
use std::ops::Range;

use arc_coding::bytes::ByteReader;
use arc_plugin_api::{Error, Result};

/// The most decisions for one byte, which bounds the time that any parameters can cost.
const MAX_DEPTH: u32 = 24;

/// The nodes whose bit histories share a slot.
const GROUP_LEN: u8 = 15;

/// The bytes of a shape: a bit for each of 255 nodes and 256 leaves.
const SHAPE_LEN: usize = 64;

/// A decision. It is named by its *split*: a byte whose rank is at least that takes the 1 branch.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Node {
    /// The splits of the two children, or 0 for a leaf.
    pub children: [u8; 2],
    /// Where in a slot its bit history lies; 1 for the root of a group.
    pub place: u8,
}

/// A tree with a leaf for each byte.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Tree {
    /// The split of the first decision.
    pub root: u8,
    /// The nodes, by split.
    pub nodes: [Node; 256],
    /// The bytes, by rank.
    pub bytes: [u8; 256],
    /// The ranks, by byte.
    pub ranks: [u8; 256],
    /// How many bytes were moved ahead of the others, which keep their order.
    moved: usize,
}

impl Tree {
    /// The tree that spells a byte's eight bits.
    pub fn flat() -> Self {
        Self::grow(&[], |ranks, _| ranks.start.midpoint(ranks.end))
    }

    /// A tree whose decisions are about even for bytes of these frequencies, with `front` first.
    pub fn balanced(counts: &[u32; 256], front: &[u8]) -> Self {
        /// Every byte counts as at least this small a part of the whole, which limits the depth.
        const RAREST: u64 = 1 << 13;
        let floor = counts.iter().map(|&count| u64::from(count)).sum::<u64>() / RAREST + 1;
        let mut below = [0; 257];
        for (rank, byte) in order(front).into_iter().enumerate() {
            below[rank + 1] = below[rank] + floor + u64::from(counts[usize::from(byte)]);
        }
        Self::grow(front, |Range { start, end }, _| {
            let middle = below[start].midpoint(below[end]);
            (start + 1..end).min_by_key(|&split| below[split].abs_diff(middle)).unwrap_or(start)
        })
    }

    /// Builds the tree in which `choose` splits each range of ranks, given its depth.
    fn grow(front: &[u8], choose: impl Fn(Range<usize>, u32) -> usize) -> Self {
        let bytes = order(front);
        let nodes = [Node::default(); 256];
        let mut tree = Self { root: 0, nodes, bytes, ranks: [0; 256], moved: front.len() };
        for (rank, byte) in bytes.into_iter().enumerate() {
            tree.ranks[usize::from(byte)] = rank as u8;
        }
        tree.root = tree.branch(0..256, 0, &choose);
        tree.group();
        tree
    }

    fn branch(
        &mut self,
        ranks: Range<usize>,
        depth: u32,
        choose: &impl Fn(Range<usize>, u32) -> usize,
    ) -> u8 {
        if ranks.len() == 1 {
            return 0;
        }
        let split = choose(ranks.clone(), depth);
        let halves = [ranks.start..split, split..ranks.end];
        self.nodes[split].children = halves.map(|half| self.branch(half, depth + 1, choose));
        split as u8
    }

    /// Fills each group breadth first; the nodes that do not fit start groups of their own.
    fn group(&mut self) {
        let mut roots = vec![self.root];
        while let Some(root) = roots.pop() {
            let mut queue = VecDeque::from([root]);
            for place in 1..=GROUP_LEN {
                let Some(split) = queue.pop_front() else { break };
                let node = &mut self.nodes[usize::from(split)];
                node.place = place;
                queue.extend(node.children.into_iter().filter(|&child| child != 0));
            }
            roots.extend(queue);
        }
    }

    /// Appends the tree to transmitted parameters.
    pub fn write(&self, out: &mut Vec<u8>) {
        if *self == Self::flat() {
            return out.push(0);
        }
        out.push(self.moved as u8 + 1);
        out.extend(&self.bytes[..self.moved]);
        let mut shape = [0; SHAPE_LEN];
        let (mut pending, mut at) = (vec![self.root], 0);
        while let Some(split) = pending.pop() {
            if split != 0 {
                shape[at / 8] |= 1 << (at % 8);
                pending.extend(self.nodes[usize::from(split)].children.iter().rev());
            }
            at += 1;
        }
        out.extend(shape);
    }

    /// Reads what [`write`](Self::write) wrote.
    pub fn read(reader: &mut ByteReader<'_>) -> Result<Self> {
        let Some(moved) = reader.byte()?.checked_sub(1) else { return Ok(Self::flat()) };
        let front = reader.take(moved.into())?;
        if (1..front.len()).any(|at| front[..at].contains(&front[at])) {
            return Err(Error::corrupt("a byte is twice in a tree"));
        }
        let shape = reader.take(SHAPE_LEN)?;
        let mut bits = (0..SHAPE_LEN * 8).map(|at| shape[at / 8] >> (at % 8) & 1 == 1);
        let mut depths = Vec::new();
        let mut pending = vec![0];
        while let Some(depth) = pending.pop() {
            match bits.next() {
                Some(false) => depths.push(depth),
                Some(true) if depth < MAX_DEPTH => pending.extend([depth + 1; 2]),
                _ => return Err(Error::corrupt("a tree is too deep or too large")),
            }
        }
        if depths.len() != 256 {
            return Err(Error::corrupt("a tree lacks some bytes"));
        }
        // The 0 branch of a node ends with the leaf that completes half of the node's code space.
        Ok(Self::grow(front, |ranks, depth| {
            let (mut split, mut space) = (ranks.start, 1u32 << (MAX_DEPTH - depth - 1));
            while space > 0 {
                space -= 1 << (MAX_DEPTH - depths[split]);
                split += 1;
            }
            split
        }))
    }
}

/// The bytes of `front`, which must differ, and then all others in rising order.
fn order(front: &[u8]) -> [u8; 256] {
    let mut bytes = front.iter().copied().chain((0..=255).filter(|byte| !front.contains(byte)));
    std::array::from_fn(|_| bytes.next().unwrap_or_default())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn trees_of_any_skew_are_read_back() {
        let mut rng = fastrand::Rng::with_seed(1);
        for rarity in 0..200 {
            let counts = std::array::from_fn(|_| u32::MAX.unbounded_shr(rng.u32(0..=rarity * 8)));
            let tree = Tree::balanced(&counts, &b"uoiea"[..rarity as usize % 6]);
            let mut bytes = Vec::new();
            tree.write(&mut bytes);
            assert_eq!(Tree::read(&mut ByteReader::new(&bytes)), Ok(tree));
        }
    }

    #[test]
    fn shapes_with_too_few_or_too_deep_leaves_are_refused() {
        for fill in [0, 0x55, 0xff] {
            let bytes = [&[1][..], &[fill; SHAPE_LEN]].concat();
            assert!(Tree::read(&mut ByteReader::new(&bytes)).is_err());
        }
    }
}
