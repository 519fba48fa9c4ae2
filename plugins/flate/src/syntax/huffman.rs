//! The code lengths that encoders choose.
//!
//! Many sets of lengths are optimal for the same counts. Which one a stream has depends on how its
//! encoder broke ties and kept to the limit, so a [`Builder`] has to do both in the same way.

/// The longest code of a literal or a distance.
pub const MAX_CODE_LEN: usize = 15;

/// How many symbols have each length.
pub(crate) type Census = [u32; MAX_CODE_LEN + 1];

/// A way to make code lengths from counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Builder {
    /// With a binary heap, as zlib does.
    Heap,
    /// The same, except that only leaves count as too deep. `preflate-rs` predicts so.
    HeapOfLeaves,
    /// From the sorted counts, taking a leaf before an equal pair, as 7-Zip and miniz do.
    LeavesFirst,
    /// The same with literal codes of at most 14 bits, as libdeflate does.
    LeavesFirstShort,
    /// The best code within the limit, taking a pair before an equal leaf, as Go does.
    PairsFirst,
}

impl Builder {
    /// The lengths, up to `max_len`, for symbols with these counts. The last is not 0.
    pub fn lengths(self, counts: &[u32], max_len: usize) -> Vec<u8> {
        let mut leaves = leaves(counts, self);
        let symbols = leaves.iter().map(|leaf| leaf.id()).max().unwrap_or(0) + 1;
        if matches!(self, Self::Heap | Self::HeapOfLeaves) {
            return by_heap(leaves, symbols, max_len, self == Self::Heap);
        }
        leaves.sort_unstable_by_key(|leaf| leaf.0);
        let weights: Vec<u32> = leaves.iter().map(|leaf| leaf.count()).collect();
        let census = match self {
            Self::PairsFirst => by_packages(&weights, max_len),
            _ => by_queues(&weights, max_len),
        };
        let mut lengths = vec![0; symbols];
        deal(&mut lengths, leaves.iter().map(|leaf| leaf.id()), &census);
        lengths
    }

    pub(crate) fn max_literal_len(self) -> usize {
        MAX_CODE_LEN - usize::from(self == Self::LeavesFirstShort)
    }
}

pub(crate) fn census(lengths: &[u8]) -> Census {
    let mut census = [0; _];
    for &len in lengths {
        census[usize::from(len)] += 1;
    }
    census
}

/// The symbols that occur, made up to two so that every code has at least one bit.
fn leaves(counts: &[u32], builder: Builder) -> Vec<Node> {
    let mut leaves = Vec::with_capacity(counts.len());
    let used = counts.iter().enumerate().filter(|&(_, &count)| count > 0);
    leaves.extend(used.map(|(symbol, &count)| Node::new(count, 0, symbol)));
    while leaves.len() < 2 {
        let filler = match leaves.first().map(|only| only.id()) {
            Some(0) => 1,
            Some(1) if builder == Builder::Heap => 2,
            _ => 0,
        };
        leaves.push(Node::new(1, 0, filler));
    }
    leaves
}

/// Gives the longest codes to the rarest symbols.
fn deal(lengths: &mut [u8], rarest_first: impl Iterator<Item = usize>, census: &Census) {
    let longest_first =
        (1..=MAX_CODE_LEN).rev().flat_map(|len| (0..census[len]).map(move |_| len as u8));
    for (symbol, len) in rarest_first.zip(longest_first) {
        lengths[symbol] = len;
    }
}

fn by_heap(leaves: Vec<Node>, symbols: usize, max_len: usize, count_pairs: bool) -> Vec<u8> {
    // Ids from `symbols` on are inner nodes; the one at `symbols + n` joins the nth pair.
    let mut merged = Vec::with_capacity(2 * leaves.len());
    let mut heap = Heap::new(leaves);
    while heap.0.len() > 1 {
        let (first, second) = (heap.pop(), heap.0[0]);
        heap.sink(0, first.join(second, symbols + merged.len() / 2));
        merged.extend([first.id(), second.id()]);
    }

    let mut lengths = vec![0u8; symbols + merged.len() / 2];
    let mut too_deep = 0usize;
    for (index, &node) in merged.iter().enumerate().rev() {
        let depth = usize::from(lengths[symbols + index / 2]) + 1;
        too_deep += usize::from(depth > max_len && (count_pairs || node < symbols));
        lengths[node] = depth.min(max_len) as u8;
    }
    lengths.truncate(symbols);
    if too_deep > 0 {
        let mut census = census(&lengths);
        for _ in 0..too_deep.div_ceil(2) {
            split_longest(&mut census, max_len);
            census[max_len] -= 1;
        }
        deal(&mut lengths, merged.into_iter().filter(|&node| node < symbols), &census);
    }
    lengths
}

/// Makes two codes of the longest one below `limit` bits.
fn split_longest(census: &mut Census, limit: usize) {
    if let Some(len) = (1..limit).rfind(|&len| census[len] > 0) {
        census[len] -= 1;
        census[len + 1] += 2;
    }
}

