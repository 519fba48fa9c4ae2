//! A value as binary decisions: zero or not, its sign, its length in bits, and those bits.
//!
//! The odds of each come from the curve and the judge. No picture quite follows a logistic curve,
//! so tables add what experience shows: for the shape of the curve, for values that a picture which
//! was compressed twice avoids, and for blocks that repeat their neighbours.

use arc_coding::binary::BitCoder;
use arc_coding::mixing::squash;

use super::curve::Curve;

/// The kinds of decision, in an order in which the judge corrects the first [`JUDGED`].
const END: usize = 0;
const NONZERO: usize = 1;
const NEGATIVE: usize = 2;
/// Whether a value on the far side of zero from the mean has more than one bit.
const FAR_LONGER: usize = 3;
/// Whether any other has more than one bit, and after it, more than two up to more than seven.
const LONGER: usize = 4;
/// The second bit of a value of two bits, and after it, of three and of more.
const SECOND_BIT: usize = 11;
const LATER_BIT: usize = 14;
/// Whether a block ends that holds no pixels.
const END_OUTSIDE: usize = 15;
const KINDS: usize = 16;

const JUDGED: usize = 7;

/// The places in the tree of decisions that are told apart.
const NODES: usize = 128;
/// The degrees of odds that are told apart.
const DEGREES: usize = 64;
/// What two neighbours can say about a decision: each nothing, no or yes.
const VOTES: usize = 9;
/// The ways in which a block so far can resemble its neighbours.
const LIKENESSES: usize = 16;

/// The curve's log-odds are trusted up to this, for its tails are too thin.
const MAX_CURVE_ODDS: i32 = 1280;

/// A learnt addition to log-odds. Its steps shrink as it sees more, as in Newton's method.
#[derive(Clone, Copy)]
struct Correction {
    /// With 12 more fractional bits.
    log_odds: i32,
    /// The sum of the variances of the decisions seen, in 1024ths.
    confidence: u32,
}

impl Correction {
    /// Less confidence at first follows the first decisions too far. More at last does not follow
    /// change.
    const FIRST: Self = Self { log_odds: 0, confidence: 1 << 14 };
    const MAX_CONFIDENCE: u32 = 1 << 20;
    const MAX_LOG_ODDS: i32 = 1 << 24;

    #[inline(always)]
    fn learn(&mut self, error: i32, variance: u32) {
        self.confidence = (self.confidence + variance).min(Self::MAX_CONFIDENCE);
        let step = (error << 14) >> self.confidence.ilog2();
        self.log_odds = (self.log_odds + step).clamp(-Self::MAX_LOG_ODDS, Self::MAX_LOG_ODDS);
    }
}

/// The corrections for one component.
pub struct Experience {
    /// For AC or DC, then by kind and degree.
    by_odds: Vec<Correction>,
    /// By coefficient and node.
    by_node: Vec<Correction>,
    /// By likeness, kind and votes.
    by_votes: Vec<Correction>,
}

impl Experience {
    pub fn new() -> Self {
        Self {
            by_odds: vec![Correction::FIRST; 2 * KINDS * DEGREES],
            by_node: vec![Correction::FIRST; 64 * NODES],
            by_votes: vec![Correction::FIRST; LIKENESSES * KINDS * VOTES],
        }
    }

    /// Gets ready for the coefficient at `index`, of a block that so far has some `likeness`.
    #[inline(always)]
    pub fn speller<'a, C>(
        &'a mut self,
        coder: &'a mut C,
        index: usize,
        likeness: usize,
        judgements: &'a [i16],
        errors: &'a mut [i16],
    ) -> Speller<'a, C> {
        let by_odds = &mut self.by_odds.as_chunks_mut().0[usize::from(index == 0)];
        let by_node = &mut self.by_node.as_chunks_mut().0[index];
        let by_votes = &mut self.by_votes.as_chunks_mut().0[likeness];
        Speller { coder, by_odds, by_node, by_votes, judgements, errors }
    }
}

/// Codes the decisions about one coefficient. The decoder ignores the answers that it is given.
pub struct Speller<'a, C> {
    coder: &'a mut C,
    by_odds: &'a mut [Correction; KINDS * DEGREES],
    by_node: &'a mut [Correction; NODES],
    by_votes: &'a mut [Correction; KINDS * VOTES],
    /// What the judge adds to log-odds, with three more fractional bits.
    judgements: &'a [i16],
    /// By how much each of those should have been greater.
    errors: &'a mut [i16],
}

