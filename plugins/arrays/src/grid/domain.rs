//! The ways in which a word stands for a value that can be predicted, and is coded given a guess.
//!
//! Values are divided into cells, of which a typical miss spans one or two dozen. The token says by
//! how many cells the guess missed, and the place within the cell is as good as random.

use arc_coding::float::Float;
use arc_coding::log2;

use super::lattice::Lattice;
use super::streams::{CORRECTIONS, EXPONENTS, MISSES, Streams};
use crate::fields::{fold_sign, unfold_sign};
use crate::number::{Kind, Number};

/// The fraction bits of a scale.
pub const SCALE_BITS: u32 = 4;
/// A scale spans fewer than 2^(CELLS_BITS + 1) cells. More keep the fine shape of the misses, and
/// need more tables.
const CELLS_BITS: u32 = 4;

#[derive(Clone, Copy)]
pub struct Guess {
    pub value: i64,
    /// The expected size of the miss.
    pub scale: u64,
}

impl Guess {
    /// The bits of a value below those that number its cell.
    #[inline(always)]
    fn cell_bits(self) -> u32 {
        (self.scale | 1).ilog2().saturating_sub(SCALE_BITS + CELLS_BITS)
    }

    /// Codes the cell of `value`.
    #[inline(always)]
    fn code_cell(
        self,
        streams: &mut impl Streams,
        value: Option<i64>,
        cell_bits: u32,
    ) -> Option<i64> {
        let context = MISSES + log2::linear((self.scale >> cell_bits) as u32 + 1, 1) as usize;
        let expected = self.value >> cell_bits;
        let miss = value.map(|value| fold_sign((value >> cell_bits).wrapping_sub(expected)));
        streams.number(context, miss).map(|miss| expected.wrapping_add(unfold_sign(miss)))
    }

    /// Codes all of `value`.
    #[inline(always)]
    fn code_whole(self, streams: &mut impl Streams, value: Option<i64>) -> Option<i64> {
        let cell_bits = self.cell_bits();
        let cell = self.code_cell(streams, value, cell_bits)?;
        Some(cell << cell_bits | streams.field(value.unwrap_or(0) as u64, cell_bits) as i64)
    }
}

pub trait Domain: Copy {
    /// `None` for a word that is coded as it is.
    fn value(self, word: u64) -> Option<i64>;

    /// Codes a word, and returns it with its value. The decoder ignores `word`.
    fn code<S: Streams>(self, streams: &mut S, word: u64, guess: Guess) -> (u64, Option<i64>);
}

/// Integers, and floats by their ordinals, which go nearly as their logarithms. The ordinal is
/// `base` plus a multiple of `step`, and the value is that multiple without its low `plain_bits`.
#[derive(Clone, Copy, Debug)]
pub struct Integers {
    pub float: Option<Float>,
    /// The bits above a signed integer's. An unsigned one needs no extending.
    pub spare_bits: u32,
    pub base: i64,
    pub step: i64,
    pub plain_bits: u32,
}

impl Integers {
    /// Takes each ordinal for its own value. A float is without its `wasted` low bits.
    pub fn plain(number: Number, wasted: u32) -> Self {
        let spare_bits = if number.kind == Kind::Signed { u64::BITS - number.bits() } else { 0 };
        let float = number.float().map(|float| float.narrowed(wasted));
        Self { float, spare_bits, base: 0, step: 1, plain_bits: 0 }
    }

    #[inline(always)]
    pub fn multiple(self, word: u64) -> i64 {
        let ordinal = match self.float {
            Some(float) => float.ordinal(word),
            None => (word << self.spare_bits) as i64 >> self.spare_bits,
        };
        let offset = ordinal.wrapping_sub(self.base);
        if self.step > 1 { offset / self.step } else { offset }
    }
}

impl Domain for Integers {
    #[inline(always)]
    fn value(self, word: u64) -> Option<i64> {
        Some(self.multiple(word) >> self.plain_bits)
    }

    #[inline(always)]
    fn code<S: Streams>(self, streams: &mut S, word: u64, guess: Guess) -> (u64, Option<i64>) {
        let multiple = self.multiple(word);
        let value = guess.code_whole(streams, Some(multiple >> self.plain_bits)).unwrap_or(0);
        let multiple =
            value << self.plain_bits | streams.field(multiple as u64, self.plain_bits) as i64;
        let ordinal = multiple.wrapping_mul(self.step).wrapping_add(self.base);
        (self.float.map_or(ordinal as u64, |float| float.at_ordinal(ordinal)), Some(value))
    }
}

