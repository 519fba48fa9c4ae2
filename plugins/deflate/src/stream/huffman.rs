//! Deflate's prefix codes, and the code lengths that zlib chooses for them.
//!
//! Many sets of lengths are optimal for the same counts. Which one a stream has depends on how its
//! encoder broke ties, so [`zlib_lengths`] has to break them in the same way.

use super::token::MAX_CODE_LEN;

/// A code word, with its first bit lowest.
#[derive(Clone, Copy, Debug, Default)]
pub struct Word {
    pub bits: u16,
    pub len: u8,
}

/// The canonical code with these lengths. It is a prefix code unless they oversubscribe it.
pub fn words(lengths: &[u8]) -> Vec<Word> {
    let counts = count_lengths(lengths);
    let mut next = [0u32; MAX_CODE_LEN + 1];
    for len in 2..=MAX_CODE_LEN {
        next[len] = (next[len - 1] + counts[len - 1]) << 1;
    }
    let word = |&len: &u8| {
        let code = &mut next[usize::from(len)];
        *code += 1;
        Word { bits: (((*code - 1) << 16).reverse_bits() >> (16 - len)) as u16, len }
    };
    lengths.iter().map(word).collect()
}

/// How many symbols have each length.
pub fn count_lengths(lengths: &[u8]) -> [u32; MAX_CODE_LEN + 1] {
    let mut counts = [0; MAX_CODE_LEN + 1];
    lengths.iter().for_each(|&len| counts[usize::from(len)] += 1);
    counts
}

/// The code lengths, up to `max_len`, that zlib gives symbols with these counts. The last is not 0.
pub fn zlib_lengths(counts: &[u32], max_len: usize) -> Vec<u8> {
    let leaves = leaves(counts);
    let symbols = leaves.iter().map(|leaf| leaf.id()).max().unwrap_or(0) + 1;

    // Ids from `symbols` on are inner nodes; the one at `symbols + n` joins the nth pair.
    let mut merged = Vec::with_capacity(2 * leaves.len());
    let mut heap = Heap::new(leaves);
    while heap.0.len() > 1 {
        let (first, second) = (heap.pop(), heap.0[0]);
        heap.sink(0, first.join(second, symbols + merged.len() / 2));
        merged.extend([first.id(), second.id()]);
    }

    let mut lengths = vec![0u8; symbols + merged.len() / 2];
    let mut too_deep = 0;
    for (index, &node) in merged.iter().enumerate().rev() {
        let depth = usize::from(lengths[symbols + index / 2]) + 1;
        too_deep += usize::from(depth > max_len);
        lengths[node] = depth.min(max_len) as u8;
    }
    lengths.truncate(symbols);
    if too_deep > 0 {
        merged.retain(|&node| node < symbols);
        rebalance(&mut lengths, &merged, too_deep, max_len);
    }
    lengths
}

/// The symbols that occur, made up to two so that every code has at least one bit.
fn leaves(counts: &[u32]) -> Vec<Node> {
    let used = counts.iter().enumerate().filter(|&(_, &count)| count > 0);
    let mut leaves: Vec<_> = used.map(|(symbol, &count)| Node::new(count, 0, symbol)).collect();
    while leaves.len() < 2 {
        let filler = leaves.first().map_or(0, |only| if only.id() < 2 { only.id() + 1 } else { 0 });
        leaves.push(Node::new(1, 0, filler));
    }
    leaves
}

/// Makes room for the nodes that were clamped to `max_len`, and deals the lengths out again.
fn rebalance(lengths: &mut [u8], rarest_first: &[usize], too_deep: usize, max_len: usize) {
    let mut counts = count_lengths(lengths);
    for _ in 0..too_deep.div_ceil(2) {
        let Some(len) = (1..max_len).rfind(|&len| counts[len] > 0) else { break };
        counts[len] -= 1;
        counts[len + 1] += 2;
        counts[max_len] -= 1;
    }
    let longest_first = (1..=max_len).rev().flat_map(|len| (0..counts[len]).map(move |_| len));
    for (&symbol, len) in rarest_first.iter().zip(longest_first) {
        lengths[symbol] = len as u8;
    }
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

    fn weight(self) -> u64 {
        self.0 >> 16
    }

    fn join(self, other: Self, id: usize) -> Self {
        let height = (self.weight() as u16).max(other.weight() as u16) + 1;
        Self::new(((self.0 >> 32) + (other.0 >> 32)) as u32, height, id)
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
    use super::*;

    #[test]
    fn lengths_fill_the_code_exactly_however_skewed_the_counts() {
        let mut rng = fastrand::Rng::with_seed(1);
        for (symbols, max_len) in [(19, 7), (30, 15), (286, 15)].repeat(200) {
            let counts: Vec<u32> =
                (0..symbols).map(|_| rng.u32(..1 << 20) >> rng.u32(..24)).collect();
            let lengths = zlib_lengths(&counts, max_len);
            let used = lengths.iter().filter(|&&len| len > 0);
            assert_eq!(
                used.map(|&len| 1 << (max_len - usize::from(len))).sum::<u32>(),
                1 << max_len
            );
        }
    }
}
