//! The knobs of an encoder's search. Recipes carry all of them, so that decoders know no encoders.

use crate::syntax::token::{MAX_MATCH, MIN_MATCH, WINDOW};

/// How the first bytes of a position are hashed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Hash {
    /// Three bytes, shifted and XORed.
    Shift,
    /// Three bytes, times the golden ratio.
    Golden3,
    /// Four bytes, times the golden ratio.
    Golden4,
    /// Four bytes, times the factor that Snappy brought in.
    Snappy,
    /// Four bytes, as Chromium's zlib hashes them.
    Chromium,
    /// Three bytes, with the third folded onto the first.
    Folded,
}

impl Hash {
    pub(crate) const ALL: [Self; 6] =
        [Self::Shift, Self::Golden3, Self::Golden4, Self::Snappy, Self::Chromium, Self::Folded];

    /// The bytes that are hashed.
    pub(crate) fn width(self) -> usize {
        if matches!(self, Self::Shift | Self::Golden3 | Self::Folded) { 3 } else { 4 }
    }
}

/// How an encoder chooses between a match and what it might find after a literal.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Parse {
    /// It takes the match.
    Greedy,
    /// It takes a longer one that starts a byte later.
    Lazy,
    /// It takes the match after this one instead, if that stretches back over it.
    Stretching,
    /// It weighs length against distance, one byte ahead.
    Weighing,
    /// The same, two bytes ahead.
    WeighingTwice,
    /// It finds the cheapest way through the whole block. No single token is predicted then.
    Optimal,
}

impl Parse {
    pub(crate) const ALL: [Self; 6] = [
        Self::Greedy,
        Self::Lazy,
        Self::Stretching,
        Self::Weighing,
        Self::WeighingTwice,
        Self::Optimal,
    ];
}

/// An encoder, at one of its levels.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Settings {
    /// How it chooses among matches.
    pub parse: Parse,
    /// What its chains have in common.
    pub hash: Hash,
    /// The bits of a hash, from 8 to 17.
    pub hash_bits: usize,
    /// It also keeps the latest position for each hash of three bytes, and drops short matches by
    /// what the block holds, as libdeflate does.
    pub triples: bool,
    /// It never copies from the first byte.
    pub skips_first: bool,
    /// The first of a chain may be one byte further away than `reach`.
    pub first_reaches_further: bool,
    /// Of a match that is too long to be indexed, it indexes the last position as well as the first.
    pub indexes_last: bool,
    /// The longest match of which it indexes every position.
    pub indexed: usize,
    /// The shortest match.
    pub shortest: usize,
    /// The greatest distance of a match of `shortest` bytes.
    pub near: usize,
    /// The greatest distance.
    pub reach: usize,
    /// The links of a chain that it follows.
    pub depth: usize,
    /// With a match this long in hand, the search for a better one goes a quarter as deep.
    pub good: usize,
    /// It does not look past a match this long.
    pub long: usize,
    /// A match this long ends the search.
    pub enough: usize,
}

impl Settings {
    /// The most bits of a hash.
    pub(crate) const MAX_HASH_BITS: usize = 17;

    /// Whether every position is indexed.
    pub(crate) fn indexes_all(&self) -> bool {
        self.indexed >= MAX_MATCH
    }

    pub(crate) fn are_valid(&self) -> bool {
        (8..=Self::MAX_HASH_BITS).contains(&self.hash_bits)
            && self.shortest >= MIN_MATCH
            && self.reach + usize::from(self.first_reaches_further) <= WINDOW
            && self.depth <= WINDOW
            && (self.indexes_all() || self.parse != Parse::Optimal)
    }
}
