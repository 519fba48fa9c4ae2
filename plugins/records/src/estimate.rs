//! Guesses what a general codec would make of a short sample.
//!
//! The model is the least that both LZ and block sorting achieve: a byte is either the one that
//! followed the same context last time, or drawn from a fixed distribution.

use arc_coding::log2;

/// Costs are in bits with this many fraction bits.
const FRACTION_BITS: u32 = 8;
pub const BIT: u64 = 1 << FRACTION_BITS;
/// Contexts share 2^HASH_BITS predictions. More collide less, and take longer to clear.
const HASH_BITS: u32 = 12;
/// 2^32 over the golden ratio, which scatters neighbouring contexts.
const HASH_FACTOR: u32 = 0x9e37_79b9;

/// The cost of `bytes`, each predicted from the three before it.
pub fn of_sequence(bytes: impl Iterator<Item = u8>) -> u64 {
    let mut recent = 0;
    in_context(bytes.map(|byte| {
        let context = recent << 8;
        recent = context | u32::from(byte);
        (context, byte)
    }))
}

/// The cost of bytes that each come with their context.
pub fn in_context(bytes: impl Iterator<Item = (u32, u8)>) -> u64 {
    let mut predictions = [0; 1 << HASH_BITS];
    let (mut all, mut missed, mut outcomes) = ([0; 256], [0; 256], [[0; 2]; 2]);
    let mut was_missed = true;
    for (context, byte) in bytes {
        let slot = (context.wrapping_mul(HASH_FACTOR) >> (u32::BITS - HASH_BITS)) as usize;
        let is_missed = predictions[slot] != byte;
        predictions[slot] = byte;
        all[usize::from(byte)] += 1;
        missed[usize::from(byte)] += u32::from(is_missed);
        outcomes[usize::from(was_missed)][usize::from(is_missed)] += 1;
        was_missed = is_missed;
    }
    let flags: u64 = outcomes.iter().map(|counts| entropy(counts)).sum();
    of_histogram(&all).min(flags + of_histogram(&missed))
}

/// The entropy, and the cost of learning which bytes occur: few samples of noise look orderly.
fn of_histogram(counts: &[u32; 256]) -> u64 {
    let distinct = counts.iter().filter(|&&count| count > 0).count() as u32;
    let learning = u64::from(distinct) * (9 * BIT + BIT / 2 - log2(distinct.max(1)));
    let stored = u64::from(counts.iter().sum::<u32>()) * 8 * BIT;
    stored.min(entropy(counts) + learning)
}

fn entropy(counts: &[u32]) -> u64 {
    let weighted_log = |count: u32| if count > 1 { u64::from(count) * log2(count) } else { 0 };
    weighted_log(counts.iter().sum()) - counts.iter().copied().map(weighted_log).sum::<u64>()
}

fn log2(value: u32) -> u64 {
    log2::fixed(value, FRACTION_BITS).into()
}
