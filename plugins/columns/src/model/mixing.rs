//! Weighing the counters of several contexts for one decision.
//!
//! Contexts here are few and mostly young, and what a counter's word is worth depends above all on
//! how much it has seen. So each input has a weight for each age, which a mixer with one set of
//! weights for all its inputs cannot give.

use arc_coding::mixing::{Counter, STRETCH_BITS, squash, stretch};

use super::coder::Coder;
use crate::recipe::MAX_CONTEXTS;
use crate::value::bit_len;

/// A flag's own counter, its contexts, and those of numbers with the column's own.
pub const MAX_INPUTS: usize = 2 + 2 * MAX_CONTEXTS;
const AGES: usize = 8;
/// Weights have this many fractional bits.
const WEIGHT_BITS: u32 = 16;

/// The weights for one kind of decision.
#[derive(Clone)]
pub struct Weights {
    weights: [[i32; AGES]; MAX_INPUTS],
    slowness: u32,
}

impl Weights {
    pub fn new(inputs: usize, slowness: u8) -> Self {
        let weight = (5 << WEIGHT_BITS) / (4 * inputs as i32 + 2);
        Self { weights: [[weight; _]; _], slowness: slowness.into() }
    }

    /// Codes `bit` by what `counters` say, and learns from it. The counters are left as they are.
    #[inline(always)]
    pub fn code(&mut self, coder: &mut impl Coder, counters: &[Counter], bit: bool) -> bool {
        let input = |counter: &Counter| {
            let age = bit_len(counter.count().into()).min(AGES as u32 - 1) as usize;
            (age, i32::from(stretch(counter.p_one() >> (16 - STRETCH_BITS))))
        };
        let mut sum = 0;
        for (weights, counter) in self.weights.iter().zip(counters) {
            let (age, log_odds) = input(counter);
            sum += i64::from(weights[age]) * i64::from(log_odds);
        }
        let p_one = squash((sum >> WEIGHT_BITS) as i32);
        let bit = coder.bit(bit, p_one);
        let error = (i32::from(bit) << 16) - p_one as i32;
        let half = 1 << self.slowness >> 1;
        for (weights, counter) in self.weights.iter_mut().zip(counters) {
            let (age, log_odds) = input(counter);
            weights[age] = weights[age].wrapping_add((log_odds * error + half) >> self.slowness);
        }
        coder.work(counters.len());
        bit
    }
}
