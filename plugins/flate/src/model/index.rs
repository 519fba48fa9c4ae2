//! The hash chains of an encoder, with each position's rank in its chain.

use std::hint::select_unpredictable;

use super::settings::{Hash, Settings};
use crate::syntax::bits::word_at;
use crate::syntax::token::{WINDOW, common_len};

/// The positions that are remembered: the window, and those indexed ahead of a search.
const RING_LEN: usize = 2 * WINDOW;

/// The link of a position that has nothing before it in the window.
const NO_LINK: u16 = u16::MAX;

/// The most bytes that go into a hash.
pub(super) const MAX_HASHED_LEN: usize = 4;
/// The longest pattern that gets special treatment: a pixel of four samples of 16 bits.
pub(super) const MAX_PERIOD: usize = 8;
/// Positions are added in groups of this many, which the length of any pixel divides.
const GROUP_LEN: usize = 24;

const GOLDEN_RATIO: u32 = 0x9e37_79b1;
const SNAPPY_FACTOR: u32 = 0x1e35_a7bd;
const CHROMIUM_FACTOR: u32 = 66521;
const THREE_BYTES: u32 = 0xff_ffff;
const TRIPLE_BITS: usize = 15;

/// The tables that a [`Predictor`](super::Predictor) works in, which serve one after another.
///
/// Positions are stamped with numbers that go on rising from one use to the next, so that thousands
/// of small streams do not each pay for clearing it.
pub struct Index {
    /// The latest stamp for each hash.
    heads: Box<[u32; 1 << Settings::MAX_HASH_BITS]>,
    /// How far back the position before is in the chain.
    links: Box<[u16; RING_LEN]>,
    /// How many positions the chain has before it, since it last left the window.
    ranks: Box<[u32; RING_LEN]>,
    triple_heads: Box<[u32; 1 << TRIPLE_BITS]>,
    triple_links: Box<[u16; RING_LEN]>,
    /// What is added to a position to stamp it.
    base: u32,
    /// The positions before this one are in the chains, or are never to be.
    cursor: usize,
}

impl Default for Index {
    fn default() -> Self {
        Self {
            heads: zeros(),
            links: zeros(),
            ranks: zeros(),
            triple_heads: zeros(),
            triple_links: zeros(),
            base: 0,
            cursor: 0,
        }
    }
}

fn zeros<T: Copy + Default, const LEN: usize>() -> Box<[T; LEN]> {
    vec![T::default(); LEN].try_into().ok().expect("the vector has the length of the array")
}

impl Index {
    /// The bytes that it allocates.
    pub const MEMORY: usize = (4 << Settings::MAX_HASH_BITS) + (4 << TRIPLE_BITS) + 8 * RING_LEN;

    /// Forgets everything, to go on at `at` in a content of `len` bytes.
    pub(super) fn restart(&mut self, at: usize, len: usize) {
        let mut used = self.base.wrapping_add(self.cursor as u32);
        self.cursor = at.saturating_sub(WINDOW);
        if u64::from(used) + (RING_LEN + len) as u64 > u32::MAX.into() {
            self.heads.fill(0);
            self.triple_heads.fill(0);
            used = 0;
        }
        self.base = (used + RING_LEN as u32).wrapping_sub(self.cursor as u32);
    }

    #[inline(always)]
    pub(super) fn cursor(&self) -> usize {
        self.cursor
    }

    #[inline(always)]
    pub(super) fn link(&self, at: usize) -> usize {
        self.links[at % RING_LEN].into()
    }

    #[inline(always)]
    pub(super) fn rank(&self, at: usize) -> u32 {
        self.ranks[at % RING_LEN]
    }

    #[inline(always)]
    pub(super) fn triple_link(&self, at: usize) -> usize {
        self.triple_links[at % RING_LEN].into()
    }

    /// Leaves the positions from the cursor up to `end` out of the chains.
    #[inline]
    pub(super) fn skip_to(&mut self, end: usize) {
        for at in self.cursor..end {
            (self.links[at % RING_LEN], self.triple_links[at % RING_LEN]) = (NO_LINK, NO_LINK);
        }
        self.cursor = self.cursor.max(end);
    }

