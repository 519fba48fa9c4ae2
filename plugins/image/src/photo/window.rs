//! The strong sample coder: contexts vote on the fifteen ranks around the prediction at once.
//!
//! Many pictures use few of the colours that they could, so the earlier channels of a pixel rule
//! out most ranks that the filters find likely. Each context keeps a score for every rank. The
//! scores of a window are added as vectors, and their exponentials are the shares of its ranks.

use std::sync::LazyLock;

use arc_coding::memory::prefetch;
use arc_coding::range::RangeCoder;
use arc_coding::simd::{Lanes, Row, WIDTH};

use super::channel::SampleCoder;
use super::contexts::Context;
use super::direct::{Direct, ESCAPE, Escapes, SHARES, fold, unfold, with_least_shares};
use super::distribution::{Bell, TOTAL};
use super::forecast::{Forecast, MAX_PREDICTORS, ONE, Place};
use super::hash::table_bits;
use super::recipe::Recipe;
use super::setup::Setup;
use crate::coder::Coder;

/// The window reaches this far on either side of the nearest rank. The last lane is the escape.
const REACH: i32 = 7;
/// From this class of spread on, too many ranks would miss the window.
const CLASSES: usize = 24;
/// Classes of the signed distance from the nearest rank to the prediction.
const OFFSETS: usize = 8;
/// One sample in this many adjusts how much each context is trusted.
const TRUST_PERIOD: usize = 4;
/// Each bit more halves the speed of that adjustment.
const TRUST_SHIFT: u32 = 19;
/// A half: trust can double where a context proves right, and vanish where it is noise.
const FIRST_TRUST: i16 = 1 << 14;
/// How fast the scores of the shapes move. They start near the truth, so they can be slow.
const SHAPE_RATE: i16 = 200;

/// The scores that errors of the assumed shape would lead to.
static FIRST: LazyLock<Vec<[i16; WIDTH]>> = LazyLock::new(|| {
    (0..CLASSES * OFFSETS).map(|kind| first_scores(kind / OFFSETS, kind % OFFSETS)).collect()
});

/// A context that takes part.
struct Voter {
    context: Context,
    /// Where in the table its window for the current sample starts.
    slot: usize,
    /// What that window held.
    scores: Row,
    rates: Row,
    /// The weight of its scores in each octave of spread, where 2^15 is 1.
    trust: [i16; CLASSES / 4],
}

/// Codes ranks under the votes of several contexts.
pub struct Window {
    max: i32,
    /// The scores for each class of spread and offset.
    shapes: Vec<[i16; WIDTH]>,
    /// The scores of all contexts: 2048 is a factor of about e.
    scores: Vec<i16>,
    /// How fast each score moves. It slows each time that its rank occurs.
    rates: Vec<i16>,
    bits: u32,
    voters: Vec<Voter>,
    escapes: Escapes,
    /// Takes over where the spread is wide.
    direct: Direct,
}

impl Window {
    /// A coder whose contexts have seen nothing.
    pub fn new(setup: &Setup, recipe: &Recipe) -> Self {
        let bits = table_bits(setup.pixels, recipe.table_bits.into());
        let len = (1 << bits) + WIDTH;
        let (zeros, trust) = (Row::default(), [FIRST_TRUST; CLASSES / 4]);
        let voter = |context| Voter { context, slot: 0, scores: zeros, rates: zeros, trust };
        Self {
            max: setup.max,
            shapes: FIRST.clone(),
            scores: vec![0; len],
            rates: vec![i16::from(recipe.rate) << 7; len],
            bits,
            voters: recipe.contexts(setup.index).map(voter).collect(),
            escapes: Escapes::NEW,
            direct: Direct::new(setup.max),
        }
    }

    /// The bytes that [`new`](Self::new) allocates.
    pub fn memory(recipe: &Recipe, pixels: usize) -> usize {
        let table = (1 << table_bits(pixels, recipe.table_bits.into())) + WIDTH;
        2 * (table + CLASSES * OFFSETS * WIDTH) * size_of::<i16>()
            + 2 * Context::ALL.len() * size_of::<Voter>()
            + Direct::MEMORY
    }

