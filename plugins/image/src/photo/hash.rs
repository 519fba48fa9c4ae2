//! Hashing contexts into tables.

/// Folds `values` into a hash whose high bits are the best.
#[inline(always)]
pub fn hash<const N: usize>(seed: u32, values: [i32; N]) -> u32 {
    /// 2^32 over the golden ratio.
    const MULTIPLIER: u32 = 0x9e37_79b1;
    let fold =
        |hash: u32, value: i32| (hash.rotate_left(5) ^ value as u32).wrapping_mul(MULTIPLIER);
    values.into_iter().fold(seed.wrapping_mul(MULTIPLIER), fold)
}

/// The bits of the index of a hash table for a channel of `pixels` samples, at most `max`.
pub fn table_bits(pixels: usize, max: u32) -> u32 {
    /// Slots for each sample, as a power of two. More collide less and miss the cache more.
    const SLOTS_LOG: u32 = 4;
    (pixels.max(1).ilog2() + SLOTS_LOG).min(max)
}
