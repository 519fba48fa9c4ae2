//! The model of effort 1: each choice is predicted by the mean of two adaptive distributions.

use arc_coding::choice::Shares;
use arc_coding::range::RangeCoder;
use arc_coding::simd::{Lanes, WIDTH};

use super::model::{RunModel, Table, table};
use super::recent::{ESCAPE, Mean, Recent};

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
        Self {
            recent: Recent::new(first),
            mean_classes: [Mean::default(); 256],
            ranks: Choice::new(Shares::FALLING),
            columns: Choice::new(Shares::EVEN),
            rows: Choice::new(Shares::EVEN),
            classes: Choice::new(Shares::FALLING),
        }
    }

    #[inline(always)]
    fn code_symbol<L: Lanes>(&mut self, coder: &mut impl RangeCoder, symbol: u8) -> Option<u8> {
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
    fn code_class<L: Lanes>(&mut self, coder: &mut impl RangeCoder, class: usize) -> usize {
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

/// The distributions of one kind of choice.
struct Choice {
    steady: Table<Shares>,
    nimble: Table<Shares>,
}

impl Choice {
    fn new(shares: Shares) -> Self {
        Self { steady: table(shares), nimble: table(shares) }
    }

    #[inline(always)]
    fn code<L: Lanes>(
        &mut self,
        coder: &mut impl RangeCoder,
        outcome: usize,
        steady_context: usize,
        nimble_context: usize,
    ) -> usize {
        let steady = (&mut self.steady[steady_context], STEADY_SHIFT);
        let nimble = (&mut self.nimble[nimble_context], NIMBLE_SHIFT);
        Shares::code_mean::<L>(coder, outcome, [steady, nimble])
    }
}
