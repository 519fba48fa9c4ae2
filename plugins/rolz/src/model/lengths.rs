//! The length of a match, predicted from the marks of its source.
//!
//! Each *leg* is a choice among the next fifteen bytes of the source, at any of which the match may
//! stop, and going on. Every mark has a weight that it adds to the logit of a byte that has it.

use arc_coding::range::RangeCoder;
use arc_coding::simd::{LAST, Lanes, Row};

use super::biases::{BIT, Biases, Pace, Part, Price, Prices};
use crate::marks::{self, Marks};
use crate::token::Kind;

/// After so many legs, the rest of the length is coded as a number.
const LEGS: usize = 8;

/// The legs from this one on share their biases.
const LATE_LEG: usize = 3;
/// Distances are told apart by their powers of four, up to this.
const FAR: usize = 11;

/// Where the rows of each context start.
const BY_DISTANCE: usize = 0;
const BY_BYTE: usize = BY_DISTANCE + Kind::MATCHES.len() * (LATE_LEG + 1) * (FAR + 1);
const LATER: usize = BY_BYTE + 2 * 256;
const REST: usize = LATER + 1;
const ROWS: usize = REST + 1;

/// A lane has a mark for each of its low bits.
const MARKS: usize = u8::BITS as usize;
/// These scale the tally up to fill a lane, and the steps of its weight to match.
const TALLY_SHIFT: u32 = 10;
const TALLY_STEP_SHIFT: u32 = 4;

/// What is known of a match before its length.
#[derive(Clone, Copy)]
pub struct Source<'a> {
    pub kind: Kind,
    pub start: usize,
    pub distance: usize,
    pub first_byte: u8,
    pub marks: &'a Marks,
    /// The marks from here on are not there yet.
    pub marked_len: usize,
}

impl<'a> Source<'a> {
    /// That of a match from `start` to `position`.
    #[inline(always)]
    pub fn new(
        kind: Kind,
        (text, marks): (&[u8], &'a Marks),
        start: usize,
        position: usize,
    ) -> Self {
        let (distance, first_byte) = (position - start, text[start]);
        Self { kind, start, distance, first_byte, marks, marked_len: position }
    }

    #[inline(always)]
    fn picks(&self, leg: usize) -> [usize; 2] {
        let far = (self.distance.ilog2() as usize / 2).min(FAR);
        let kind_and_leg = (self.kind as usize - 1) * (LATE_LEG + 1) + leg.min(LATE_LEG);
        let byte = usize::from(self.first_byte) + 256 * usize::from(self.kind.order().is_some());
        [
            BY_DISTANCE + kind_and_leg * (FAR + 1) + far,
            if leg == 0 { BY_BYTE + byte } else { LATER },
        ]
    }

    #[inline(always)]
    fn features<L: Lanes>(&self, leg: usize) -> Features<L> {
        let marks: L = self.marks.lanes(self.start + 1 + leg * LAST, self.marked_len);
        let ended = marks.and(L::splat(marks::ENDED.into()));
        Features { marks, tally: ended.running_sum().shift_left(TALLY_SHIFT) }
    }
}

#[derive(Clone, Copy)]
struct Features<L> {
    marks: L,
    /// How many bytes up to each lane have ended a match. Few matches get past many of those.
    tally: L,
}

impl<L: Lanes> Features<L> {
    /// All ones in the lanes that have a mark.
    #[inline(always)]
    fn mask(self, mark: usize) -> L {
        self.marks.shift_left(i16::BITS - 1 - mark as u32).shift_right(i16::BITS - 1)
    }
}

#[derive(Clone, Copy, Default)]
struct Weights {
    marks: [Row; MARKS],
    tally: Row,
}

impl Weights {
    #[inline(always)]
    fn weigh<L: Lanes>(&self, features: Features<L>) -> L {
        // Wrapping sums may be taken in any order, and so side by side.
        let mut logits = features.tally.mul_rounded(L::load(&self.tally));
        for (mark, weight) in self.marks.iter().enumerate() {
            logits = logits.wrapping_add(features.mask(mark).and(L::load(weight)));
        }
        logits
    }

    #[inline(always)]
    fn learn<L: Lanes>(&mut self, features: Features<L>, step: L) {
        for (mark, weight) in self.marks.iter_mut().enumerate() {
            *weight = L::load(weight).saturating_add(features.mask(mark).and(step)).row();
        }
        let step = features.tally.mul_rounded(step.shift_left(TALLY_STEP_SHIFT));
        self.tally = L::load(&self.tally).saturating_add(step).row();
    }
}

pub struct Lengths {
    biases: Biases,
    /// For the first leg, and for the others.
    weights: [Weights; 2],
}

impl Lengths {
    pub fn new() -> Self {
        Self { biases: Biases::new(ROWS), weights: Default::default() }
    }

    pub fn memory() -> u64 {
        Biases::memory(ROWS)
    }

    /// Codes `len`, which a decoder ignores, and returns it.
    #[inline(always)]
    pub fn code<L: Lanes>(
        &mut self,
        coder: &mut impl RangeCoder,
        len: usize,
        source: Source<'_>,
        pace: &Pace,
    ) -> usize {
        let stride = pace.of::<L>(Part::Length);
        for leg in 0..LEGS {
            let (features, weights) = (source.features(leg), &mut self.weights[leg.min(1)]);
            let shortest = 1 + leg * LAST;
            let outcome = len.wrapping_sub(shortest).min(LAST);
            let contexts = (weights.weigh(features), source.picks(leg));
            let (outcome, error) = self.biases.code(coder, outcome, contexts, stride);
            weights.learn(features, stride.step(error));
            if outcome < LAST {
                return shortest + outcome;
            }
        }
        let rest = len.saturating_sub(LEGS * LAST).max(1) as u32;
        let (bits, _) =
            self.biases.code(coder, rest.ilog2() as usize, (L::splat(0), [REST]), stride);
        LEGS * LAST + (1 << bits) + coder.code_bits(rest, bits as u32) as usize
    }

    /// It is exact for the first leg alone. More would take longer and hardly change the parse.
    #[inline(always)]
    pub fn price<L: Lanes>(&self, len: usize, source: Source<'_>) -> Price {
        let prior: L = self.weights[0].weigh(source.features(0));
        let first_leg = Prices::new(self.biases.logits(prior, source.picks(0)));
        if len <= LAST {
            return first_leg.of(len - 1);
        }
        // In source code the rest takes three bits and a half, and one more for each doubling.
        first_leg.of(LAST) + (len - 8).ilog2() * BIT + BIT / 2
    }
}
