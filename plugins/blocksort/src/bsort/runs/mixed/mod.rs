//! The model of efforts 2 and 3: each choice is predicted by a
//! [`ChoiceMixer`](arc_coding::choice::ChoiceMixer).
//!
//! Ranks alone forget which symbol is which. Here each ranked symbol brings along how often it has
//! occurred, over several spans of time and after the current symbol. `THOROUGH` adds evidence.

mod classes;
mod counts;
mod escapes;
mod history;
mod ranks;

use arc_coding::range::RangeCoder;
use arc_coding::simd::{LAST, Lanes};

use super::model::RunModel;
use super::recent::{ESCAPE, Recent};
use classes::ClassModel;
use counts::Counts;
use escapes::EscapeModel;
use history::History;
use ranks::RankModel;

/// What a run adds to the counts. The more, the sooner older runs are forgotten.
const LATELY_PER_RUN: i16 = 128;
const LATELY_PER_CLASS: i16 = 12;
const SUCCESSOR_PER_RUN: i16 = 128;

pub struct MixedModel<const THOROUGH: bool> {
    history: History,
    ranks: RankModel,
    escapes: EscapeModel,
    classes: ClassModel,
}

impl<const THOROUGH: bool> RunModel for MixedModel<THOROUGH> {
    fn new(first: u8) -> Self {
        let history = History {
            recent: Recent::new(first),
            lately: Counts::NONE,
            successors: vec![Counts::NONE; 256],
            second_successors: vec![Counts::NONE; if THOROUGH { 256 } else { 0 }],
        };
        let escapes = EscapeModel::new(&history.recent, THOROUGH);
        Self {
            history,
            ranks: RankModel::new(THOROUGH),
            escapes,
            classes: ClassModel::new(THOROUGH),
        }
    }

    #[inline(always)]
    fn code_symbol<L: Lanes>(&mut self, coder: &mut impl RangeCoder, symbol: u8) -> Option<u8> {
        let history = &mut self.history;
        let rank = history.recent.rank_of::<L>(symbol);
        let rank = self.ranks.code::<L, THOROUGH>(coder, rank, history);
        let symbol = if rank == ESCAPE {
            let symbol = self.escapes.code::<L, THOROUGH>(coder, symbol, history);
            self.escapes.exchange::<L>(symbol, history.recent.symbol(LAST - 1))?
        } else {
            history.recent.symbol(rank)
        };
        history.successors[history.recent.current()].add::<L>(symbol, SUCCESSOR_PER_RUN);
        if THOROUGH {
            history.second_successors[history.recent.previous()]
                .add::<L>(symbol, SUCCESSOR_PER_RUN);
        }
        history.recent.push_symbol::<L>(symbol, rank);
        Some(symbol)
    }

    #[inline(always)]
    fn code_class<L: Lanes>(&mut self, coder: &mut impl RangeCoder, class: usize) -> usize {
        let history = &mut self.history;
        let class = self.classes.code::<L, THOROUGH>(coder, class, history);
        let symbol = history.recent.symbol(LAST);
        history.lately.add::<L>(symbol, LATELY_PER_RUN + LATELY_PER_CLASS * class as i16);
        history.recent.push_class(class);
        self.ranks.end_run::<L, THOROUGH>(symbol, class);
        class
    }
}
