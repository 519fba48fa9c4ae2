//! Finds the matches that zlib would find, with far fewer comparisons.
//!
//! zlib walks one chain of the positions whose first three bytes hash alike, and gives up after a
//! number of links. Here each position knows its rank in that chain, which tells whether zlib would
//! have reached it. So the search can run along the much shorter chains of longer prefixes.

use super::token::{MAX_MATCH, MIN_MATCH, Token, WINDOW};
use super::word_at;

/// zlib keeps this much of its window for the bytes ahead.
const LOOKAHEAD: usize = MAX_MATCH + MIN_MATCH + 1;
const MAX_DISTANCE: usize = WINDOW - LOOKAHEAD - 1;

/// Lazy levels take a match of three bytes only from this near.
const NEAR: usize = 4096;

/// The shortest match under zlib's strategy for filtered data.
pub const MIN_FILTERED_MATCH: usize = 6;

/// The prefixes that the three chains link. A longer last one speeds up long matches and slows
/// down the others. It must not exceed any level's `enough`.
const PREFIXES: [usize; 3] = [MIN_MATCH, 4, 7];

/// The width of the hashes of the longer prefixes. More bits collide less and miss the cache more.
const HASH_BITS: u32 = 14;

/// The effort of one of zlib's levels.
struct Level {
    /// With a match this long in hand, the search for a better one goes a quarter as deep.
    good: usize,
    /// A lazy level does not look past a match this long. A greedy one does not index the inside of
    /// a longer match.
    long: usize,
    /// A match this long ends the search.
    enough: usize,
    /// The links of the chain that are followed.
    depth: u16,
}

const fn level(good: usize, long: usize, enough: usize, depth: u16) -> Level {
    Level { good, long, enough, depth }
}

const FIRST_LAZY_LEVEL: u8 = 4;
const LEVELS: [Level; 9] = [
    level(4, 4, 8, 4),
    level(4, 5, 16, 8),
    level(4, 6, 32, 32),
    level(4, 4, 16, 16),
    level(8, 16, 32, 32),
    level(8, 16, 128, 128),
    level(8, 32, 128, 256),
    level(32, 128, 258, 1024),
    level(32, 258, 258, 4096),
];

/// The arguments that zlib was given.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Settings {
    /// From 1 to 9.
    pub level: u8,
    /// The strategy for filtered data, which PNG encoders use.
    pub filtered: bool,
    /// The highest memory level, which hashes to 16 bits rather than 15.
    pub wide_hash: bool,
}

impl Settings {
    pub fn to_byte(self) -> u8 {
        self.level | u8::from(self.filtered) << 4 | u8::from(self.wide_hash) << 5
    }

    pub fn from_byte(byte: u8) -> Option<Self> {
        let this = Self { level: byte & 15, filtered: byte & 16 != 0, wide_hash: byte & 32 != 0 };
        ((1..=9).contains(&this.level) && this.to_byte() == byte).then_some(this)
    }
}

/// The index of the window. Positions are stamped with numbers that go on rising from one stream to
/// the next, so that thousands of small streams do not each pay for clearing it.
pub struct Index {
    /// The latest stamp for each hash, in each chain.
    heads: [Box<[u32; 1 << 16]>; PREFIXES.len()],
    /// How far back the position before is, in each chain.
    links: [Box<[u16; WINDOW]>; PREFIXES.len()],
    /// How many positions have had each of zlib's hashes.
    counts: Box<[u16; 1 << 16]>,
    /// That count, for each position, as of when it was added.
    ranks: Box<[u16; WINDOW]>,
    next_stamp: usize,
}

impl Default for Index {
    fn default() -> Self {
        let (heads, links) = (PREFIXES.map(|_| zeros()), PREFIXES.map(|_| zeros()));
        Self { heads, links, counts: zeros(), ranks: zeros(), next_stamp: WINDOW }
    }
}

fn zeros<T: Copy + Default, const LEN: usize>() -> Box<[T; LEN]> {
    vec![T::default(); LEN].try_into().ok().expect("the vector has the length of the array")
}

/// Predicts the tokens of one stream.
pub struct Matcher<'a> {
    index: &'a mut Index,
    plain: &'a [u8],
    settings: Settings,
    level: &'static Level,
    first_stamp: usize,
    /// Where the next token starts.
    at: usize,
    /// The positions before this one are in the index, or are never to be.
    indexed: usize,
    /// The match that made the last prediction a literal.
    deferred: Option<Token>,
}

