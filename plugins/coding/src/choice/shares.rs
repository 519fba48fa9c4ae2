//! The adaptive distribution of one choice in one context.

use crate::range::RangeCoder;
use crate::simd::{Lanes, Row, WIDTH};

/// What a model shares among the outcomes. It leaves one slot for each, and the sum fits a lane.
pub(super) const SPREAD: i16 = i16::MAX - WIDTH as i16;

/// Turns running sums of shares into the ends of intervals that are never empty.
#[inline(always)]
pub(super) fn separate<L: Lanes>(sums: L) -> L {
    sums.wrapping_add(L::load(&Row::INDICES).wrapping_add(L::splat(1)))
}

/// How likely each of sixteen outcomes is.
// Each lane holds the shares of the outcomes up to its own, out of `SPREAD`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shares(Row);

impl Shares {
    /// All outcomes are equally likely.
    pub const EVEN: Self = {
        let (mut sums, mut lane) = ([0; WIDTH], 0);
        while lane < WIDTH {
            sums[lane] = (lane as i16 + 1) * (SPREAD / WIDTH as i16);
            lane += 1;
        }
        Self(Row(sums))
    };

    /// Outcome `n` has the share 1 / ((`n` + 1) (`n` + 2)), which suits ranks and magnitudes.
    pub const FALLING: Self = {
        let (mut sums, mut lane) = ([0; WIDTH], 0);
        while lane < WIDTH {
            sums[lane] = SPREAD - SPREAD / (lane as i16 + 2);
            lane += 1;
        }
        Self(Row(sums))
    };

    /// Codes `outcome`, which the decoder ignores, and returns it. The shares then move one part in
    /// 2^`shift` towards it. A higher shift is steadier, but beyond 7 its rounding costs more than
    /// that gains.
    #[inline(always)]
    pub fn code<L: Lanes>(
        &mut self,
        coder: &mut impl RangeCoder,
        outcome: usize,
        shift: u32,
    ) -> usize {
        let sums = L::load(&self.0);
        let outcome = coder.code_choice(outcome, separate(sums));
        self.0 = sums.approach(certain(outcome), shift).row();
        outcome
    }

    /// Like [`code`](Self::code), by the mean of two distributions, each with its own shift.
    #[inline(always)]
    pub fn code_mean<L: Lanes>(
        coder: &mut impl RangeCoder,
        outcome: usize,
        [(first, first_shift), (second, second_shift)]: [(&mut Self, u32); 2],
    ) -> usize {
        let (first_sums, second_sums) = (L::load(&first.0), L::load(&second.0));
        let mean = first_sums.shift_right(1).wrapping_add(second_sums.shift_right(1));
        let outcome = coder.code_choice(outcome, separate(mean));
        first.0 = first_sums.approach(certain(outcome), first_shift).row();
        second.0 = second_sums.approach(certain(outcome), second_shift).row();
        outcome
    }
}

/// The running sums in which `outcome` has everything.
#[inline(always)]
fn certain<L: Lanes>(outcome: usize) -> L {
    let reached = L::load(&Row::INDICES).greater(L::splat(outcome as i16 - 1));
    reached.and(L::splat(SPREAD))
}
