//! A weighted sum whose weights follow the gradient of the miss.

use super::scale::Scale;

const WEIGHT_BITS: u32 = 24;
/// Keeps a weight that has run away within reach of its proper value.
const MAX_WEIGHT: i32 = 4 << WEIGHT_BITS;
/// A rate counts in units of 2^-RATE_BITS.
const RATE_BITS: u32 = 14;
/// The energy of the inputs is averaged over about 2^ENERGY_MEMORY samples.
const ENERGY_MEMORY: u32 = 4;
/// Added to that energy, so that inputs near zero do not make for wild steps.
const MIN_ENERGY: i64 = 1 << (Scale::UNIT_BITS - 2);

/// Inputs, output and miss are all in units of the current [`Scale`].
pub struct Blend {
    terms: Vec<Term>,
    rate: i64,
    energy: i64,
}

#[derive(Clone, Default)]
struct Term {
    input: i32,
    weight: i32,
}

impl Blend {
    /// Starts with no weight on any of its `inputs`.
    pub fn new(inputs: usize, rate: u8) -> Self {
        Self { terms: vec![Term::default(); inputs], rate: rate.into(), energy: 0 }
    }

    #[inline(always)]
    pub fn weigh(&mut self, inputs: impl Iterator<Item = i32>) -> i64 {
        let mut sum = 0;
        for (term, input) in self.terms.iter_mut().zip(inputs) {
            term.input = input;
            sum += i64::from(input) * i64::from(term.weight);
        }
        sum >> WEIGHT_BITS
    }

    #[inline]
    pub fn learn(&mut self, miss: i32) {
        const SHIFT: u32 = 2 * Scale::UNIT_BITS + RATE_BITS - WEIGHT_BITS;
        let energy: i64 = self.terms.iter().map(|term| i64::from(term.input).pow(2)).sum();
        self.energy += ((energy >> Scale::UNIT_BITS) - self.energy) >> ENERGY_MEMORY;
        let step =
            ((Scale::temper(miss) * self.rate) << Scale::UNIT_BITS) / (MIN_ENERGY + self.energy);
        for term in &mut self.terms {
            let change = ((step * i64::from(term.input)) >> SHIFT) as i32;
            term.weight = (term.weight + change).clamp(-MAX_WEIGHT, MAX_WEIGHT);
        }
    }
}
