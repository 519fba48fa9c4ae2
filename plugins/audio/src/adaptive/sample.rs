//! Codes one sample, given a forecast of it.
//!
//! The samples are divided into cells, and a cell gets the slots that the density has between its
//! edges. So the fraction of the prediction counts, which matters in quiet passages.

use std::ops::Range;

use super::FRACTION_BITS;
use super::density::{Density, ESCAPE, SLOT_BITS};
use super::range::{RangeDecoder, RangeEncoder};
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

/// Either direction of the coder, so that one model serves both.
pub trait SampleCoder {
    /// Codes a sample, and returns it with its slots. The decoder ignores `sample`.
    fn code(&mut self, sample: i32, forecast: &Forecast, density: &Density) -> (i32, Range<u32>);
}

impl SampleCoder for RangeEncoder<'_> {
    #[inline(always)]
    fn code(&mut self, sample: i32, forecast: &Forecast, density: &Density) -> (i32, Range<u32>) {
        let slots = forecast.slots_of(i64::from(sample) >> forecast.cell_bits, density);
        let (slots, plain_end) =
            if slots.is_empty() { (ESCAPE, forecast.bits) } else { (slots, forecast.cell_bits) };
        self.put(slots.clone(), SLOT_BITS);
        for (at, count) in pieces(forecast.wasted..plain_end) {
            let piece = (sample >> at) as u32 % (1 << count);
            self.put(piece..piece + 1, count);
        }
        (sample, slots)
    }
}

impl SampleCoder for RangeDecoder<'_> {
    #[inline(always)]
    fn code(&mut self, _: i32, forecast: &Forecast, density: &Density) -> (i32, Range<u32>) {
        let slot = self.peek(SLOT_BITS);
        let (mut sample, slots, plain_end) = if ESCAPE.contains(&slot) {
            (0, ESCAPE, forecast.bits)
        } else {
            let (cell, slots) = forecast.cell_at(slot, density);
            ((cell << forecast.cell_bits) as u32, slots, forecast.cell_bits)
        };
        self.consume(slots.clone(), SLOT_BITS);
        for (at, count) in pieces(forecast.wasted..plain_end) {
            let piece = self.peek(count);
            self.consume(piece..piece + 1, count);
            sample |= piece << at;
        }
        let spare = u32::BITS - forecast.bits;
        ((sample << spare) as i32 >> spare, slots)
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
