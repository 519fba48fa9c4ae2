//! What the models that spell a byte as several choices have in common.
//!
//! A byte's bits go from the highest down. A *prefix* is the bits so far behind a leading 1.

use std::ops::Range;

use arc_coding::binary::{BitCoder, PROBABILITY_BITS};
use arc_coding::model::Weights;
use arc_coding::symbol::SymbolCoder;

/// A probability of one.
pub const CERTAIN: u32 = 1 << PROBABILITY_BITS;
/// The weight that all bytes share.
pub const WHOLE_MASS: u32 = 1 << 23;
/// Bytes that together have no more weight than this share it evenly, unasked. That spares the
/// model most of the 255 prefixes, and affects only bytes that cost 15 bits or more.
const NEGLIGIBLE_MASS: u32 = 256;

/// The nearest probability that the coder takes.
#[inline(always)]
pub fn codable(probability: u32) -> u32 {
    probability.clamp(1, CERTAIN - 1)
}

/// The part of `mass` that has this probability.
pub fn share(mass: u32, probability: u32) -> u32 {
    ((u64::from(mass) * u64::from(probability)) >> PROBABILITY_BITS) as u32
}

/// Spells `byte` through `code_bit`, which gets the prefix and the bit and returns the coded bit.
#[inline(always)]
pub fn spell(byte: u8, mut code_bit: impl FnMut(usize, bool) -> bool) -> u8 {
    let mut prefix = 1;
    for at in (0..8).rev() {
        prefix = prefix << 1 | usize::from(code_bit(prefix, byte >> at & 1 == 1));
    }
    prefix as u8
}

/// The weights of bytes, from `p_one`, the probability of a 1 after each prefix.
pub fn weigh(mut p_one: impl FnMut(usize) -> u32) -> Weights {
    let mut masses = [WHOLE_MASS; 512];
    for prefix in 1..256 {
        let mass = masses[prefix];
        let ones = if mass <= NEGLIGIBLE_MASS { mass / 2 } else { share(mass, p_one(prefix)) };
        (masses[2 * prefix], masses[2 * prefix + 1]) = (mass - ones, ones);
    }
    std::array::from_fn(|byte| masses[256 + byte])
}

/// An encoder that writes nothing, so that a model learns a byte by coding it.
pub struct Rehearsal;

impl BitCoder for Rehearsal {
    const DECODES: bool = false;

    fn code(&mut self, bit: bool, _p_one: u32) -> bool {
        bit
    }
}

impl SymbolCoder for Rehearsal {
    fn code_symbol<T>(&mut self, _total: u32, choose: impl FnOnce(u32) -> (T, Range<u32>)) -> T {
        choose(0).0
    }
}