    /// Adds the positions from the cursor up to `end`.
    #[inline]
    pub(super) fn add_to(&mut self, end: usize, content: &[u8], settings: &Settings) {
        if settings.triples {
            self.add_triples(end, content);
        }
        let bits = settings.hash_bits;
        let product = |mask: u32, factor: u32, addend: u32| {
            move |word: u32| (word & mask).wrapping_mul(factor).wrapping_add(addend) >> (32 - bits)
        };
        let multiplied = match settings.hash {
            Hash::Shift => {
                let (shift, mask) = (bits.div_ceil(3), (1 << bits) - 1);
                return self.add(end, content, |word| {
                    let [first, second, third, _] = word.to_le_bytes().map(u32::from);
                    ((first << shift ^ second) << shift ^ third) & mask
                });
            }
            Hash::Folded => {
                let folded = |word: u32| (word ^ (word & THREE_BYTES) >> 17) & ((1 << bits) - 1);
                return self.add(end, content, folded);
            }
            Hash::Golden3 => product(THREE_BYTES, GOLDEN_RATIO, 0),
            Hash::Golden4 => product(u32::MAX, GOLDEN_RATIO, 0),
            Hash::Snappy => product(u32::MAX, SNAPPY_FACTOR, 0),
            Hash::Chromium => product(u32::MAX, 2 * CHROMIUM_FACTOR, 2 * CHROMIUM_FACTOR),
        };
        self.add(end, content, multiplied);
    }

    #[inline(always)]
    fn add(&mut self, end: usize, content: &[u8], hash: impl Fn(u32) -> u32) {
        let slot = |at| hash(word_at(content, at) as u32) as usize % (1 << Settings::MAX_HASH_BITS);
        while self.cursor < end {
            let (start, stop) = (self.cursor, end.min(self.cursor + GROUP_LEN));
            let (heads, links, ranks) = (&mut *self.heads, &mut *self.links, &mut *self.ranks);
            for at in start..stop {
                let stamp = self.base.wrapping_add(at as u32);
                let link = stamp - std::mem::replace(&mut heads[slot(at)], stamp);
                let rank = ranks[at.wrapping_sub(link as usize) % RING_LEN].wrapping_add(1);
                let linked = link as usize <= WINDOW;
                links[at % RING_LEN] = select_unpredictable(linked, link as u16, NO_LINK);
                ranks[at % RING_LEN] = select_unpredictable(linked, rank, 0);
            }
            self.cursor = stop;
            let period = self.link(stop - 1);
            if period <= MAX_PERIOD
                && stop + GROUP_LEN <= end
                && self.add_pattern(period, end, content)
            {
                for at in self.cursor - period..self.cursor {
                    self.heads[slot(at)] = self.base.wrapping_add(at as u32);
                }
            }
        }
    }

    /// Adds positions in bulk, apart from their heads, if a pattern of this `period` goes on after a
    /// group. Flat parts of pictures are such, and each position would wait for the one before.
    fn add_pattern(&mut self, period: usize, end: usize, content: &[u8]) -> bool {
        const TAIL_LEN: usize = MAX_HASHED_LEN - 1;
        let start = self.cursor;
        let ahead = &content[start..content.len().min(end + TAIL_LEN)];
        let len = common_len(ahead, &content[start - period..]).saturating_sub(TAIL_LEN);
        let len = len.min(RING_LEN - start % RING_LEN) / GROUP_LEN * GROUP_LEN;
        // The chains must have taken up the pattern: no two of its positions may share one.
        let is_regular = |at| self.link(at) == period;
        if len == 0
            || !GROUP_LEN.is_multiple_of(period)
            || !(start - GROUP_LEN..start).all(is_regular)
        {
            return false;
        }
        let mut ranks: [u32; GROUP_LEN] =
            std::array::from_fn(|at| self.rank(start - GROUP_LEN + at));
        let step = (GROUP_LEN / period) as u32;
        self.links[start % RING_LEN..][..len].fill(period as u16);
        for group in self.ranks[start % RING_LEN..][..len].as_chunks_mut().0 {
            ranks = ranks.map(|rank| rank.wrapping_add(step));
            *group = ranks;
        }
        self.cursor += len;
        true
    }

    fn add_triples(&mut self, end: usize, content: &[u8]) {
        for at in self.cursor..end {
            let stamp = self.base.wrapping_add(at as u32);
            let triple = word_at(content, at) as u32 & THREE_BYTES;
            let hash = triple.wrapping_mul(SNAPPY_FACTOR) >> (32 - TRIPLE_BITS);
            let link = stamp - std::mem::replace(&mut self.triple_heads[hash as usize], stamp);
            self.triple_links[at % RING_LEN] = link.min(NO_LINK.into()) as u16;
        }
    }
}
