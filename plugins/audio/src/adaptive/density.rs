//! The distribution of misses in units of their scale, learned as a symmetric histogram.

use std::ops::Range;

use super::scale::Scale;

/// Probabilities count in slots, out of 2^SLOT_BITS.
pub const SLOT_BITS: u32 = 24;
/// The slots that stand for a sample that the histogram does not reach.
pub const ESCAPE: Range<u32> = (1 << SLOT_BITS) - (1 << 11)..1 << SLOT_BITS;

/// A bin is an eighth of a scale wide. Its density is flat, which costs a thousandth of a bit.
const BIN_BITS: u32 = Scale::UNIT_BITS - 3;
/// The bins on either side of zero.
const SIDE: usize = 128;
const EDGE: i32 = (SIDE as i32) << BIN_BITS;
/// The slots of a bin that has seen nothing.
const MIN_SLOTS: u32 = 64;
/// Each entry of the index covers 2^INDEX_SHIFT slots.
const INDEX_SHIFT: u32 = 14;
/// What one sample adds to its bin.
const COUNT: u32 = 64;
/// Samples between rebuilds: few at first, twice as many each time, and at most the second.
const FIRST_PERIOD: u32 = 32;
const MAX_PERIOD: u32 = 1024;
/// Each rebuild takes 2^-FADE_BITS off the counts. Less is steadier and follows change more slowly.
const FADE_BITS: u32 = 6;
/// 2^32 over the golden ratio: its multiples spread evenly.
const DITHER_STEP: u32 = 0x9e37_79b9;

pub struct Density {
    /// By distance from zero.
    counts: [u32; SIDE],
    /// The first slot of each bin, then the end of the last one, twice.
    starts: [u32; 2 * SIDE + 2],
    /// The bin of every 2^INDEX_SHIFT-th slot.
    index: [u8; 1 << (SLOT_BITS - INDEX_SHIFT)],
    /// The miss that one slot of each bin stands for, times 2^32.
    slopes: [u64; 2 * SIDE],
    period: u32,
    countdown: u32,
    dither: u32,
}

impl Density {
    /// Starts as a logistic distribution of mean size 1, worth a few hundred samples.
    pub fn new() -> Self {
        const ONE: u64 = 1 << 16;
        let mut odds = ONE * 11 / 12;
        let counts = std::array::from_fn(|_| {
            let count = u64::from(COUNT) * 128 * ONE * odds / (ONE + odds).pow(2);
            odds = odds * 27 / 32;
            count as u32
        });
        let (starts, index, slopes) = ([0; _], [0; _], [0; _]);
        let mut density =
            Self { counts, starts, index, slopes, period: FIRST_PERIOD, countdown: 0, dither: 0 };
        density.rebuild();
        density
    }

    /// The slots below a normalised miss.
    #[inline(always)]
    pub fn slots_below(&self, miss: i32) -> u32 {
        let position = (miss.clamp(-EDGE, EDGE) + EDGE) as u32;
        let (bin, within) = ((position >> BIN_BITS) as usize, position % (1 << BIN_BITS));
        let width = self.starts[bin + 1] - self.starts[bin];
        self.starts[bin] + ((u64::from(width) * u64::from(within)) >> BIN_BITS) as u32
    }

    /// Roughly the normalised miss that has `slot` slots below it.
    #[inline(always)]
    pub fn miss_at(&self, slot: u32) -> i32 {
        let bin = self.bin_of(slot);
        let within = (u64::from(slot - self.starts[bin]) * self.slopes[bin]) >> u32::BITS;
        ((bin as i32) << BIN_BITS) + within as i32 - EDGE
    }

    /// Counts a sample that was coded as `slots`. In a quiet passage those cover many bins, and
    /// counting the middle one would blur the density. So each gets its share, by turns.
    #[inline(always)]
    pub fn learn(&mut self, slots: Range<u32>) {
        if slots == ESCAPE {
            return;
        }
        self.dither = self.dither.wrapping_add(DITHER_STEP);
        let within = (u64::from(slots.end - slots.start) * u64::from(self.dither)) >> u32::BITS;
        self.counts[distance(self.bin_of(slots.start + within as u32))] += COUNT;
        self.countdown -= 1;
        if self.countdown == 0 {
            self.rebuild();
        }
    }

    #[inline(always)]
    fn bin_of(&self, slot: u32) -> usize {
        let mut bin = usize::from(self.index[(slot >> INDEX_SHIFT) as usize]);
        while self.starts[bin + 1] <= slot {
            bin += 1;
        }
        bin
    }

    fn rebuild(&mut self) {
        const SHARED: u64 = (ESCAPE.start / 2 - SIDE as u32 * MIN_SLOTS) as u64;
        let total: u64 = self.counts.iter().copied().map(u64::from).sum();
        let share = (SHARED << 32) / total;
        let mut reach = 0;
        self.starts[SIDE] = ESCAPE.start / 2;
        for (distance, count) in self.counts.iter_mut().enumerate() {
            reach += MIN_SLOTS + ((u64::from(*count) * share) >> 32) as u32;
            self.starts[SIDE + 1 + distance] = ESCAPE.start / 2 + reach;
            self.starts[SIDE - 1 - distance] = ESCAPE.start / 2 - reach;
            *count -= *count >> FADE_BITS;
        }
        self.starts[0] = 0;
        self.starts[2 * SIDE..].fill(ESCAPE.start);
        for (bin, ends) in self.starts[..=2 * SIDE].windows(2).enumerate() {
            let entry = |slot: u32| slot.div_ceil(1 << INDEX_SHIFT) as usize;
            self.index[entry(ends[0])..entry(ends[1])].fill(bin as u8);
            self.slopes[bin] = (1 << (u32::BITS + BIN_BITS)) / u64::from(ends[1] - ends[0]);
        }
        self.countdown = self.period;
        self.period = MAX_PERIOD.min(2 * self.period);
    }
}

/// How many bins lie between `bin` and zero.
#[inline]
fn distance(bin: usize) -> usize {
    if bin < SIDE { SIDE - 1 - bin } else { bin - SIDE }
}
