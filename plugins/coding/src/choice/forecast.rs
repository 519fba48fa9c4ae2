//! The softmax of sixteen logits, as the range coder needs it.

use super::shares::{SPREAD, separate};
use crate::range::RangeCoder;
use crate::simd::{LAST, Lanes};

/// Totals that differ only in this many low bits share a scale. That wastes a share of about one
/// in 3000, and keeps the common scales in the first-level cache.
const TOTAL_SLACK_BITS: u32 = 3;
/// What takes each total, shifted up to fill 16 bits, to [`SPREAD`]. Dividing takes six times as long.
static SCALES: [u16; 1 << (16 - TOTAL_SLACK_BITS)] = {
    let (mut scales, mut index) = ([0; _], 0);
    while index < scales.len() {
        let total = (((index + 1) << TOTAL_SLACK_BITS) - 1) as u16;
        scales[index] = (((SPREAD as u32) << 16) / (total << total.leading_zeros()) as u32) as u16;
        index += 1;
    }
    scales
};

/// How likely each of sixteen outcomes is, for a model that does its own learning.
#[derive(Clone, Copy, Debug)]
pub struct Forecast<L> {
    /// The running sums of the outcomes' shares of `SPREAD`.
    sums: L,
}

impl<L: Lanes> Forecast<L> {
    /// A logit that is 1024 higher makes an outcome twice as likely. None is impossible.
    #[inline(always)]
    pub fn new(logits: L) -> Self {
        let masses = logits.maximum().saturating_sub(logits).exp2_negated();
        let sums = masses.running_sum();
        let total = sums.row().0[LAST] as u16;
        let headroom = (total | 1).leading_zeros();
        let scale = L::splat(SCALES[usize::from(total >> TOTAL_SLACK_BITS)] as i16);
        Self { sums: sums.shift_left(headroom).mul_high(scale) }
    }

    /// Codes `outcome`, which a decoder ignores, and returns it.
    #[inline(always)]
    pub fn code(self, coder: &mut impl RangeCoder, outcome: usize) -> usize {
        coder.code_choice(outcome, separate(self.sums))
    }

    /// How far each probability, out of 2^15, fell short of what happened. Moving the logits in
    /// this direction is a step of gradient descent.
    #[inline(always)]
    pub fn error(self, outcome: usize) -> L {
        let shares = self.sums.saturating_sub(self.sums.rotate().replace(L::only(0), L::splat(0)));
        L::only(outcome).and(L::splat(i16::MAX)).saturating_sub(shares)
    }
}
