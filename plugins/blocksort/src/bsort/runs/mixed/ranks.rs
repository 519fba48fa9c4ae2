//! Predicts which of the recent symbols starts the next run, or that none does.

use arc_coding::choice::ChoiceMixer;
use arc_coding::range::RangeCoder;
use arc_coding::simd::{LAST, Lanes, Row, WIDTH};

use super::counts::{Counts, centred_log};
use super::history::History;
use crate::bsort::runs::model::{Table, table};
use crate::bsort::runs::recent::{ESCAPE, Recent, demote};

/// The final learning rates, in 32768ths. Higher follows change better, and is noisier.
const RATE: i16 = 5000;
const THOROUGH_RATE: i16 = 2700;
/// The first weight of each feature, in 32nds.
const FIRST_WEIGHTS: [i16; 5] = [6, 11, 11, 2, 2];

/// The part of all heat that a run takes away, in 32768ths, and the heat that it gives its symbol.
const COOLING_PER_RUN: i16 = 2250;
const COOLING_PER_CLASS: i16 = 1000;
const HEAT_PER_RUN: i16 = 1000;
const HEAT_PER_CLASS: i16 = 500;
/// Escapes have a heat of their own, which loses one part in 2^`ESCAPE_COOLING` at each rank.
const HEAT_PER_ESCAPE: i16 = 384;
const ESCAPE_COOLING: u32 = 4;
/// What a run adds to the counts that span about a thousand runs.
const LASTING_PER_RUN: i16 = 16;

/// Added to counts before their logarithm is taken. Higher floors trust low counts less.
const HEAT_FLOOR: i16 = 24;
const LATELY_FLOOR: i16 = 8;
const SUCCESSOR_FLOOR: i16 = 42;
const LASTING_FLOOR: i16 = 8;
/// The logarithm of an average heat.
const HEAT_CENTRE: i16 = 9;

pub struct RankModel {
    mixer: ChoiceMixer<5>,
    /// For each lane of [`Recent::symbols`], a count that fades within some dozen runs.
    heat: Row,
    escape_heat: i16,
    lasting: Counts,
    by_pattern: Table,
    by_symbol: Table,
    by_mean_rank: Table,
}

impl RankModel {
    pub fn new(thorough: bool) -> Self {
        let rate = if thorough { THOROUGH_RATE } else { RATE };
        Self {
            mixer: ChoiceMixer::new(rate, FIRST_WEIGHTS),
            heat: Row::default(),
            escape_heat: 0,
            lasting: Counts::NONE,
            by_pattern: table(Row::default()),
            by_symbol: table(Row::default()),
            by_mean_rank: table(Row::default()),
        }
    }

    #[inline(always)]
    pub fn code<L: Lanes, const THOROUGH: bool>(
        &mut self,
        coder: &mut impl RangeCoder,
        rank: usize,
        history: &History,
    ) -> usize {
        let recent @ Recent { symbols, .. } = &history.recent;
        let heat = L::load(&self.heat);
        let hot = centred_log(heat.with_last(self.escape_heat), HEAT_FLOOR, HEAT_CENTRE);
        let lately = history.lately.of_ranks(symbols, LATELY_FLOOR);
        let successor = history.after_current().of_ranks(symbols, SUCCESSOR_FLOOR);
        let pattern = &mut self.by_pattern[history.pattern()];
        let rank = if THOROUGH {
            let lasting = self.lasting.of_ranks(symbols, LASTING_FLOOR);
            let second = history.after_previous().of_ranks(symbols, SUCCESSOR_FLOOR);
            let biases = [
                pattern,
                &mut self.by_symbol[recent.current()],
                &mut self.by_mean_rank[recent.mean_rank.whole() * WIDTH + recent.rank(0)],
            ];
            self.mixer.code(
                coder,
                rank,
                L::splat(0),
                biases,
                [hot, lately, successor, lasting, second],
            )
        } else {
            self.mixer.code(coder, rank, L::splat(0), [pattern], [hot, lately, successor])
        };

        let (kept, escaped) =
            if rank == ESCAPE { (0, HEAT_PER_ESCAPE) } else { (self.heat.0[rank], 0) };
        self.heat = demote(heat, rank).with_last(kept).row();
        self.escape_heat += escaped - (self.escape_heat >> ESCAPE_COOLING);
        rank
    }

    #[inline(always)]
    pub fn end_run<L: Lanes, const THOROUGH: bool>(&mut self, symbol: u8, class: usize) {
        let kept = L::splat(i16::MAX - COOLING_PER_RUN - COOLING_PER_CLASS * class as i16);
        let gained = L::only(LAST).and(L::splat(HEAT_PER_RUN + HEAT_PER_CLASS * class as i16));
        self.heat = L::load(&self.heat).mul_rounded(kept).saturating_add(gained).row();
        if THOROUGH {
            self.lasting.add::<L>(symbol, LASTING_PER_RUN);
        }
    }
}