/// Floats by how many times they hold 2^`unit`. A negative one has the complement of that count, so
/// that cutting off low bits does the same on either side of zero.
#[derive(Clone, Copy, Debug)]
pub struct Reals {
    pub float: Float,
    pub unit: i32,
}

impl Reals {
    /// The bits of a value near `value` that lie below a float's precision.
    #[inline(always)]
    fn coarseness(self, value: i64) -> u32 {
        let top = (value.unsigned_abs() | 1).ilog2() as i32;
        let lowest =
            (top - self.float.mantissa_bits() as i32).max(self.float.min_exponent() - self.unit);
        lowest.clamp(0, Float::MAX_UNITS_BITS as i32) as u32
    }

    /// Codes the size of a float that is less than 2^`unit`.
    fn code_small(self, streams: &mut impl Streams, word: u64, unit: i32) -> u64 {
        let mantissa_bits = self.float.mantissa_bits();
        let size = word % self.float.sign();
        let top = self.float.floor(1, unit).0 >> mantissa_bits;
        let depth =
            if size == 0 { 0 } else { top.wrapping_sub(size >> mantissa_bits).wrapping_add(1) };
        match streams.number(EXPONENTS, Some(depth)) {
            None | Some(0) => 0,
            Some(depth) => {
                let exponent = top.saturating_sub(depth - 1);
                exponent << mantissa_bits | streams.field(size, mantissa_bits)
            }
        }
    }

    #[cold]
    fn code_as_it_is(self, streams: &mut impl Streams, word: u64) -> (u64, Option<i64>) {
        (streams.bits(word, self.float.bits()), None)
    }
}

impl Domain for Reals {
    #[inline(always)]
    fn value(self, word: u64) -> Option<i64> {
        let units = self.float.units(word, self.unit)? as i64;
        Some(if word & self.float.sign() == 0 { units } else { !units })
    }

    #[inline(always)]
    fn code<S: Streams>(self, streams: &mut S, word: u64, guess: Guess) -> (u64, Option<i64>) {
        let cell_bits = guess.cell_bits().max(self.coarseness(guess.value));
        let value = self.value(word);
        let Some(cell) = guess.code_cell(streams, value, cell_bits) else {
            return self.code_as_it_is(streams, word);
        };
        let (sign, cells) = if cell < 0 { (self.float.sign(), !cell) } else { (0, cell) };
        let unit = self.unit + cell_bits as i32;
        let size = if cells == 0 {
            self.code_small(streams, word, unit)
        } else {
            let (floor, open_bits) = self.float.floor(cells as u64, unit);
            floor | streams.field(word, open_bits)
        };
        if S::DECODES { (sign | size, self.value(sign | size)) } else { (word, value) }
    }
}

/// Floats that are points of a lattice, or within a few roundings of one.
#[derive(Clone, Copy)]
pub struct OnLattice {
    pub reals: Reals,
    pub lattice: Lattice,
}

impl OnLattice {
    /// The ordinal of the float that is nearest to a point.
    #[inline(always)]
    pub fn ordinal_at(self, index: i64) -> i64 {
        let Reals { float, unit } = self.reals;
        float.ordinal(
            float.round(self.lattice.point(index), unit - self.lattice.fraction_bits as i32),
        )
    }
}

impl Domain for OnLattice {
    #[inline(always)]
    fn value(self, word: u64) -> Option<i64> {
        self.reals.value(word)
    }

    #[inline(always)]
    fn code<S: Streams>(self, streams: &mut S, word: u64, guess: Guess) -> (u64, Option<i64>) {
        let (float, lattice) = (self.reals.float, self.lattice);
        let guess =
            Guess { value: lattice.nearest(guess.value), scale: lattice.in_steps(guess.scale) };
        let value = self.value(word);
        let index = value.map(|value| lattice.nearest(value));
        let Some(index) = guess.code_whole(streams, index) else {
            return self.reals.code_as_it_is(streams, word);
        };
        let point = self.ordinal_at(index);
        let correction = fold_sign(float.ordinal(word).wrapping_sub(point));
        let correction = streams.number(CORRECTIONS, Some(correction)).unwrap_or(0);
        let decoded = float.at_ordinal(point.wrapping_add(unfold_sign(correction)));
        if S::DECODES { (decoded, self.value(decoded)) } else { (word, value) }
    }
}
