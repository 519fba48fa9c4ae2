//! Counters by hashed context, and the numbers that are coded with them four bits at a time.

use arc_coding::memory::Table;
use arc_coding::mixing::Counter;

use super::coder::Coder;
use super::mixing::{MAX_INPUTS, Weights};
use crate::hash::mix;
use crate::value::bit_len;

/// The bits that a line has a tree of counters for.
const GROUP: u32 = 4;
/// The length that says that a longer one follows.
const LONG: u32 = 15;

/// The counters of one context, in one line of the cache.
#[derive(Clone, Copy, Default)]
struct Line {
    check: u32,
    counters: [Counter; 15],
}

pub struct Lines {
    lines: Table<Line>,
    shift: u32,
}

/// The contexts that a number is coded in.
pub struct Panel<'a> {
    pub keys: &'a [u64],
    /// For lengths, and for the bits below them.
    pub weights: &'a mut [Weights; 2],
    pub memory: u32,
}

impl Lines {
    pub fn new(bits: u8) -> Self {
        Self { lines: Table::zeroed(1 << bits), shift: u64::BITS - u32::from(bits) }
    }

    pub fn memory(bits: u8) -> u64 {
        Table::<Line>::memory(1 << bits)
    }

    /// The line of `key`. If it has none, it takes the less used of two.
    #[inline(always)]
    pub fn find(&mut self, key: u64) -> usize {
        let (first, check) = ((key >> self.shift) as usize, (key >> 8) as u32);
        if self.lines[first].check == check {
            return first;
        }
        let second = first ^ 1;
        if self.lines[second].check == check {
            return second;
        }
        let uses = |line: usize| self.lines[line].counters[0].count();
        let taken = if uses(second) < uses(first) { second } else { first };
        self.lines[taken] = Line { check, ..Line::default() };
        taken
    }

    #[inline(always)]
    pub fn counter(&mut self, line: usize, index: usize) -> &mut Counter {
        &mut self.lines[line].counters[index]
    }

    /// Codes a number of any size: its length in bits, then `depth` modelled bits, then plain ones.
    /// With `sign`, the sign comes before the bits.
    pub fn code_number<C: Coder>(
        &mut self,
        coder: &mut C,
        panel: &mut Panel<'_>,
        (magnitude, sign): (u64, Option<bool>),
        depth: u32,
    ) -> (u64, bool) {
        let len = self.code_length(coder, panel, bit_len(magnitude));
        if len == 0 {
            return (0, false);
        }
        // The sign takes the place of the first bit, which is known.
        let top = 1 << (len - 1);
        let bits = magnitude & !top | if sign == Some(true) { top } else { 0 };
        let mut left = if sign.is_some() { len } else { len - 1 };
        let plain = (len - 1).saturating_sub(depth);
        let mut known = 0;
        while left > plain {
            let count = GROUP.min(left - plain);
            let place = mix(u64::from(len << 8 | left), known);
            left -= count;
            let group =
                self.code_group(coder, panel, (1, place), (0, count), (bits >> left) as u32);
            known = known << count | u64::from(group);
        }
        while left > 0 {
            let count = left.min(16);
            left -= count;
            known = known << count | u64::from(coder.plain((bits >> left) as u32, count));
        }
        (known | top, known & top != 0)
    }

    #[inline(always)]
    fn code_length<C: Coder>(&mut self, coder: &mut C, panel: &mut Panel<'_>, len: u32) -> u32 {
        let short = self.code_group(coder, panel, (0, 0), (0, GROUP), len.min(LONG));
        if short < LONG {
            return short;
        }
        let excess = len.wrapping_sub(LONG);
        let high = self.code_group(coder, panel, (0, 1), (0, 2), excess >> GROUP);
        let low = self.code_group(coder, panel, (0, 2 + u64::from(high)), (0, GROUP), excess);
        (LONG + (high << GROUP | low)).min(u64::BITS)
    }

    /// Codes an index below `count`, which is not 0. What is learnt stays valid as `count` grows.
    /// The decoder may return an index of up to twice `count`.
    pub fn code_index<C: Coder>(
        &mut self,
        coder: &mut C,
        panel: &mut Panel<'_>,
        index: usize,
        count: usize,
    ) -> usize {
        let mut left = bit_len(count as u64 - 1);
        let mut known = 0;
        while left > 0 {
            let bits = (left - 1) % GROUP + 1;
            left -= bits;
            let (place, shape) = (mix(left.into(), known as u64), (GROUP - bits, bits));
            let group = self.code_group(coder, panel, (1, place), shape, (index >> left) as u32);
            known = known << bits | group as usize;
        }
        known
    }

    /// Codes the low `bits` of `group` down the tree of the line for `place` in each context,
    /// after `zeros` steps that are not coded.
    fn code_group<C: Coder>(
        &mut self,
        coder: &mut C,
        panel: &mut Panel<'_>,
        (set, place): (usize, u64),
        shape: (u32, u32),
        group: u32,
    ) -> u32 {
        let learning = (&mut panel.weights[set], panel.memory);
        // A copy for each common number of contexts, whose loops are unrolled.
        match *panel.keys {
            [a] => self.descend(coder, (&[a], place), learning, shape, group),
            [a, b] => self.descend(coder, (&[a, b], place), learning, shape, group),
            [a, b, c] => self.descend(coder, (&[a, b, c], place), learning, shape, group),
            _ => self.descend(coder, (panel.keys, place), learning, shape, group),
        }
    }

    #[inline(always)]
    fn descend<C: Coder>(
        &mut self,
        coder: &mut C,
        (keys, place): (&[u64], u64),
        (weights, memory): (&mut Weights, u32),
        (zeros, bits): (u32, u32),
        group: u32,
    ) -> u32 {
        let mut lines = [0; MAX_INPUTS];
        let lines = &mut lines[..keys.len()];
        for (line, &key) in lines.iter_mut().zip(keys) {
            *line = self.find(mix(key, place));
        }
        coder.work(3 * keys.len());
        let mut node = 1 << zeros;
        for shift in (0..bits).rev() {
            let mut counters = [Counter::EVEN; MAX_INPUTS];
            for (counter, &line) in counters.iter_mut().zip(&*lines) {
                *counter = *self.counter(line, node - 1);
            }
            let bit = group >> shift & 1 == 1;
            let bit = match &counters[..keys.len()] {
                [only] => coder.bit(bit, only.p_one()),
                several => weights.code(coder, several, bit),
            };
            for &line in &*lines {
                self.counter(line, node - 1).learn(bit, memory);
            }
            node = 2 * node + usize::from(bit);
        }
        node as u32 & ((1 << bits) - 1)
    }
}
