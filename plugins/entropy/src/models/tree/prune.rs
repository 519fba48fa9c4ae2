//! Chooses the trees with the shortest description: a bit for each node, plus the data's bits.

use arc_coding::bits::BitWriter;
use arc_coding::log2;

use super::push;
use crate::models::fitting::stretches;

/// The trees are chosen on this many bytes, which bounds their size and the time to find them.
const SAMPLE_LEN: usize = 1 << 20;
/// The sample is made of stretches of this length, from all over the data.
const STRETCH_LEN: usize = 16 << 10;
/// Fewer events than this cannot repay a split.
const MIN_SPLIT_EVENTS: usize = 6;

fn sample_len(len: u64) -> u64 {
    len.min(SAMPLE_LEN as u64)
}

/// The nanoseconds that choosing takes for each of `len` bytes.
pub fn time(len: u64) -> u32 {
    const TIME_PER_SAMPLED_BYTE: u64 = 600;
    (TIME_PER_SAMPLED_BYTE * sample_len(len) / len.max(1)) as u32
}

/// Covers the events while they are divided, and the shapes.
pub fn memory(len: u64) -> u64 {
    40 * sample_len(len) + (32 << 10)
}

/// No tree takes more bits than the single leaf that it replaces would have spent.
pub fn max_params_len(len: u64) -> usize {
    sample_len(len) as usize + 512
}

/// The shapes of the 255 trees, none deeper than `order` bytes.
pub fn shapes(data: &[u8], order: usize) -> Vec<u8> {
    let max_depth = 8 * order as u32;
    let mut shape = Vec::new();
    let mut by_prefix = vec![sorted_events(data, max_depth)];
    for bit in (0..8).rev().map(|at| 1 << at) {
        let mut longer = Vec::new();
        for events in by_prefix {
            prune(&events, 0, bit, &mut shape);
            let (ones, zeros) = events.into_iter().partition(|event| event & bit != 0);
            longer.extend([zeros, ones]);
        }
        by_prefix = longer;
    }
    let mut writer = BitWriter::new();
    for is_inner in shape {
        writer.put(is_inner.into(), 1);
    }
    writer.finish()
}

/// An *event* is a byte below its context. Sorted, those of each subtree lie together.
fn sorted_events(data: &[u8], max_depth: u32) -> Vec<u64> {
    let mut events = Vec::with_capacity(sample_len(data.len() as u64) as usize);
    for stretch in stretches(data.len(), SAMPLE_LEN, STRETCH_LEN) {
        let before = &data[stretch.start.saturating_sub(size_of::<u64>())..stretch.start];
        let mut history = before.iter().copied().fold(0, push);
        for &byte in &data[stretch] {
            events.push(history & !(u64::MAX >> max_depth) | u64::from(byte));
            history = push(history, byte);
        }
    }
    events.sort_unstable();
    events
}

/// Appends the best subtree for predicting `bit` of events that agree in `depth` bits of context.
/// Returns its description length, and the number of ones.
fn prune(events: &[u64], depth: u32, bit: u64, shape: &mut Vec<bool>) -> (f32, usize) {
    let may_gain = events.len() >= MIN_SPLIT_EVENTS
        && (events[0] ^ events[events.len() - 1]) >> 8 != 0
        && events.iter().any(|event| (event ^ events[0]) & bit != 0);
    let root = shape.len();
    let (split_bits, ones) = if may_gain {
        shape.push(true);
        let (low, high) =
            events.split_at(events.partition_point(|event| event << depth >> 63 == 0));
        let [low, high] = [low, high].map(|part| prune(part, depth + 1, bit, shape));
        (low.0 + high.0, low.1 + high.1)
    } else {
        (f32::INFINITY, events.iter().filter(|&event| event & bit != 0).count())
    };
    let leaf_bits = estimator_bits(events.len() - ones, ones);
    if leaf_bits <= split_bits {
        shape.truncate(root);
        shape.push(false);
    }
    (1.0 + leaf_bits.min(split_bits), ones)
}

/// Close to what the Krichevsky-Trofimov estimator spends on so many zeros and ones.
fn estimator_bits(zeros: usize, ones: usize) -> f32 {
    /// Half the logarithms of pi and of pi / 2, from Stirling's formula.
    const PURE_BITS: f32 = 0.83;
    const MIXED_BITS: f32 = 0.33;
    let total = (zeros + ones) as f32;
    let information = |count: usize| count as f32 * log2::float(total / count as f32);
    match (zeros, ones) {
        (0, 0) => 0.0,
        (0, _) | (_, 0) => log2::float(total) / 2.0 + PURE_BITS,
        _ => log2::float(total) / 2.0 + MIXED_BITS + information(zeros) + information(ones),
    }
}
