//! Predicts how large the next miss will be.

use super::FRACTION_BITS;

/// Below this, a sample is as good as certain.
const MIN_SCALE: i64 = 1 << (FRACTION_BITS - 4);
/// The mean miss of a full-scale 32-bit noise, with room to spare.
const MAX_SCALE: i64 = 1 << (FRACTION_BITS + 32);
/// Values are cut off at this many scales, which keeps every product within 64 bits.
const REACH: i64 = 32;
/// A larger miss, in scales, teaches no more than one of this size.
const MAX_LESSON: i32 = 3;
const RECIPROCAL_BITS: u32 = 56;
/// A scale keeps this many bits after its first, so that a table can stand in for a division.
const MANTISSA_BITS: u32 = 6;
const RECIPROCALS: [i64; 1 << MANTISSA_BITS] = {
    let (mut table, mut at) = ([0; _], 0);
    while at < table.len() {
        table[at] = (1 << (RECIPROCAL_BITS + MANTISSA_BITS)) / (table.len() + at) as i64;
        at += 1;
    }
    table
};

/// An expected size of miss: the unit that makes loud and quiet passages alike to the model.
#[derive(Clone, Copy)]
pub struct Scale {
    pub size: i64,
    reciprocal: i64,
}

impl Scale {
    /// The fraction bits of a normalised value.
    pub const UNIT_BITS: u32 = 16;
    const UNIT: i32 = 1 << Self::UNIT_BITS;

    #[inline(always)]
    fn new(size: i64) -> Self {
        let size = size.clamp(MIN_SCALE, MAX_SCALE);
        let exponent = size.ilog2();
        let mantissa = (size << MANTISSA_BITS) >> exponent;
        let reciprocal = RECIPROCALS[mantissa as usize % RECIPROCALS.len()] >> exponent;
        Self { size: (mantissa << exponent) >> MANTISSA_BITS, reciprocal }
    }

    /// `value` in units of the scale.
    #[inline(always)]
    pub fn normalise(self, value: i64) -> i32 {
        let value = value.max(-REACH * self.size).min(REACH * self.size);
        ((value * self.reciprocal) >> (RECIPROCAL_BITS - Self::UNIT_BITS)) as i32
    }

    /// Undoes [`normalise`](Self::normalise).
    #[inline(always)]
    pub fn restore(self, normalised: i64) -> i64 {
        let reach = REACH << Self::UNIT_BITS;
        (normalised.clamp(-reach, reach) * self.size) >> Self::UNIT_BITS
    }

    /// Limits a normalised miss, so that a click does not undo what was learned before it.
    #[inline(always)]
    pub fn temper(miss: i32) -> i64 {
        miss.clamp(-MAX_LESSON * Self::UNIT, MAX_LESSON * Self::UNIT).into()
    }
}

/// Each running mean is over about 2^n misses.
const MEMORIES: [u32; 3] = [3, 5, 8];
/// Likewise for the previous channel, whose worth is in its latest misses.
const SURPRISE_MEMORY: u32 = 2;
/// The running means, and the middle one times the surprise.
const INPUTS: usize = MEMORIES.len() + 1;
const WEIGHT_BITS: u32 = 20;
const FIRST_WEIGHTS_IN_SIXTEENTHS: [i64; INPUTS] = [5, 6, 3, 2];
/// The scale before the first sample.
const FIRST_SCALE: i64 = 16 << FRACTION_BITS;
/// A rate counts in units of 2^-RATE_BITS.
const RATE_BITS: u32 = 14;
/// Bits that a mean keeps below those of a miss, lest a slow one stall.
const SPARE_BITS: u32 = 8;

/// Weighs running means of the miss, and how surprising the previous channel has been.
pub struct ScaleModel {
    means: [i64; MEMORIES.len()],
    /// The running mean size of the previous channel's normalised misses.
    surprise: i64,
    inputs: [i64; INPUTS],
    weights: [i64; INPUTS],
    rate: i64,
}

impl ScaleModel {
    pub fn new(rate: u8) -> Self {
        Self {
            means: [FIRST_SCALE << SPARE_BITS; _],
            surprise: Scale::UNIT.into(),
            inputs: [0; _],
            weights: FIRST_WEIGHTS_IN_SIXTEENTHS.map(|weight| weight << (WEIGHT_BITS - 4)),
            rate: rate.into(),
        }
    }

    #[inline(always)]
    pub fn predict(&mut self, previous_miss: i32) -> Scale {
        self.surprise += (i64::from(previous_miss.abs()) - self.surprise) >> SURPRISE_MEMORY;
        let [fast, middle, slow] = self.means.map(|mean| mean >> SPARE_BITS);
        let echo = ((middle * self.surprise) >> Scale::UNIT_BITS).min(MAX_SCALE);
        self.inputs = [fast, middle, slow, echo];
        let sum: i64 = self.inputs.iter().zip(&self.weights).map(|(x, weight)| x * weight).sum();
        Scale::new(sum >> WEIGHT_BITS)
    }

    #[inline(always)]
    pub fn record(&mut self, miss: i64) {
        for (mean, memory) in self.means.iter_mut().zip(MEMORIES) {
            *mean += ((miss.abs() << SPARE_BITS) - *mean) >> memory;
        }
    }

    /// Moves the weights towards those that would have made the normalised `miss` of size 1.
    #[inline]
    pub fn tune(&mut self, miss: i32, scale: Scale) {
        const SHIFT: u32 = 2 * Scale::UNIT_BITS + RATE_BITS - WEIGHT_BITS;
        let step = Scale::temper(miss.abs() - Scale::UNIT) * self.rate;
        for (weight, &input) in self.weights.iter_mut().zip(&self.inputs) {
            let change = (step * i64::from(scale.normalise(input))) >> SHIFT;
            *weight = (*weight + change).clamp(0, 1 << WEIGHT_BITS);
        }
    }
}