impl<C: BitCoder> Speller<'_, C> {
    /// Codes whether only zeros are left, as they are in the `neighbours` that are true.
    #[inline(always)]
    pub fn end(&mut self, ends: bool, neighbours: [bool; 2], outside: bool) -> bool {
        let votes = 3 * usize::from(neighbours[0]) + usize::from(neighbours[1]);
        if outside {
            return self.decide(END_OUTSIDE, NODES - 1, 0, votes, ends);
        }
        // These odds range widely and no curve helps, so the judge counts twice.
        let ends = self.decide(END, 0, i32::from(self.judgements[END]) >> 3, votes, ends);
        self.errors[END] *= 2;
        ends
    }

    /// Codes a value whose mean is not negative.
    #[inline(always)]
    pub fn value(&mut self, curve: Curve, value: i32, [above, left]: [i32; 2]) -> i32 {
        let (nonzero_odds, negative_odds) = curve.nonzero_and_negative();
        let votes = 3 * usize::from(above != 0) + usize::from(left != 0);
        if !self.decide(NONZERO, 1, nonzero_odds, votes, value != 0) {
            return 0;
        }
        let votes = (3 * above.signum() + left.signum() + 4) as usize;
        let negative = self.decide(NEGATIVE, 2, negative_odds, votes, value < 0);
        let (curve, sign) = if negative { (curve.mirrored(), -1) } else { (curve, 1) };
        sign * self.magnitude(curve, sign * value, [sign * above, sign * left], negative)
    }

    #[inline(always)]
    fn magnitude(&mut self, curve: Curve, value: i32, neighbours: [i32; 2], far: bool) -> i32 {
        let mut low_bits = 0;
        while low_bits < 15 {
            let start = 1 << low_bits;
            let kind = if far && low_bits == 0 { FAR_LONGER } else { LONGER + low_bits.min(6) };
            let votes = votes(neighbours, start, 2 * start, i32::MAX);
            if !self.decide(kind, 3 + low_bits, curve.doubles(start), votes, value >= 2 * start) {
                break;
            }
            low_bits += 1;
        }
        let mut start = 1 << low_bits;
        for place in (0..low_bits).rev() {
            let half = 1 << place;
            let middle = start + half;
            let kind = if place + 1 == low_bits { SECOND_BIT + place.min(2) } else { LATER_BIT };
            let node = (15 + middle as usize).min(NODES - 2);
            let votes = votes(neighbours, start, middle, middle + half);
            let upper =
                self.decide(kind, node, curve.upper_half(start, half), votes, value >= middle);
            start += half * i32::from(upper);
        }
        start
    }

    #[inline(always)]
    fn decide(&mut self, kind: usize, node: usize, log_odds: i32, votes: usize, bit: bool) -> bool {
        let judgement = if kind < JUDGED { i32::from(self.judgements[kind]) >> 3 } else { 0 };
        let log_odds = log_odds.clamp(-MAX_CURVE_ODDS, MAX_CURVE_ODDS) + judgement;
        let degree = ((log_odds >> 6) + DEGREES as i32 / 2).clamp(0, DEGREES as i32 - 1);
        let corrections = [
            &mut self.by_odds[kind * DEGREES + degree as usize],
            &mut self.by_node[node],
            &mut self.by_votes[kind * VOTES + votes],
        ];
        let correction: i32 = corrections.iter().map(|it| it.log_odds).sum();
        let p_one = squash(log_odds + (correction >> 12));
        let bit = self.coder.code(bit, p_one);

        let error = (i32::from(bit) << 16) - p_one as i32;
        let variance = (p_one * ((1 << 16) - p_one)) >> 22;
        for correction in corrections {
            correction.learn(error, variance);
        }
        if kind < JUDGED {
            self.errors[kind] = (error >> 4) as i16;
        }
        bit
    }
}

/// What the neighbours say about whether a value from `start` up to `end` is at least `middle`.
#[inline(always)]
fn votes([above, left]: [i32; 2], start: i32, middle: i32, end: i32) -> usize {
    let vote = |value| usize::from((start..end).contains(&value)) << usize::from(value >= middle);
    3 * vote(above) + vote(left)
}
