//! A sixteen-way choice, predicted by logistic regression that learns as it codes.
//!
//! An outcome's logit is the sum of some *biases*, each a row picked by a context, and of some
//! *features*, each times a weight. The softmax of the logits goes to the range coder, and one step
//! of gradient descent follows.

use crate::bsort::lanes::{LAST, LOG_BITS, Lanes, Row};
use crate::bsort::runs::range::{ChoiceCoder, SPREAD, separate};

/// Fractional bits of a weight, and of one that is given to [`Mixer::new`].
const WEIGHT_BITS: u32 = 14;
const FIRST_WEIGHT_BITS: u32 = 5;
/// Scale the error down to a step. At the highest rate a bias moves by an eighth of the error.
const BIAS_SHIFT: u32 = 8;
const WEIGHT_SHIFT: u32 = 3;
/// The learning rate starts at its highest, and is halfway down after 2^(this + 1) choices.
const HASTE_SHIFT: u32 = 8;
/// Steps the dither through 16 bits by the golden ratio, which spreads its values most evenly.
const DITHER_STEP: u16 = 40503;

/// The weights and the learning state of one kind of choice.
pub struct Mixer<const FEATURES: usize> {
    weights: [Row; FEATURES],
    final_rate: i16,
    /// How far the rate is above the final one, with 16 fractional bits.
    haste: u32,
    dither: u16,
}

impl<const FEATURES: usize> Mixer<FEATURES> {
    /// A higher `final_rate`, in 32768ths, follows change better and is noisier.
    pub fn new(final_rate: i16, weights: [i16; FEATURES]) -> Self {
        let weights = weights.map(|weight| Row::splat(weight << (WEIGHT_BITS - FIRST_WEIGHT_BITS)));
        Self { weights, final_rate, haste: ((i16::MAX - final_rate) as u32) << 16, dither: 0 }
    }

    /// Codes `outcome`, which a decoder ignores, and returns it. `prior` holds logits that do not
    /// learn. There may be fewer features than weights.
    #[inline(always)]
    pub fn code<L: Lanes, const BIASES: usize, const USED: usize>(
        &mut self,
        coder: &mut impl ChoiceCoder,
        outcome: usize,
        prior: L,
        biases: [&mut Row; BIASES],
        features: [L; USED],
    ) -> usize {
        let mut logits = prior;
        for (feature, weight) in features.iter().zip(&self.weights) {
            logits = logits.saturating_add(feature.mul_rounded(L::load(weight)));
        }
        for bias in &biases {
            logits = logits.saturating_add(L::load(bias));
        }

        let (shares, sums) = softmax(logits);
        let outcome = coder.code_choice(outcome, separate(sums));

        let error = L::only(outcome).and(L::splat(i16::MAX)).saturating_sub(shares);
        let error = error.mul_rounded(L::splat(self.next_rate()));
        // Most steps are smaller than one unit. Dithering makes them right on average.
        let dither = L::splat((self.dither >> (u16::BITS - BIAS_SHIFT)) as i16);
        let step = error.saturating_add(dither).shift_right(BIAS_SHIFT);
        for bias in biases {
            *bias = L::load(bias).saturating_add(step).row();
        }
        let dither = dither.shift_right(BIAS_SHIFT - WEIGHT_SHIFT);
        for (feature, weight) in features.iter().zip(&mut self.weights) {
            let step = feature.mul_rounded(error).saturating_add(dither).shift_right(WEIGHT_SHIFT);
            *weight = L::load(weight).saturating_add(step).row();
        }
        outcome
    }

    /// The rate falls like the inverse of the number of choices made.
    #[inline(always)]
    fn next_rate(&mut self) -> i16 {
        let excess = self.haste >> 16;
        self.haste -= (excess * excess) >> HASTE_SHIFT;
        self.dither = self.dither.wrapping_add(DITHER_STEP);
        self.final_rate + excess as i16
    }
}

/// A feature: the logarithm of counts that are raised by `floor`, less a whole number.
#[inline(always)]
pub fn centred_log<L: Lanes>(counts: L, floor: i16, centre: i16) -> L {
    counts.saturating_add(L::splat(floor)).log2().saturating_sub(L::splat(centre << LOG_BITS))
}

/// Each outcome's share of [`SPREAD`], and the running sums of the shares.
#[inline(always)]
fn softmax<L: Lanes>(logits: L) -> (L, L) {
    let masses = logits.maximum().saturating_sub(logits).exp2_negated();
    let sums = masses.running_sum();
    let total = sums.row().0[LAST] as u16;
    let headroom = total.leading_zeros();
    let scale = L::splat((((SPREAD as u32) << 16) / u32::from(total << headroom)) as i16);
    (masses.shift_left(headroom).mul_high(scale), sums.shift_left(headroom).mul_high(scale))
}
