//! Predicts a symbol that is not among the recent ones: its column in the grid, then its row.

use arc_coding::choice::ChoiceMixer;
use arc_coding::range::RangeCoder;
use arc_coding::simd::{Lanes, Row, WIDTH};

use super::counts::{Counts, Grid};
use super::history::History;
use crate::bsort::runs::model::{Table, table};
use crate::bsort::runs::recent::Recent;

/// The final learning rates, in 32768ths. Higher follows change better, and is noisier.
const RATE: i16 = 20000;
const THOROUGH_RATE: i16 = 18000;
/// The first weight of each feature, in 32nds.
const FIRST_WEIGHTS: [i16; 4] = [15, 9, 4, 4];
/// What an escape adds to the counts of escapes.
const COUNT_PER_ESCAPE: i16 = 224;

/// Added to counts before their logarithm is taken. Higher floors trust low counts less.
const ESCAPED_FLOOR: i16 = 1;
const SUCCESSOR_FLOOR: i16 = 64;
const LATELY_FLOOR: i16 = 32;

pub struct EscapeModel {
    /// All ones for each symbol that is not recent.
    allowed: Grid,
    escaped: Counts,
    column_mixer: ChoiceMixer<4>,
    row_mixer: ChoiceMixer<4>,
    by_last_columns: Table,
    by_column: [Row; WIDTH],
}

impl EscapeModel {
    pub fn new(recent: &Recent, thorough: bool) -> Self {
        let rate = if thorough { THOROUGH_RATE } else { RATE };
        let mut allowed = Grid::filled(-1);
        for lane in 0..WIDTH {
            allowed.set(recent.symbol(lane), 0);
        }
        Self {
            allowed,
            escaped: Counts::NONE,
            column_mixer: ChoiceMixer::new(rate, FIRST_WEIGHTS),
            row_mixer: ChoiceMixer::new(rate, FIRST_WEIGHTS),
            by_last_columns: table(Row::default()),
            by_column: Default::default(),
        }
    }

    #[inline(always)]
    pub fn code<L: Lanes, const THOROUGH: bool>(
        &mut self,
        coder: &mut impl RangeCoder,
        symbol: u8,
        history: &History,
    ) -> u8 {
        let (row, column) = (usize::from(symbol) / WIDTH, usize::from(symbol) % WIDTH);
        let column = self.code_column::<L, THOROUGH>(coder, column, history);
        let row = self.code_row::<L, THOROUGH>(coder, row, column, history);
        (row * WIDTH + column) as u8
    }

    /// Notes that `entering` becomes recent in place of `leaving`. Gives it back, unless it was
    /// recent already.
    #[inline(always)]
    pub fn exchange<L: Lanes>(&mut self, entering: u8, leaving: u8) -> Option<u8> {
        let was_allowed = self.allowed.get(entering) != 0;
        self.allowed.set(entering, 0);
        self.allowed.set(leaving, -1);
        self.escaped.add::<L>(entering, COUNT_PER_ESCAPE);
        was_allowed.then_some(entering)
    }

    #[inline(always)]
    fn code_column<L: Lanes, const THOROUGH: bool>(
        &mut self,
        coder: &mut impl RangeCoder,
        column: usize,
        history: &History,
    ) -> usize {
        let (allowed, recent) = (&self.allowed, &history.recent);
        let bias =
            [&mut self.by_last_columns
                [recent.previous() % WIDTH * WIDTH + recent.current() % WIDTH]];
        let escaped = self.escaped.of_columns(allowed, ESCAPED_FLOOR);
        let successor = history.after_current().of_columns(allowed, SUCCESSOR_FLOOR);
        if THOROUGH {
            let lately = history.lately.of_columns(allowed, LATELY_FLOOR);
            let second = history.after_previous().of_columns(allowed, SUCCESSOR_FLOOR);
            self.column_mixer.code(
                coder,
                column,
                L::splat(0),
                bias,
                [escaped, successor, lately, second],
            )
        } else {
            self.column_mixer.code(coder, column, L::splat(0), bias, [escaped, successor])
        }
    }

    #[inline(always)]
    fn code_row<L: Lanes, const THOROUGH: bool>(
        &mut self,
        coder: &mut impl RangeCoder,
        row: usize,
        column: usize,
        history: &History,
    ) -> usize {
        let allowed: L = self.allowed.column(column);
        let prior = L::splat(i16::MIN).replace(allowed, L::splat(0));
        let bias = [&mut self.by_column[column]];
        let escaped = self.escaped.of_rows(column, allowed, ESCAPED_FLOOR);
        let successor = history.after_current().of_rows(column, allowed, SUCCESSOR_FLOOR);
        if THOROUGH {
            let lately = history.lately.of_rows(column, allowed, LATELY_FLOOR);
            let second = history.after_previous().of_rows(column, allowed, SUCCESSOR_FLOOR);
            self.row_mixer.code(coder, row, prior, bias, [escaped, successor, lately, second])
        } else {
            self.row_mixer.code(coder, row, prior, bias, [escaped, successor])
        }
    }
}