    /// Codes which lane the rank is in, and learns from it.
    #[inline(always)]
    fn code_lane<L: Lanes>(
        &mut self,
        coder: &mut Coder<impl RangeCoder>,
        kind: usize,
        adjusts_trust: bool,
        lane: usize,
    ) -> usize {
        let in_window = L::splat(ESCAPE as i16).greater(L::load(&Row::INDICES));
        let shape = L::from_array(&self.shapes[kind]);
        let octave = kind / (4 * OFFSETS);
        let mut votes = L::splat(0);
        for voter in &mut self.voters {
            voter.scores = Row(*window(&mut self.scores, voter.slot));
            voter.rates = Row(*window(&mut self.rates, voter.slot));
            let trust = L::splat(voter.trust[octave]);
            votes = votes.saturating_add(L::load(&voter.scores).mul_high_signed(trust));
        }
        let votes = votes.saturating_add(votes).and(in_window);
        let (ends, shares) = softmax(shape.saturating_add(votes));
        let lane = coder.choices().code_choice(lane, with_least_shares(ends));

        let hit = L::only(lane);
        let error = hit.and(L::splat(SHARES)).wrapping_sub(shares);
        self.shapes[kind] = nudge(shape, error, L::splat(SHAPE_RATE)).row().0;
        let error = error.and(in_window);
        for voter in &mut self.voters {
            let (slot, trust) = (voter.slot, &mut voter.trust);
            let (scores, rates) = (L::load(&voter.scores), L::load(&voter.rates));
            if adjusts_trust {
                let change = ((error.dot(scores) >> TRUST_SHIFT) + 1) >> 1;
                trust[octave] =
                    (i32::from(trust[octave]) + change).clamp(0, i16::MAX.into()) as i16;
            }
            // As the reciprocal of a count falls: by a part in proportion to itself.
            let slowing = rates.mul_high(rates.min(L::splat(i16::MAX / 2)).shift_left(1));
            *window(&mut self.scores, slot) = nudge(scores, error, rates).row().0;
            *window(&mut self.rates, slot) = rates.wrapping_sub(slowing.and(hit)).row().0;
        }
        lane
    }
}

impl SampleCoder for Window {
    const PREDICTORS: usize = MAX_PREDICTORS;

    #[inline(always)]
    fn code<L: Lanes>(
        &mut self,
        coder: &mut Coder<impl RangeCoder>,
        place: Place<'_>,
        rank: i32,
    ) -> i32 {
        let Forecast { nearest, offset, class, .. } = *place.forecast;
        if class >= CLASSES {
            return self.direct.code::<L>(coder, place, rank);
        }
        let kind = class * OFFSETS + (offset + ONE / 2) as usize * OFFSETS / ONE as usize;
        for voter in &mut self.voters {
            let (hash, shift) = voter.context.locate(place);
            let start = (u64::from(hash) << self.bits >> 32) as usize;
            voter.slot = start.wrapping_add_signed(shift as isize) & ((1 << self.bits) - 1);
            prefetch(&self.scores[voter.slot + WIDTH / 2]);
            prefetch(&self.rates[voter.slot + WIDTH / 2]);
        }
        let lane = ESCAPE.min((rank - nearest + REACH) as u32) as usize;
        let lane = self.code_lane::<L>(coder, kind, place.x.is_multiple_of(TRUST_PERIOD), lane);
        let residual = if lane == ESCAPE as usize {
            unfold(ESCAPE + self.escapes.code(coder, fold(rank - nearest).saturating_sub(ESCAPE)))
        } else {
            lane as i32 - REACH
        };
        coder.decoded(rank, || (nearest + residual).max(0).min(self.max))
    }
}

#[inline(always)]
fn window(table: &mut [i16], slot: usize) -> &mut [i16; WIDTH] {
    (&mut table[slot..slot + WIDTH]).try_into().expect("the length is that of a window")
}

/// Deals out [`SHARES`] in proportion to the exponentials of `scores`. Returns the running sums of
/// the shares, and the shares.
#[inline(always)]
fn softmax<L: Lanes>(scores: L) -> (L, L) {
    // (1 - d / 2^15)^16 stands in for exp(-d / 2048).
    let mut power =
        L::splat(i16::MAX).wrapping_sub(scores.maximum().saturating_sub(scores)).shift_left(1);
    for _ in 0..4 {
        power = power.mul_high(power);
    }
    let masses = power.mul_high(L::splat(1 << 12));
    let sums = masses.running_sum();
    let total = sums.row().0[WIDTH - 1] as u16;
    let shift = total.leading_zeros();
    let scale = L::splat((((SHARES as u32) << 16) / u32::from(total << shift)) as i16);
    (sums.shift_left(shift).mul_high(scale), masses.shift_left(shift).mul_high(scale))
}

/// Moves `scores` along `error`, by `rates` of which 2^13 is 1.
#[inline(always)]
fn nudge<L: Lanes>(scores: L, error: L, rates: L) -> L {
    scores.saturating_add(error.mul_high_signed(rates).wrapping_add(L::splat(1)).shift_right(1))
}

/// The scores whose [`softmax`] is the assumed shape.
fn first_scores(class: usize, offset: usize) -> [i16; WIDTH] {
    let centre = (2 * offset as i32 + 1) * ONE / (2 * OFFSETS as i32) - ONE / 2;
    let bell = Bell::new(centre, Forecast::least_spread(class));
    let below = |lane: usize| bell.below((lane as i32 - REACH) * ONE - ONE / 2);
    let mass = |lane: usize| match lane as u32 {
        ESCAPE => below(0) + (TOTAL - below(lane)),
        _ => below(lane + 1) - below(lane),
    };
    std::array::from_fn(|lane| {
        let ratio = (u64::from(mass(lane)) << 30) / u64::from(mass(REACH as usize));
        let root = (0..4).fold(ratio, |value, _| (value << 30).isqrt());
        ((root >> 15) as i32 - (1 << 15)) as i16
    })
}
