//! Which numbers the encoder looks at to make a choice.

use std::ops::Range;

/// About `count` rising indices from all over `range`. They are scattered, since evenly spaced ones
/// may all fall in one column.
pub fn indices(range: Range<usize>, count: usize) -> impl Iterator<Item = usize> {
    /// 2^64 over the golden ratio: its multiples spread evenly.
    const SCATTER: u64 = 0x9e37_79b9_7f4a_7c15;
    let step = (range.len() / count).max(1);
    (0..range.len() / step).map(move |index| {
        let fraction = (index as u64).wrapping_mul(SCATTER) >> u32::BITS;
        range.start + index * step + ((fraction * step as u64) >> u32::BITS) as usize
    })
}
