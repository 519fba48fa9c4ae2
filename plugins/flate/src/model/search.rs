//! Finds the matches that an encoder would find, with far fewer comparisons.

use super::index::Index;
use super::settings::Settings;
use super::walk::Walk;
use crate::syntax::token::{MAX_MATCH, MIN_MATCH, Token};

/// Positions are indexed this far ahead of need, which is faster than one by one.
const BATCH_LEN: usize = 1024;

/// What ends a walk in place of the next length that is wanted.
pub const DONE: usize = usize::MAX;

/// What a walk looks for.
#[derive(Clone, Copy)]
pub struct Query {
    pub wanted: usize,
    pub depth: usize,
    /// A match may be left out if the next is shorter than this, and is the same one drawn out
    /// backwards, so that its source ends at the same byte.
    pub leap_below: usize,
}

/// The chains of one encoder over one content.
pub struct Searcher<'a> {
    pub index: &'a mut Index,
    pub content: &'a [u8],
    pub settings: Settings,
}

impl Searcher<'_> {
    /// The nearest of the longest matches at `at` that have `wanted` bytes, or the nearest that is
    /// long enough.
    #[inline]
    pub fn best(&mut self, at: usize, wanted: usize, depth: usize) -> Option<Token> {
        let (mut best, enough) = (None, self.settings.enough);
        self.walk(at, Query { wanted, depth, leap_below: enough }, |found| {
            best = Some(found);
            if found.len() < enough { found.len() + 1 } else { DONE }
        });
        best
    }

    /// Calls `visit` with each match at `at` that has the wanted length, the nearest first. It
    /// answers with the length that is wanted next, which may not be less.
    #[inline]
    pub fn walk(&mut self, at: usize, query: Query, mut visit: impl FnMut(Token) -> usize) {
        let (content, Query { mut wanted, depth, leap_below }) = (self.content, query);
        let ahead = &content[at..content.len().min(at + MAX_MATCH)];
        if wanted > ahead.len() {
            return;
        }
        self.prepare(at);
        let (index, settings, reach) = (&*self.index, &self.settings, self.reach(at));
        if settings.triples && wanted == MIN_MATCH {
            let distance = index.triple_link(at);
            if distance <= reach && content[at - distance..].starts_with(&ahead[..MIN_MATCH]) {
                wanted = visit(Token::copy(MIN_MATCH, distance));
            }
        }
        let mut walk =
            Walk { index, content, ahead, at, reach, depth, wanted, passed: 0, steps: 0 };
        let mut distance = index.link(at);
        if !settings.indexes_all() {
            return walk.follow(distance, MAX_MATCH, 0, visit);
        }
        let (width, mut surveyed) = (settings.hash.width(), 1);
        if let Some(pattern) = walk.pattern().filter(|_| distance <= reach) {
            distance = walk.cross(distance, pattern, leap_below, &mut visit);
            surveyed = pattern.len + 1 - width;
        }
        walk.follow(distance, surveyed, width, visit);
    }

    /// Indexes what a search at `at` needs.
    #[inline(always)]
    fn prepare(&mut self, at: usize) {
        let (needed, batch) =
            if self.settings.indexes_all() { (MAX_MATCH, BATCH_LEN) } else { (1, 0) };
        if self.index.cursor() < self.content.len().min(at + needed) {
            self.add_to(self.content.len().min(at + needed + batch));
        }
    }

    pub fn add_to(&mut self, end: usize) {
        self.index.add_to(end, self.content, &self.settings);
    }

    /// The greatest distance at `at`.
    #[inline(always)]
    fn reach(&self, at: usize) -> usize {
        let Settings { reach, first_reaches_further, skips_first, .. } = self.settings;
        let further = first_reaches_further && self.index.link(at) == reach + 1;
        (reach + usize::from(further)).min(at.saturating_sub(skips_first.into()))
    }
}

#[cfg(test)]
mod tests {
    use super::super::encoders::{self, OPTIMAL};
    use super::*;
    use crate::syntax::token::common_len;

    /// Patches of short patterns, as in a screenshot, and copies of earlier bytes.
    fn sample(rng: &mut fastrand::Rng, len: usize) -> Vec<u8> {
        let mut bytes = vec![0; 8];
        while bytes.len() < len {
            // With these two bits, triples that start alike collide in zlib's hash.
            let mask = if rng.bool() { 0x21 } else { 0xff >> rng.u8(3..8) };
            bytes.extend((0..rng.usize(..7)).map(|_| rng.u8(..) & mask));
            let distance = if rng.bool() { rng.usize(1..=8) } else { rng.usize(1..=bytes.len()) };
            for _ in 0..rng.usize(..700) >> rng.u8(..7) {
                bytes.push(bytes[bytes.len() - distance]);
            }
        }
        bytes
    }

    /// Each match that is longer than all nearer ones, found as the format says.
    fn plain_records(searcher: &Searcher<'_>, at: usize, mut wanted: usize) -> Vec<Token> {
        let Searcher { index, content, settings } = searcher;
        let ahead = &content[at..content.len().min(at + MAX_MATCH)];
        let (mut records, mut distance) = (Vec::new(), index.link(at));
        for _ in 0..settings.depth {
            if distance > searcher.reach(at) {
                break;
            }
            let len = common_len(ahead, &content[at - distance..]);
            if len >= wanted {
                records.push(Token::copy(len, distance));
                wanted = len + 1;
            }
            distance += index.link(at - distance);
        }
        records
    }

    #[test]
    fn short_cuts_find_what_one_chain_finds_whatever_came_before() {
        let (mut rng, mut index) = (fastrand::Rng::with_seed(1), Index::default());
        let usual = encoders::all().filter(|it| !it.triples).chain([OPTIMAL; 3]);
        for settings in usual.flat_map(|it| [it, Settings { hash_bits: 8, ..it }]) {
            let content = sample(&mut rng, 50_000);
            index.restart(0, content.len());
            let mut searcher = Searcher { index: &mut index, content: &content, settings };
            let mut at = 0;
            while at < content.len() {
                let wanted = MIN_MATCH + (rng.usize(..MAX_MATCH) >> rng.u8(..16));
                let mut records = Vec::new();
                searcher.walk(
                    at,
                    Query { wanted, depth: settings.depth, leap_below: 0 },
                    |found| {
                        records.push(found);
                        found.len() + 1
                    },
                );
                searcher.prepare(at);
                assert_eq!(records, plain_records(&searcher, at, wanted), "{settings:?}");
                let best = records.iter().find(|it| it.len() >= settings.enough).or(records.last());
                assert_eq!(searcher.best(at, wanted, settings.depth), best.copied());
                at += rng.usize(1..150);
            }
        }
    }
}
