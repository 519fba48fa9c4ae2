//! The adaptive probability of one decision in one context.

use super::logistic::{STRETCH_BITS, stretch};
use crate::binary::{BitCoder, PROBABILITY_BITS};
use crate::simd::{Row, WIDTH};

const COUNT_BITS: u32 = 10;
const COUNT_MASK: u32 = (1 << COUNT_BITS) - 1;

/// What a run of zeros leads to, out of 2^32. It keeps the coder's probability above zero.
const LEAST: u32 = 1 << 17;

/// For each count, 1 / (count + 2) with 16 fractional bits.
static SHARES: [u16; 1 << COUNT_BITS] = {
    let mut shares = [0; _];
    let mut count = 0;
    while count < shares.len() {
        shares[count] = ((1 << 16) / (count + 2)) as u16;
        count += 1;
    }
    shares
};

/// The chance of a one. It is the mean of the bits seen, until there are so many that it starts to
/// forget the older ones.
// The probability is in the high 22 bits, and the count of bits seen in the low ones.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Counter(u32);

impl Counter {
    /// It has seen nothing.
    pub const EVEN: Self = Self(1 << 31);

    /// The most bits that a counter can remember.
    pub const MAX_MEMORY: u32 = COUNT_MASK;

    /// A counter that starts at `p_one` / 65536, as if it had seen `count` bits. `p_one` lies in
    /// `1..=65535`, and `count` is at most [`MAX_MEMORY`](Self::MAX_MEMORY).
    #[inline(always)]
    pub const fn new(p_one: u32, count: u32) -> Self {
        debug_assert!(p_one > 0 && p_one >> PROBABILITY_BITS == 0 && count <= Self::MAX_MEMORY);
        Self(p_one << (32 - PROBABILITY_BITS) | count)
    }

    /// The chance of a one, in `1..=65535` out of 65536.
    #[inline(always)]
    pub fn p_one(self) -> u32 {
        self.0 >> (32 - PROBABILITY_BITS)
    }

    /// The bits seen, up to the memory that they were learnt with.
    #[inline(always)]
    pub fn count(self) -> u32 {
        self.0 & COUNT_MASK
    }

    /// Two inputs for a mixer: the log-odds, which speak loudest near certainty, and the
    /// probability itself, from -1024 to 1023.
    #[inline(always)]
    pub fn inputs(self) -> [i16; 2] {
        let probability = self.0 >> (32 - STRETCH_BITS);
        [stretch(probability), (probability as i16 - (1 << (STRETCH_BITS - 1))) >> 1]
    }

    /// The [`inputs`](Self::inputs) of up to eight counters, followed by zeros.
    #[inline(always)]
    pub fn row<const N: usize>(counters: [Self; N]) -> Row {
        const { assert!(2 * N <= WIDTH) };
        let mut row = Row::default();
        for (pair, counter) in row.0.as_chunks_mut().0.iter_mut().zip(counters) {
            *pair = counter.inputs();
        }
        row
    }

    /// Moves 1 / (count + 2) of the way to `bit`, and counts it unless the count has reached
    /// `memory`, which is at most [`MAX_MEMORY`](Self::MAX_MEMORY).
    #[inline(always)]
    pub fn learn(&mut self, bit: bool, memory: u32) {
        debug_assert!(memory <= Self::MAX_MEMORY);
        let count = self.count();
        let target = std::hint::select_unpredictable(bit, u32::MAX, LEAST);
        let distance = i64::from(target) - i64::from(self.0);
        let change = (distance * i64::from(SHARES[count as usize])) >> 16;
        self.0 = self.0.wrapping_add(change as u32 & !COUNT_MASK) + u32::from(count < memory);
    }

    /// Codes `bit` by this counter alone, [learns](Self::learn) it and returns it. The decoder
    /// ignores `bit`.
    #[inline(always)]
    pub fn code(&mut self, coder: &mut impl BitCoder, bit: bool, memory: u32) -> bool {
        let bit = coder.code(bit, self.p_one());
        self.learn(bit, memory);
        bit
    }
}

impl Default for Counter {
    fn default() -> Self {
        Self::EVEN
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_counter_finds_the_mean() {
        let mut counter = Counter::EVEN;
        for at in 0..1000 {
            counter.learn(at % 4 == 0, Counter::MAX_MEMORY);
        }
        assert!(counter.p_one().abs_diff(1 << 14) < 100);
        assert_eq!(counter.count(), 1000);
    }

    #[test]
    fn no_run_makes_a_counter_certain() {
        for memory in [0, 1, 30, Counter::MAX_MEMORY] {
            for mut counter in [Counter::EVEN, Counter::new(1, 0), Counter::new(65535, 0)] {
                for at in 0..60_000 {
                    counter.learn(at / 20_000 == 1, memory);
                    assert!((1..65536).contains(&counter.p_one()) && counter.count() <= memory);
                }
            }
        }
    }
}
