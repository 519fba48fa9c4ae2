//! One search along the chains.
//!
//! An encoder walks the chain of a position's first bytes, and gives up after a number of links.
//! But a match of some length is also in the chain of each position inside it, so a walk here moves
//! to the shortest of those. Ranks tell whether the encoder would have got as far.

use super::index::{Index, MAX_HASHED_LEN, MAX_PERIOD};
use crate::syntax::token::{MAX_MATCH, Token, common_len, common_suffix_len};

/// The distance at which a walk is over.
const OUT_OF_REACH: usize = usize::MAX;

/// A short pattern that the bytes ahead start with.
#[derive(Clone, Copy)]
pub struct Pattern {
    period: usize,
    /// How far it goes on.
    pub len: usize,
}

pub struct Walk<'a> {
    pub index: &'a Index,
    pub content: &'a [u8],
    /// The bytes that a match may have, and where they start.
    pub ahead: &'a [u8],
    pub at: usize,
    pub reach: usize,
    pub depth: usize,
    pub wanted: usize,
    /// All distances up to this one are dealt with.
    pub passed: usize,
    pub steps: usize,
}

impl Walk<'_> {
    /// Goes on from `distance` in the position's own chain. It may move to that of any offset from
    /// `surveyed` on whose `width` hashed bytes are among the wanted ones.
    #[inline(always)]
    pub fn follow(
        &mut self,
        mut distance: usize,
        mut surveyed: usize,
        width: usize,
        mut visit: impl FnMut(Token) -> usize,
    ) {
        let &mut Self { index, content, ahead, at, .. } = self;
        let (mut offset, mut least) = (0, index.rank(at));
        while self.wanted <= ahead.len() && distance <= self.reach {
            let (wanted, before) = (self.wanted, offset);
            while surveyed + width <= wanted && surveyed < MAX_MATCH {
                let rank = index.rank(at + surveyed);
                (offset, least) = if rank < least { (surveyed, rank) } else { (offset, least) };
                surveyed += 1;
            }
            if offset != before {
                distance = index.link(at + offset);
            }
            let ending = &ahead[wanted - 2..wanted];
            let len = loop {
                if distance > self.reach {
                    return;
                }
                let from = at - distance;
                if &content[from + wanted - 2..from + wanted] == ending && distance > self.passed {
                    let len = common_len(ahead, &content[from..]);
                    if len >= wanted {
                        break len;
                    }
                }
                distance += index.link(from + offset);
                self.steps += 1;
                if self.steps >= self.depth {
                    if offset != 0 {
                        // The detour has grown longer than the encoder's own way can be.
                        (offset, distance, surveyed) = (0, index.link(at), MAX_MATCH);
                    } else if self.is_too_deep(at - from) {
                        return;
                    }
                }
            };
            if self.is_too_deep(distance) {
                return;
            }
            (self.wanted, self.passed) = (visit(Token::copy(len, distance)), distance);
            distance += index.link(at - distance + offset);
        }
    }

    /// The pattern ahead, if the wanted bytes are all of it. Nearly every position of the window may
    /// then be in their chain, and no other chain is shorter.
    #[inline(always)]
    pub fn pattern(&self) -> Option<Pattern> {
        let period = self.index.link(self.at + MAX_PERIOD);
        if period > MAX_PERIOD || self.ahead.len() < 2 * MAX_PERIOD {
            return None;
        }
        let len = period + common_len(&self.ahead[period..], self.ahead);
        (len >= self.wanted.max(2 * MAX_PERIOD)).then_some(Pattern { period, len })
    }

    /// Walks the position's own chain for as long as no more than the pattern is wanted, and leaps
    /// over its earlier stretches. Gives the distance at which to go on.
    pub fn cross(
        &mut self,
        mut distance: usize,
        Pattern { period, len: pattern_len }: Pattern,
        leap_below: usize,
        mut visit: impl FnMut(Token) -> usize,
    ) -> usize {
        let &mut Self { index, content, ahead, at, .. } = self;
        while self.wanted <= pattern_len {
            if distance > self.reach || self.is_too_deep(distance) {
                return OUT_OF_REACH;
            }
            let from = at - distance;
            let mut len = common_len(ahead, &content[from..]);
            // Each period further back, the match is a period longer. That is in the chain only if it
            // has all of the hashed bytes, which a candidate by collision need not.
            let ceiling = self.wanted.max(leap_below.min(pattern_len));
            if len >= period.max(MAX_HASHED_LEN) && len + period < ceiling {
                let most = (ceiling - 1 - len).min(self.reach - distance);
                let back =
                    common_suffix_len(&content[from - most..from], &content[..from + period]);
                let leap = back - back % period;
                if !self.is_too_deep(distance + leap) {
                    (len, distance) = (len + leap, distance + leap);
                }
            }
            if len >= self.wanted {
                (self.wanted, self.passed) = (visit(Token::copy(len, distance)), distance);
            }
            distance += index.link(at - distance);
        }
        distance
    }

    /// Whether the encoder gives up before this distance, which is in the position's own chain.
    #[inline(always)]
    fn is_too_deep(&self, distance: usize) -> bool {
        let Self { index, at, depth, .. } = *self;
        index.rank(at).wrapping_sub(index.rank(at - distance)) as usize > depth
    }
}
