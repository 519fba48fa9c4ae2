//! Codes one sample, given a forecast of it.
//!
//! The samples are divided into cells, and a cell gets the slots that the density has between its
//! edges. So the fraction of the prediction counts, which matters in quiet passages.

use std::ops::Range;

use arc_coding::range::RangeCoder;

use super::FRACTION_BITS;
use super::density::{Density, ESCAPE, SLOT_BITS};
use super::scale::Scale;

/// A cell is one sample, or as many as keep a scale under 2^(CELLS_BITS + 1) cells. The place
/// within a cell is as good as random, and is stored plainly.
const CELLS_BITS: u32 = 8;
/// Plain bits go through the range coder this many at a time.
const PLAIN_BITS: u32 = 16;

/// Where the next sample is expected, and how surely.
pub struct Forecast {
    pub centre: i64,
    pub scale: Scale,
    bits: u32,
    wasted: u32,
    /// The bits of a sample below those that number its cell, the wasted ones included.
    cell_bits: u32,
}

impl Forecast {
    #[inline(always)]
    pub fn new(centre: i64, scale: Scale, bits: u32, wasted: u32) -> Self {
        let cell_bits = scale.size.ilog2().saturating_sub(FRACTION_BITS + CELLS_BITS).max(wasted);
        Self { centre, scale, bits, wasted, cell_bits }
    }

    /// Codes a sample, and returns it with its slots. The decoder ignores `sample`.
    #[inline(always)]
    pub fn code<C: RangeCoder>(
        &self,
        coder: &mut C,
        sample: i32,
        density: &Density,
    ) -> (i32, Range<u32>) {
        let cell = if C::DECODES {
            let slot = coder.slot(SLOT_BITS);
            if ESCAPE.contains(&slot) { None } else { Some(self.cell_at(slot, density)) }
        } else {
            let cell = i64::from(sample) >> self.cell_bits;
            Some((cell, self.slots_of(cell, density))).filter(|(_, slots)| !slots.is_empty())
        };
        let (mut decoded, slots, plain_end) = match cell {
            Some((cell, slots)) => ((cell << self.cell_bits) as u32, slots, self.cell_bits),
            None => (0, ESCAPE, self.bits),
        };
        coder.code_slots(slots.clone(), SLOT_BITS);
        for (at, count) in pieces(self.wasted..plain_end) {
            decoded |= coder.code_bits((sample >> at) as u32, count) << at;
        }
        let spare = u32::BITS - self.bits;
        let sample = if C::DECODES { (decoded << spare) as i32 >> spare } else { sample };
        (sample, slots)
    }

    /// The centre, moved so that rounding down finds the nearest sample.
    #[inline(always)]
    fn origin(&self) -> i64 {
        self.centre + (1 << (self.wasted + FRACTION_BITS - 1))
    }

    #[inline(always)]
    fn slots_of(&self, cell: i64, density: &Density) -> Range<u32> {
        let below = |cell: i64| {
            let edge = (cell << (self.cell_bits + FRACTION_BITS)) - self.origin();
            density.slots_below(self.scale.normalise(edge))
        };
        below(cell)..below(cell + 1)
    }

    /// The cell that has `slot`, and all its slots.
    #[inline(always)]
    fn cell_at(&self, slot: u32, density: &Density) -> (i64, Range<u32>) {
        let guess = self.origin() + self.scale.restore(density.miss_at(slot).into());
        let mut cell = guess >> (self.cell_bits + FRACTION_BITS);
        loop {
            let slots = self.slots_of(cell, density);
            if slots.contains(&slot) {
                return (cell, slots);
            }
            cell += if slot < slots.start { -1 } else { 1 };
        }
    }
}

/// The position and length of each piece of a range of plain bits, lowest first.
#[inline(always)]
fn pieces(mut bits: Range<u32>) -> impl Iterator<Item = (u32, u32)> {
    std::iter::from_fn(move || {
        let (at, count) = (bits.start, PLAIN_BITS.min(bits.end - bits.start));
        bits.start += count;
        (count > 0).then_some((at, count))
    })
}
