//! A sixteen-way choice, predicted by logistic regression that learns as it codes.

use super::Forecast;
use crate::range::RangeCoder;
use crate::simd::{Lanes, Row};

/// Fractional bits of a weight, and of one that is given to [`ChoiceMixer::new`].
const WEIGHT_BITS: u32 = 14;
const FIRST_WEIGHT_BITS: u32 = 5;
/// Scale the error down to a step. At the highest rate a bias moves by an eighth of the error.
const BIAS_SHIFT: u32 = 8;
const WEIGHT_SHIFT: u32 = 3;
/// The learning rate starts at its highest. After every `RATE_PERIOD` choices, its excess over the
/// final rate loses one part in 2^`RATE_SHIFT`.
const RATE_PERIOD: u32 = 256;
const RATE_SHIFT: u32 = 3;
/// Steps the dither through a byte by about the golden ratio, which spreads its values most evenly.
const DITHER_STEP: i16 = 159;

/// Predicts one kind of choice from many contexts.
///
/// An outcome's logit is the sum of some *biases*, each a [`Row`] picked by a context, and of some
/// *features*, each times a weight. The softmax of the logits goes to the range coder, and one step
/// of gradient descent follows. Biases start at zero, and the caller keeps their tables.
///
/// A logit that is 1024 higher makes an outcome twice as likely. A feature has twice that scale,
/// which is that of [`Lanes::log2`], so the logarithms of counts make good features.
#[derive(Clone, Debug)]
pub struct ChoiceMixer<const FEATURES: usize> {
    weights: [Row; FEATURES],
    final_rate: i16,
    rate: Row,
    dither: Row,
    choices: u32,
}

impl<const FEATURES: usize> ChoiceMixer<FEATURES> {
    /// A mixer whose learning rate falls from 32767 to `final_rate`, and whose features start with
    /// these `weights`, in 32nds and from -64 to 63.
    pub fn new(final_rate: i16, weights: [i16; FEATURES]) -> Self {
        let weights = weights.map(|weight| Row::splat(weight << (WEIGHT_BITS - FIRST_WEIGHT_BITS)));
        Self { weights, final_rate, rate: Row::splat(i16::MAX), dither: Row::splat(0), choices: 0 }
    }

    /// Codes `outcome`, which a decoder ignores, and returns it. `prior` holds logits that do not
    /// learn. There may be fewer features than weights.
    #[inline(always)]
    pub fn code<L: Lanes, const BIASES: usize, const USED: usize>(
        &mut self,
        coder: &mut impl RangeCoder,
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

        let forecast = Forecast::new(logits);
        let outcome = forecast.code(coder, outcome);

        let error = forecast.error(outcome).mul_rounded(L::load(&self.rate));
        // Most steps are smaller than one unit. Dithering makes them right on average.
        let dither = L::load(&self.dither);
        let step = error.saturating_add(dither).shift_right(BIAS_SHIFT);
        for bias in biases {
            *bias = L::load(bias).saturating_add(step).row();
        }
        let dither = dither.shift_right(BIAS_SHIFT - WEIGHT_SHIFT);
        for (feature, weight) in features.iter().zip(&mut self.weights) {
            let step = feature.mul_rounded(error).saturating_add(dither).shift_right(WEIGHT_SHIFT);
            *weight = L::load(weight).saturating_add(step).row();
        }
        self.advance::<L>();
        outcome
    }

    #[inline(always)]
    fn advance<L: Lanes>(&mut self) {
        let stepped = L::load(&self.dither).wrapping_add(L::splat(DITHER_STEP));
        self.dither = stepped.and(L::splat((1 << BIAS_SHIFT) - 1)).row();
        self.choices = self.choices.wrapping_add(1);
        if self.choices.is_multiple_of(RATE_PERIOD) {
            self.rate = L::load(&self.rate).approach(L::splat(self.final_rate), RATE_SHIFT).row();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::binary::{BinaryDecoder, BinaryEncoder};

    fn code(coder: &mut impl RangeCoder, outcomes: &mut [usize]) {
        let mut mixer = ChoiceMixer::new(4000, []);
        let (mut by_last, mut by_place) = ([Row::default(); 16], [Row::default(); 3]);
        let mut last = 0;
        for (at, outcome) in outcomes.iter_mut().enumerate() {
            let biases = [&mut by_last[last], &mut by_place[at % 3]];
            *outcome = mixer.code(coder, *outcome, Row::default(), biases, []);
            last = *outcome;
        }
    }

    #[test]
    fn outcomes_come_back_and_cost_little_more_than_their_entropy() {
        let mut rng = fastrand::Rng::with_seed(1);
        let mut outcomes: Vec<usize> = (0..16_000).map(|at| at % 3 * 5 + rng.usize(..2)).collect();
        let mut encoder = BinaryEncoder::new();
        code(&mut encoder, &mut outcomes);
        let data = encoder.finish();
        assert!(data.len() < 2200, "{}", data.len());
        let mut decoded = vec![0; outcomes.len()];
        code(&mut BinaryDecoder::new(&data), &mut decoded);
        assert!(decoded == outcomes);
    }
}
