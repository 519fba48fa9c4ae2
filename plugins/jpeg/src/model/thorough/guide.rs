//! An earlier component, followed in step with the one being coded.
//!
//! Where brightness does something that its surroundings did not foretell, colour tends to as well.
//! So the best clue that a guide gives is its own surprise: its value, less what the clues that
//! serve the guided component would have made of it.

use arc_coding::simd::Lanes;

use super::shrink::Shrinker;
use crate::frame::Block;
use crate::model::grid::{Frequency, Grid, Step, halfway, total, touching};
use crate::model::rows::Rows;
use crate::model::signal::{Signal, WEIGHT_BITS};
use crate::syntax::Layout;

pub const MAX_GUIDES: usize = 2;

/// The guides of `component`: the first component, and the one before it if that is another.
pub fn for_component<'a>(
    layout: &Layout<'_>,
    earlier: &'a [Block],
    component: usize,
) -> Vec<Guide<'a>> {
    let guide = |source: usize| Guide {
        shrinker: Shrinker::new(layout, earlier, source, component),
        // Brightness varies some four times as much as colour.
        damping: if source == 0 { 2 } else { 0 },
        signals: Rows::new(layout.frame.plane(component).across, Signal::BLANK),
        signal: Signal::BLANK,
        values: [0; _],
        remaining: 0,
    };
    match component {
        0 => Vec::new(),
        1 => vec![guide(0)],
        _ => vec![guide(0), guide(component - 1)],
    }
}

pub struct Guide<'a> {
    shrinker: Shrinker<'a>,
    /// What it tells is divided by two to this power.
    damping: u32,
    signals: Rows<Signal>,
    /// The current block, as far as the guided one is coded.
    signal: Signal,
    /// All of the current block.
    values: Grid,
    /// The sum of the magnitudes of the AC coefficients that `signal` lacks.
    remaining: i32,
}

/// What a guide says about a coefficient.
pub struct Hint {
    /// Its surprise, and its value.
    pub clues: [i16; 2],
    /// In steps: the magnitude of its surprise, of the values around it, and of those to come.
    pub sizes: [i32; 3],
}

impl Guide<'_> {
    #[inline(always)]
    pub fn begin_block(&mut self, column: usize, row: usize) {
        self.values = self.shrinker.block(column, row);
        let around = self.signals.around();
        self.signal = Signal::BLANK;
        self.signal.set(Frequency::DC, halfway(around.above.dc, around.left.dc));
        // The DC counts only as far as it differs from this guess.
        let dc = &mut self.values[Frequency::DC.cell()];
        *dc = dc.wrapping_sub(self.signal.dc);
        self.remaining = total(&self.values);
    }

    /// `weights` are those of the guided component's first sixteen clues.
    #[inline(always)]
    pub fn hint<L: Lanes>(&self, at: Frequency, step: Step, weights: L) -> Hint {
        let clues = self.signal.clues(&self.signals.around(), at);
        let value = i32::from(self.values[at.cell()]);
        let surprise = (value - (L::load(&clues).dot(weights) >> WEIGHT_BITS)) >> self.damping;
        Hint {
            clues: [surprise as i16, (value >> self.damping) as i16],
            sizes: [
                step.measure(surprise.abs(), 0),
                step.measure(touching(&self.values, at.cell()), 2 + self.damping),
                step.measure(self.remaining, 4 + self.damping),
            ],
        }
    }

    /// Passes the coefficient `at`.
    #[inline(always)]
    pub fn advance(&mut self, at: Frequency) {
        let value = self.values[at.cell()];
        self.remaining -= i32::from(value).abs();
        self.signal
            .set(at, if at == Frequency::DC { value.wrapping_add(self.signal.dc) } else { value });
    }

    /// Passes the coefficients from `index` on.
    #[inline(always)]
    pub fn end_block(&mut self, index: usize) {
        for index in index..64 {
            if self.remaining == 0 {
                break;
            }
            self.advance(Frequency::at(index));
        }
        self.signals.push(&self.signal);
    }

    pub fn end_row(&mut self) {
        self.signals.end_row();
    }
}
