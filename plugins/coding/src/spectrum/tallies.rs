//! Codes a size in one step, by what has followed on the same expectation in the same context.

use super::sizes::{EXPECTED_BITS, Excess};
use crate::log2;
use crate::range::RangeCoder;
use crate::simd::{LAST, Lanes, Row, WIDTH};

/// The contexts that are remembered, and how many places are tried for one.
const CONTEXTS: usize = 256;
const TRIES: usize = 4;

/// Expectations are told apart by quarters of an octave.
const LEVELS: usize = 80;

/// What one size adds to its count.
const INCREMENT: u32 = 32;
/// A tally starts as if it had seen so many sizes, and is halved at so many. More is steadier.
const FIRST_MEMORY: u32 = 12;
const MEMORY: u32 = 768;
/// The most sizes that are counted before they take effect. More saves time and follows later.
const MAX_WAIT: u32 = 48;

/// The slots that the outcomes share. That leaves each of them one more.
const SPREAD: u32 = i16::MAX as u32 - WIDTH as u32;

#[derive(Clone, Copy, Debug, Default)]
#[repr(align(64))]
struct Tally {
    /// Where the slots of each outcome end.
    ends: Row,
    counts: [u16; WIDTH],
}

#[derive(Clone, Debug)]
struct Levels {
    tallies: [Tally; LEVELS],
    /// For each tally, the sizes that it codes before its ends are worked out again.
    waits: [u8; LEVELS],
}

#[derive(Debug)]
pub struct Tallies {
    contexts: [Option<(u32, Box<Levels>)>; CONTEXTS],
    excess: Excess,
}

/// The tallies of one context.
#[derive(Debug)]
pub struct InContext<'a> {
    levels: &'a mut Levels,
    excess: &'a mut Excess,
}

impl Tallies {
    pub const MEMORY: u64 = (CONTEXTS * size_of::<Levels>()) as u64;

    pub fn new() -> Self {
        Self { contexts: [const { None }; _], excess: Excess::default() }
    }

    /// A context that finds no free place shares that of another.
    #[inline(always)]
    pub fn select(&mut self, context: u32) -> InContext<'_> {
        let first = (context >> (u32::BITS - CONTEXTS.ilog2())) as usize;
        let mut places = (first..first + TRIES).map(|place| place % CONTEXTS);
        let place = places.find(|&place| {
            self.contexts[place].as_ref().is_none_or(|(owner, _)| *owner == context)
        });
        let (_, levels) =
            self.contexts[place.unwrap_or(first)].get_or_insert_with(|| (context, Levels::new()));
        InContext { levels, excess: &mut self.excess }
    }
}

impl Levels {
    #[cold]
    fn new() -> Box<Self> {
        Box::new(Self { tallies: [Tally::default(); _], waits: [0; _] })
    }
}

impl InContext<'_> {
    /// Codes a size, which is at most `limit`. Damage may make it exceed that. A `detail` is one
    /// more context, below 4, which takes the place of the finest steps of the expectation.
    #[inline(always)]
    pub fn code<L: Lanes>(
        &mut self,
        coder: &mut impl RangeCoder,
        size: u32,
        expected: u32,
        detail: Option<u32>,
        limit: u32,
    ) -> u32 {
        let level = log2::linear(expected + 4, 2) - 8;
        let shift = (level / 4).saturating_sub(EXPECTED_BITS - 1);
        let index =
            (detail.map_or(level, |detail| level / 2 * 4 + detail) as usize).min(LEVELS - 1);
        let (tally, wait) = (&mut self.levels.tallies[index], &mut self.levels.waits[index]);
        if *wait == 0 {
            *wait = tally.refresh(expected >> shift, limit >> shift);
        }
        *wait -= 1;

        let outcome = coder.code_choice(((size >> shift) as usize).min(LAST), L::load(&tally.ends));
        tally.counts[outcome] += INCREMENT as u16;
        let mut high = outcome as u32;
        if outcome == LAST {
            high += self.excess.code(coder, (size >> shift).saturating_sub(high));
        }
        if shift == 0 { high } else { high << shift | coder.code_bits(size, shift) }
    }
}

impl Tally {
    /// Works out the ends from the counts, and gives how many sizes they are to serve for. A new
    /// tally starts with the geometric distribution of this `mean`, cut off at `limit`.
    #[inline(never)]
    fn refresh(&mut self, mean: u32, limit: u32) -> u8 {
        if self.ends.0[0] == 0 {
            let mut left = FIRST_MEMORY * INCREMENT;
            for (outcome, count) in (0..).zip(&mut self.counts) {
                let is_last = outcome >= limit.min(LAST as u32);
                let beyond = if is_last { 0 } else { left * mean / (mean + (1 << EXPECTED_BITS)) };
                (*count, left) = ((left - beyond) as u16, beyond);
            }
        }
        let total: u32 = self.counts.iter().map(|&count| u32::from(count)).sum();
        let (scale, mut sum) = ((SPREAD << 16) / total, 0);
        for ((end, count), slots) in self.ends.0.iter_mut().zip(self.counts).zip(1..) {
            sum += u32::from(count);
            *end = ((sum * scale) >> 16) as i16 + slots;
        }
        if total >= MEMORY * INCREMENT {
            self.counts.iter_mut().for_each(|count| *count /= 2);
        }
        (total / (8 * INCREMENT)).min(MAX_WAIT) as u8
    }
}
