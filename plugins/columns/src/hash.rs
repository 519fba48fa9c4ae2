//! The hash of contexts, which is part of the bitstream, and of the parsers' keys.

/// Adds `word` to `hash`.
#[inline(always)]
pub fn mix(hash: u64, word: u64) -> u64 {
    /// 2^64 divided by the golden ratio.
    const MULTIPLIER: u64 = 0x9e37_79b9_7f4a_7c15;
    (hash.rotate_left(29) ^ word).wrapping_add(1).wrapping_mul(MULTIPLIER)
}

/// Adds `bytes` to `hash`.
#[inline]
pub fn mix_bytes(hash: u64, bytes: &[u8]) -> u64 {
    let (words, rest) = bytes.as_chunks::<8>();
    let hash = words.iter().fold(hash, |hash, word| mix(hash, u64::from_le_bytes(*word)));
    mix(hash, rest.iter().fold(1, |word, &byte| word << 8 | u64::from(byte)))
}
