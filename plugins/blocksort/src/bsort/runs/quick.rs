//! The model of effort 1: each choice is predicted by the mean of two adaptive distributions.

use super::range::{ChoiceCoder, SPREAD, separate};
use super::recent::{ESCAPE, Mean, Recent};
use super::{RunModel, Table, table};
use crate::bsort::lanes::{Lanes, Row, WIDTH};

/// Each outcome moves the two distributions by one part in 2^this. The first has the finer context
/// and is steady; the second follows local change.
const STEADY_SHIFT: u32 = 7;
const NIMBLE_SHIFT: u32 = 6;

pub struct QuickModel {
    recent: Recent,
    mean_classes: [Mean; 256],
    ranks: Choice,
    columns: Choice,
    rows: Choice,
    classes: Choice,
}

impl RunModel for QuickModel {
    fn new(first: u8) -> Self {
        let even = Row(Row::INDICES.0.map(|lane| (lane + 1) * (SPREAD / WIDTH as i16)));
        let falling = Row(Row::INDICES.0.map(|lane| SPREAD - SPREAD / (lane + 2)));
        Self {
            recent: Recent::new(first),
            mean_classes: [Mean::default(); 256],
            ranks: Choice::new(falling),
            columns: Choice::new(even),
            rows: Choice::new(even),
            classes: Choice::new(falling),
        }
    }

    #[inline(always)]
    fn code_symbol<L: Lanes>(&mut self, coder: &mut impl ChoiceCoder, symbol: u8) -> Option<u8> {
        let recent = &mut self.recent;
        let context = recent.rank(1) * WIDTH + recent.rank(0);
        let rank = self.ranks.code::<L>(coder, recent.rank_of::<L>(symbol), context, 0);
        let symbol = if rank == ESCAPE {
            let (row, column) = (usize::from(symbol) / WIDTH, usize::from(symbol) % WIDTH);
            let column = self.columns.code::<L>(coder, column, recent.current(), 0);
            let row = self.rows.code::<L>(coder, row, column, column);
            (row * WIDTH + column) as u8
        } else {
            recent.symbol(rank)
        };
        recent.push_symbol::<L>(symbol, rank);
        Some(symbol)
    }

    #[inline(always)]
    fn code_class<L: Lanes>(&mut self, coder: &mut impl ChoiceCoder, class: usize) -> usize {
        let symbol = self.recent.current();
        let mean = &mut self.mean_classes[symbol];
        let class = self.classes.code::<L>(
            coder,
            class,
            mean.level() * WIDTH + self.recent.rank(0),
            symbol,
        );
        mean.add(class);
        class
    }
}

/// The distributions of one kind of choice, as running sums of shares.
struct Choice {
    steady: Table,
    nimble: Table,
}

impl Choice {
    fn new(sums: Row) -> Self {
        Self { steady: table(sums), nimble: table(sums) }
    }

    #[inline(always)]
    fn code<L: Lanes>(
        &mut self,
        coder: &mut impl ChoiceCoder,
        outcome: usize,
        steady_context: usize,
        nimble_context: usize,
    ) -> usize {
        let steady = L::load(&self.steady[steady_context]);
        let nimble = L::load(&self.nimble[nimble_context]);
        let mean = steady.shift_right(1).wrapping_add(nimble.shift_right(1));
        let outcome = coder.code_choice(outcome, separate(mean));
        let reached = L::load(&Row::INDICES).greater(L::splat(outcome as i16 - 1));
        let certain = reached.and(L::splat(SPREAD));
        self.steady[steady_context] = steady.approach(certain, STEADY_SHIFT).row();
        self.nimble[nimble_context] = nimble.approach(certain, NIMBLE_SHIFT).row();
        outcome
    }
}