impl<'a> Matcher<'a> {
    /// Starts on `plain`, which must be shorter than 2 GiB.
    pub fn new(index: &'a mut Index, plain: &'a [u8], settings: Settings) -> Self {
        if index.next_stamp > i32::MAX as usize {
            *index = Index::default();
        }
        let first_stamp = index.next_stamp;
        index.next_stamp += plain.len();
        let level = &LEVELS[usize::from(settings.level - 1)];
        Self { index, plain, settings, level, first_stamp, at: 0, indexed: 0, deferred: None }
    }

    /// The bytes that no token has covered yet.
    pub fn rest(&self) -> &'a [u8] {
        &self.plain[self.at..]
    }

    /// The token that zlib would write next. There must be bytes left.
    #[inline]
    pub fn predict(&mut self) -> Token {
        let literal = Token::literal(self.plain[self.at]);
        let lazy = self.is_lazy();
        let shortest = if lazy && self.settings.filtered { MIN_FILTERED_MATCH } else { MIN_MATCH };
        let found =
            self.deferred.take().or_else(|| self.search(self.at, shortest, self.level.depth));
        let Some(found) = found else { return literal };
        if lazy && found.len() < self.level.long {
            let depth = self.level.depth >> if found.len() >= self.level.good { 2 } else { 0 };
            self.deferred = self.search(self.at + 1, found.len() + 1, depth);
        }
        if self.deferred.is_some() { literal } else { found }
    }

    /// Moves past the token that the stream really has, which was `foreseen` or not.
    #[inline]
    pub fn advance(&mut self, token: Token, foreseen: bool) {
        if !self.is_lazy() && token.len() > self.level.long {
            self.index_up_to(self.at + 1);
            self.indexed = self.at + token.len();
        }
        self.at += token.len();
        self.deferred = self.deferred.filter(|_| foreseen);
    }

    /// Moves past a stored block.
    pub fn skip(&mut self, len: usize) {
        self.at += len;
        self.indexed = self.indexed.max(self.at.saturating_sub(WINDOW));
        self.deferred = self.deferred.filter(|_| len == 0);
    }

    fn is_lazy(&self) -> bool {
        self.settings.level >= FIRST_LAZY_LEVEL
    }

    fn index_up_to(&mut self, end: usize) {
        let (shift, mask) = if self.settings.wide_hash { (6, 0xffff) } else { (5, 0x7fff) };
        let Index { heads, links, counts, ranks, .. } = &mut *self.index;
        for at in self.indexed..end {
            let word = word_at(self.plain, at);
            let [first, second, third, ..] = word.to_le_bytes().map(usize::from);
            let hashes = [
                (first << (2 * shift) ^ second << shift ^ third) & mask,
                hash(word, PREFIXES[1]),
                hash(word, PREFIXES[2]),
            ];
            let stamp = self.first_stamp + at;
            let rank = counts[hashes[0]].wrapping_add(1);
            (counts[hashes[0]], ranks[stamp % WINDOW]) = (rank, rank);
            for chain in 0..PREFIXES.len() {
                let before = std::mem::replace(&mut heads[chain][hashes[chain]], stamp as u32);
                links[chain][stamp % WINDOW] = (stamp as u32 - before).min(WINDOW as u32) as u16;
            }
        }
        self.indexed = self.indexed.max(end);
    }

    /// The longest match at `at` of `shortest` bytes or more, and the nearest of those.
    #[inline]
    fn search(&mut self, at: usize, shortest: usize, depth: u16) -> Option<Token> {
        let ahead = &self.plain[at..self.plain.len().min(at + MAX_MATCH)];
        if ahead.len() < shortest {
            return None;
        }
        if self.indexed <= at {
            // Indexing in batches is faster, and overwrites only links that are out of reach.
            let batch = if self.is_lazy() { LOOKAHEAD } else { 1 };
            self.index_up_to(self.plain.len().min(at + batch));
        }
        let reach = MAX_DISTANCE.min(at.saturating_sub(1));
        let near = if self.is_lazy() { reach.min(NEAR) } else { reach };
        let query = Query { at, ahead, shortest, depth };
        self.walk::<2>(&query, self.level.enough, reach)
            .or_else(|| self.walk::<1>(&query, PREFIXES[2] - 1, reach))
            .or_else(|| self.walk::<0>(&query, PREFIXES[1] - 1, near))
    }

    /// The best match that has the chain's whole prefix, or the first of `enough` bytes.
    #[inline(always)]
    fn walk<const CHAIN: usize>(
        &self,
        query: &Query,
        enough: usize,
        reach: usize,
    ) -> Option<Token> {
        let &Query { at, ahead, depth, .. } = query;
        let enough = enough.min(ahead.len());
        let mut wanted = query.shortest.max(PREFIXES[CHAIN]);
        let (links, ranks) = (&self.index.links[CHAIN], &self.index.ranks);
        let stamp = self.first_stamp + at;
        let mut best = None;
        let mut distance = usize::from(links[stamp % WINDOW]);
        while distance <= reach && wanted <= enough {
            let slot = (stamp - distance) % WINDOW;
            let candidate = &self.plain[at - distance..];
            if ranks[stamp % WINDOW].wrapping_sub(ranks[slot]) > depth {
                // Ranks compare only within one of zlib's chains.
                if candidate[..MIN_MATCH] == ahead[..MIN_MATCH] {
                    break;
                }
            } else if candidate[wanted - 2..wanted] == ahead[wanted - 2..wanted] {
                let len = common_len(ahead, candidate);
                if len >= wanted {
                    (best, wanted) = (Some(Token::copy(len, distance)), len + 1);
                }
            }
            distance += usize::from(links[slot]);
        }
        best
    }
}

