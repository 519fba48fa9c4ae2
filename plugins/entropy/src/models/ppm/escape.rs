//! Learns how often contexts of each kind are escaped from.

use arc_coding::binary::BitCoder;

use crate::models::bitwise::{CERTAIN, codable};

/// The values at which each measure of a [`Situation`] enters its next class. More classes tell
/// more situations apart, and take longer to learn.
const ORDERS: Classes = Classes::new(&[2, 3, 4, 5]);
const CANDIDATES: Classes = Classes::new(&[2, 3, 4, 6, 10, 20]);
const MEAN_COUNTS: Classes = Classes::new(&[6, 8, 11, 15, 20, 28, 40, 64, 112, 224]);
const ONLY_IN_SUFFIX: Classes = Classes::new(&[1, 2, 4, 9]);
const CELLS: usize = ORDERS.len * CANDIDATES.len * MEAN_COUNTS.len * ONLY_IN_SUFFIX.len * 2 * 2;

/// A cell starts from the guess that an escape has this count against one of the mean count.
const ESCAPE_COUNT: u32 = 6;
/// The number of observations that the guess is worth.
const GUESS_WEIGHT: u16 = 4;
/// A cell averages over at most so many observations. Fewer follow change sooner.
const MAX_WEIGHT: u16 = 200;

/// What is known about a context when its escape is coded.
pub struct Situation {
    pub order: usize,
    /// Its bytes that are not excluded, and the sum of their counts.
    pub candidates: usize,
    pub total: u32,
    /// The number of bytes that the next shorter context has and it lacks.
    pub only_in_suffix: usize,
    pub has_escaped: bool,
    pub was_expected: bool,
}

impl Situation {
    #[inline(always)]
    fn mean_count(&self) -> u32 {
        self.total / self.candidates as u32
    }

    #[inline(always)]
    fn cell(&self) -> usize {
        let mut cell = 2 * usize::from(self.has_escaped) + usize::from(self.was_expected);
        cell = ORDERS.refine(cell, self.order);
        cell = CANDIDATES.refine(cell, self.candidates);
        cell = ONLY_IN_SUFFIX.refine(cell, self.only_in_suffix);
        MEAN_COUNTS.refine(cell, self.mean_count() as usize)
    }
}

/// Sorts numbers into a few classes.
struct Classes {
    of: [u8; 256],
    len: usize,
}

impl Classes {
    const fn new(bounds: &[usize]) -> Self {
        let (mut of, mut class, mut value) = ([0; 256], 0, 0);
        while value < of.len() {
            if class < bounds.len() && value == bounds[class] {
                class += 1;
            }
            of[value] = class as u8;
            value += 1;
        }
        Self { of, len: bounds.len() + 1 }
    }

    /// Divides `cell` by class, and gives the part for `value`.
    #[inline(always)]
    fn refine(&self, cell: usize, value: usize) -> usize {
        cell * self.len + usize::from(self.of[value.min(255)])
    }
}

#[derive(Clone, Copy, Default)]
struct Cell {
    probability: u16,
    /// The number of observations behind it; 0 until it is first used.
    weight: u16,
}

impl Cell {
    #[inline(always)]
    fn or_guess(self, situation: &Situation) -> Self {
        if self.weight > 0 {
            return self;
        }
        let guess = ESCAPE_COUNT * CERTAIN / (ESCAPE_COUNT + situation.mean_count());
        Self { probability: codable(guess) as u16, weight: GUESS_WEIGHT }
    }
}

pub struct Escapes(Vec<Cell>);

impl Escapes {
    pub const MEMORY: u64 = (CELLS * size_of::<Cell>()) as u64;

    pub fn new() -> Self {
        Self(vec![Cell::default(); CELLS])
    }

    pub fn probability(&self, situation: &Situation) -> u32 {
        self.0[situation.cell()].or_guess(situation).probability.into()
    }

    /// Codes whether there is an escape, and learns from it.
    #[inline(always)]
    pub fn code(
        &mut self,
        coder: &mut impl BitCoder,
        situation: &Situation,
        escapes: bool,
    ) -> bool {
        let cell = &mut self.0[situation.cell()];
        let Cell { probability, weight } = cell.or_guess(situation);
        let escapes = coder.code(escapes, probability.into());
        // A step is at most a fifth of the way, so the probability reaches neither 0 nor 1.
        let step = |distance: u16| distance / (weight + 1);
        let probability = if escapes {
            probability + step(!probability)
        } else {
            probability - step(probability)
        };
        *cell = Cell { probability, weight: MAX_WEIGHT.min(weight + 1) };
        escapes
    }
}
