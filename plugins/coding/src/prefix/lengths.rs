//! The lengths of an optimal code under a limit.

use super::tree::Tree;

/// The length of each symbol's word. Huffman's algorithm is tried first: it is several times
/// faster than package-merge, and usually keeps to the limit.
pub(super) fn optimal(counts: &[u32], max_length: u32) -> Vec<u8> {
    let mut used: Vec<usize> = (0..counts.len()).filter(|&symbol| counts[symbol] > 0).collect();
    used.sort_unstable_by_key(|&symbol| (counts[symbol], usize::MAX - symbol));
    let weights: Vec<u64> = used.iter().map(|&symbol| counts[symbol].into()).collect();

    let mut depths = vec![1];
    if used.len() > 1 {
        let mut tree = Tree::default();
        tree.build(weights.iter().copied());
        depths = tree.depths();
        let max_length = max_length.max(used.len().next_power_of_two().ilog2());
        if u32::from(depths[0]) > max_length {
            depths = package_merge(&weights, max_length);
        }
    }

    let mut lengths = vec![0; counts.len()];
    for (&symbol, depth) in used.iter().zip(depths) {
        lengths[symbol] = depth;
    }
    lengths
}

/// Larmore and Hirschberg's algorithm, for rising weights. Each level lists the leaves and the
/// pairs of the level below, by weight. A leaf is as deep as the number of levels at which it is
/// part of the 2n - 2 lightest items of the top level.
fn package_merge(weights: &[u64], max_length: u32) -> Vec<u8> {
    let mut items: Vec<(u64, bool)> = Vec::new();
    let mut levels: Vec<Vec<bool>> = Vec::new();
    for _ in 0..max_length {
        let packages = items.chunks_exact(2).map(|pair| (pair[0].0 + pair[1].0, true));
        items = weights.iter().map(|&weight| (weight, false)).chain(packages).collect();
        // The stable sort merges two sorted runs in linear time.
        items.sort();
        levels.push(items.iter().map(|&(_, is_package)| is_package).collect());
    }

    let mut depths = vec![0; weights.len()];
    let mut chosen = 2 * weights.len() - 2;
    for level in levels.iter().rev() {
        let packages = level[..chosen].iter().filter(|&&is_package| is_package).count();
        for depth in &mut depths[..chosen - packages] {
            *depth += 1;
        }
        chosen = 2 * packages;
    }
    depths
}