struct Query<'a> {
    at: usize,
    ahead: &'a [u8],
    shortest: usize,
    depth: u16,
}

#[inline(always)]
fn hash(word: u64, prefix: usize) -> usize {
    const GOLDEN_RATIO: u64 = 0x9e37_79b9_7f4a_7c15;
    ((word << (64 - 8 * prefix)).wrapping_mul(GOLDEN_RATIO) >> (64 - HASH_BITS)) as usize
}

/// How many bytes of `short` the start of `long` repeats.
#[inline(always)]
fn common_len(short: &[u8], long: &[u8]) -> usize {
    let mut len = 0;
    for (a, b) in short.as_chunks().0.iter().zip(long.as_chunks().0) {
        let difference = u64::from_le_bytes(*a) ^ u64::from_le_bytes(*b);
        if difference != 0 {
            return len + difference.trailing_zeros() as usize / 8;
        }
        len += 8;
    }
    len + short[len..].iter().zip(&long[len..]).take_while(|(a, b)| a == b).count()
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The search as the format defines it, along one chain of positions, oldest first.
    fn plain_search(
        plain: &[u8],
        at: usize,
        chain: &[usize],
        level: &Level,
    ) -> Option<(usize, usize)> {
        let ahead = &plain[at..plain.len().min(at + MAX_MATCH)];
        let mut best = None;
        for &from in chain.iter().rev().take(level.depth.into()) {
            let len = common_len(ahead, &plain[from..]);
            let best_len = best.map_or(MIN_MATCH - 1, |(len, _)| len);
            if from > 0 && at - from <= MAX_DISTANCE && len > best_len && best_len < level.enough {
                best = Some((len, at - from));
            }
        }
        best.filter(|&(len, distance)| len > MIN_MATCH || distance <= NEAR)
    }

    #[test]
    fn three_chains_find_what_one_finds_whatever_came_before() {
        let mut rng = fastrand::Rng::with_seed(1);
        let mut index = Index::default();
        for (level, alphabet) in [(4, "ab"), (5, "aAbB\x01!"), (6, "abc"), (9, "abcdefghABCDEFGH")]
        {
            let mut plain: Vec<u8> = Vec::new();
            while plain.len() < 2 * WINDOW + 100 {
                plain.extend((0..rng.usize(1..40)).filter_map(|_| rng.choice(alphabet.bytes())));
                let from = rng.usize(..plain.len());
                plain.extend_from_within(
                    from..plain.len().min(from + (rng.usize(..300) >> rng.u8(..6))),
                );
            }
            let mut matcher = Matcher::new(&mut index, &plain, Settings::from_byte(level).unwrap());
            let mut chains = vec![Vec::new(); 1 << 15];
            for (at, bytes) in plain.windows(MIN_MATCH).enumerate() {
                let hash =
                    bytes.iter().fold(0, |hash, &byte| (hash << 5 ^ usize::from(byte)) & 0x7fff);
                if at % 7 == 0 {
                    let found = matcher.search(at, MIN_MATCH, matcher.level.depth);
                    let expected = plain_search(&plain, at, &chains[hash], matcher.level);
                    assert_eq!(found.map(|token| (token.len(), token.value())), expected);
                }
                chains[hash].push(at);
            }
        }
    }
}
