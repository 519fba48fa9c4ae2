//! Rows of logits that learn by gradient descent, and how fast they do.

use arc_coding::choice::Forecast;
use arc_coding::log2;
use arc_coding::memory::{Table, prefetch};
use arc_coding::range::{CHOICE_BITS, RangeCoder};
use arc_coding::simd::{LOGIT_BITS, Lanes, Row};

use crate::params::Rates;

/// What something costs to code, in units of which a [`BIT`] has many.
pub type Price = u32;
pub const BIT: Price = 1 << LOGIT_BITS;

/// Scales an error, times the rate, down to a step.
const STEP_SHIFT: u32 = 5;
/// Steps the dither through 2^[`STEP_SHIFT`] values by about the golden ratio.
const DITHER_STEP: i16 = 19;
/// A transmitted rate is in units of 2^this.
const RATE_UNIT_BITS: u32 = 6;
/// Rates start here. After every `RATE_PERIOD` tokens, what they have over their final values loses
/// one part in 2^`RATE_SHIFT`.
const FIRST_RATE: i16 = 16_384;
const RATE_PERIOD: u32 = 1024;
const RATE_SHIFT: u32 = 4;

/// The models that have a rate of their own.
#[derive(Clone, Copy)]
pub enum Part {
    Head,
    Literal,
    Rank,
    Length,
}

/// How far the biases move at the present token.
pub struct Pace {
    rates: [i16; 4],
    final_rates: Rates,
    /// Most steps are smaller than one unit. Dithering makes them right on average.
    dither: i16,
    tokens: u32,
}

impl Pace {
    pub fn new(final_rates: Rates) -> Self {
        Self { rates: [FIRST_RATE; _], final_rates, dither: 0, tokens: 0 }
    }

    /// Goes on to the next token.
    #[inline(always)]
    pub fn advance(&mut self) {
        self.dither = (self.dither + DITHER_STEP) & ((1 << STEP_SHIFT) - 1);
        self.tokens += 1;
        if self.tokens.is_multiple_of(RATE_PERIOD) {
            for (rate, last) in self.rates.iter_mut().zip(self.final_rates) {
                *rate += ((i16::from(last) << RATE_UNIT_BITS) - *rate) >> RATE_SHIFT;
            }
        }
    }

    #[inline(always)]
    pub fn of<L: Lanes>(&self, part: Part) -> Stride<L> {
        Stride { rate: L::splat(self.rates[part as usize]), dither: L::splat(self.dither) }
    }
}

/// The pace of one model.
#[derive(Clone, Copy)]
pub struct Stride<L> {
    rate: L,
    dither: L,
}

impl<L: Lanes> Stride<L> {
    #[inline(always)]
    pub fn step(self, error: L) -> L {
        error.mul_rounded(self.rate).saturating_add(self.dither).shift_right(STEP_SHIFT)
    }
}

/// A model's rows, of which each choice *picks* a few.
pub struct Biases(Table<Row>);

impl Biases {
    pub fn new(rows: usize) -> Self {
        Self(Table::zeroed(rows))
    }

    pub fn memory(rows: usize) -> u64 {
        Table::<Row>::memory(rows)
    }

    #[inline(always)]
    pub fn prefetch(&self, pick: usize) {
        prefetch(&self.0[pick]);
    }

    /// `prior` plus the picked rows.
    #[inline(always)]
    pub fn logits<L: Lanes, const N: usize>(&self, prior: L, picks: [usize; N]) -> L {
        let mut logits = prior;
        for pick in picks {
            logits = logits.saturating_add(L::load(&self.0[pick]));
        }
        logits
    }

    /// Codes `outcome`, which a decoder ignores, and learns from it. Gives it and the error.
    #[inline(always)]
    pub fn code<L: Lanes, const N: usize>(
        &mut self,
        coder: &mut impl RangeCoder,
        outcome: usize,
        (prior, picks): (L, [usize; N]),
        stride: Stride<L>,
    ) -> (usize, L) {
        let forecast = Forecast::new(self.logits(prior, picks));
        let outcome = forecast.code(coder, outcome);
        let error = forecast.error(outcome);
        let (step, rows) = (stride.step(error), &mut self.0[..]);
        for pick in picks {
            rows[pick] = L::load(&rows[pick]).saturating_add(step).row();
        }
        (outcome, error)
    }
}

/// About what each outcome of a choice costs.
#[derive(Clone, Copy)]
pub struct Prices {
    /// How far each logit is below the highest, and the price of that one.
    shortfalls: Row,
    least: Price,
}

impl Prices {
    #[inline(always)]
    pub fn new<L: Lanes>(logits: L) -> Self {
        /// The mass of the likeliest outcome is just below two to this power.
        const MASS_BITS: u32 = 12;
        let shortfalls = logits.maximum().saturating_sub(logits);
        let total = shortfalls.exp2_negated().dot(L::splat(1)) as u32;
        let least = log2::linear(total + 2, LOGIT_BITS) - MASS_BITS * BIT + 1;
        Self { shortfalls: shortfalls.row(), least }
    }

    /// It is never zero.
    #[inline(always)]
    pub fn of(&self, outcome: usize) -> Price {
        (self.shortfalls.0[outcome] as Price + self.least).min(CHOICE_BITS * BIT)
    }
}