/// Huffman's method for rising `weights`. A pair that is too deep moves up beside a shorter code.
fn by_queues(weights: &[u32], max_len: usize) -> Census {
    let pair_count = weights.len() - 1;
    let (mut pairs, mut parents) = (Vec::with_capacity(pair_count), vec![0; pair_count]);
    let (mut next_leaf, mut next_pair) = (0, 0);
    for parent in 0..pair_count {
        let mut sum = 0;
        for _ in 0..2 {
            let pair = pairs.get(next_pair).copied().unwrap_or(u32::MAX);
            if let Some(leaf) = weights.get(next_leaf).filter(|&&leaf| leaf <= pair) {
                sum += leaf;
                next_leaf += 1;
            } else {
                sum += pair;
                parents[next_pair] = parent;
                next_pair += 1;
            }
        }
        pairs.push(sum);
    }

    let mut census = Census::default();
    census[1] = 2;
    let mut depths = vec![0; pair_count];
    for pair in (0..pair_count - 1).rev() {
        depths[pair] = depths[parents[pair]] + 1;
        split_longest(&mut census, max_len.min(depths[pair] + 1));
    }
    census
}

/// The package-merge method for rising `weights`.
fn by_packages(weights: &[u32], max_len: usize) -> Census {
    // For each level from the deepest up, which of its items are leaves.
    let mut levels = Vec::with_capacity(max_len);
    let mut items: Vec<u32> = Vec::new();
    for _ in 0..max_len {
        let pairs: Vec<u32> = items.chunks_exact(2).map(|pair| pair[0] + pair[1]).collect();
        let (mut leaves, mut pairs) = (weights, &pairs[..]);
        let mut is_leaf = Vec::with_capacity(2 * weights.len());
        items.clear();
        while !leaves.is_empty() || !pairs.is_empty() {
            let leaf = leaves.first().unwrap_or(&u32::MAX) < pairs.first().unwrap_or(&u32::MAX);
            items.extend(if leaf { leaves.split_off_first() } else { pairs.split_off_first() });
            is_leaf.push(leaf);
        }
        levels.push(is_leaf);
    }

    // A leaf that is taken at some level has at least as many bits as that level is deep.
    let mut census = Census::default();
    let mut taken = 2 * weights.len() - 2;
    for (len, is_leaf) in (1..).zip(levels.iter().rev()) {
        let leaves = is_leaf.iter().take(taken).filter(|&&leaf| leaf).count();
        census[len] = leaves as u32;
        census[len - 1] = census[len - 1].saturating_sub(leaves as u32);
        taken = 2 * (taken - leaves);
    }
    census
}

/// A subtree's count, height and id, packed so that the first two compare as one number.
#[derive(Clone, Copy)]
struct Node(u64);

impl Node {
    fn new(count: u32, height: u16, id: usize) -> Self {
        Self(u64::from(count) << 32 | u64::from(height) << 16 | id as u64)
    }

    fn id(self) -> usize {
        usize::from(self.0 as u16)
    }

    fn count(self) -> u32 {
        (self.0 >> 32) as u32
    }

    fn weight(self) -> u64 {
        self.0 >> 16
    }

    fn join(self, other: Self, id: usize) -> Self {
        let height = (self.weight() as u16).max(other.weight() as u16) + 1;
        Self::new(self.count() + other.count(), height, id)
    }
}

/// A binary heap with the lightest node on top.
struct Heap(Vec<Node>);

impl Heap {
    fn new(nodes: Vec<Node>) -> Self {
        let mut heap = Self(nodes);
        for at in (0..heap.0.len() / 2).rev() {
            heap.sink(at, heap.0[at]);
        }
        heap
    }

    /// Takes the top of a heap of two or more.
    fn pop(&mut self) -> Node {
        let top = self.0.swap_remove(0);
        self.sink(0, self.0[0]);
        top
    }

    /// Replaces the node at `at`. Of equal children the right one rises, and only if it is lighter.
    fn sink(&mut self, mut at: usize, node: Node) {
        let nodes = &mut self.0[..];
        while let Some(left) = nodes.get(2 * at + 1) {
            let right_rises = nodes.get(2 * at + 2).is_some_and(|it| it.weight() <= left.weight());
            let child = 2 * at + 1 + usize::from(right_rises);
            if node.weight() <= nodes[child].weight() {
                break;
            }
            nodes[at] = nodes[child];
            at = child;
        }
        nodes[at] = node;
    }
}

#[cfg(test)]
mod tests {
    use super::Builder::*;

    #[test]
    fn lengths_fill_the_code_exactly_however_skewed_the_counts() {
        let mut rng = fastrand::Rng::with_seed(1);
        for (symbols, max_len) in [(19, 7), (30, 15), (286, 15)].repeat(100) {
            let counts: Vec<u32> =
                (0..symbols).map(|_| rng.u32(..1 << 16) >> rng.u32(..20)).collect();
            let mut sizes = Vec::new();
            for builder in [PairsFirst, Heap, LeavesFirst] {
                let lengths = builder.lengths(&counts, max_len);
                let used = lengths.iter().filter(|&&len| len > 0);
                let space: u32 = used.map(|&len| 1 << (max_len - usize::from(len))).sum();
                assert_eq!(space, 1 << max_len);
                let bits = lengths.iter().zip(&counts).map(|(&len, count)| u32::from(len) * count);
                sizes.push(bits.sum::<u32>());
            }
            assert_eq!(sizes.iter().min(), sizes.first());
        }
    }
}
