//! What is expected of the next coefficient of a block, and what its value then teaches.

use arc_coding::simd::{Lanes, Row};

use super::activity::{Activity, Evidence, Progress};
use super::curve::Curve;
use super::guide::{Guide, MAX_GUIDES};
use super::judge::{Judge, SCALE};
use super::mean::{Clues, Leaning};
use super::network::{Inputs, Outputs};
use crate::model::grid::{Frequency, STEP_BITS, Step, halfway};
use crate::model::rows::Around;
use crate::model::signal::Signal;

/// The block being coded, and its neighbours.
pub struct Current<'a> {
    signals: Around<'a, Signal>,
    activities: Around<'a, Activity>,
    pub signal: Signal,
    pub progress: Progress,
    pub leaning: Leaning,
    dc_guess: i16,
    /// Whether it is so far the same as the block above, and as the one to the left.
    repeats: [bool; 2],
}

/// A coefficient is coded as its offset from `origin`, in the `direction` of its mean.
pub struct Forecast<L> {
    clues: Clues<L>,
    pub inputs: Inputs,
    /// The judge's second row.
    pub outputs: Row,
    origin: i16,
    direction: i32,
    /// The mean of the offset, and its distribution.
    mean: i32,
    pub curve: Curve,
}

impl<L> Forecast<L> {
    #[inline(always)]
    pub fn offset_of(&self, value: i16) -> i32 {
        i32::from(value.wrapping_sub(self.origin)) * self.direction
    }
}

impl<'a> Current<'a> {
    #[inline(always)]
    pub fn begin<L: Lanes>(
        signals: Around<'a, Signal>,
        activities: Around<'a, Activity>,
        leaning: Leaning,
        dc_step: Step,
    ) -> Self {
        let dc_guess = halfway(activities.above.values[0], activities.left.values[0]);
        let mut signal = Signal::BLANK;
        signal.set(Frequency::DC, dc_step.dequantise(dc_guess));
        let progress = Progress::begin::<L>(&activities);
        Self { signals, activities, signal, progress, leaning, dc_guess, repeats: [true; 2] }
    }

    /// The blocks above and to the left.
    #[inline(always)]
    pub fn neighbours(&self) -> [&'a Activity; 2] {
        [self.activities.above, self.activities.left]
    }

    /// Which of them it repeats, and roughly how many of its coefficients were not zero.
    #[inline(always)]
    pub fn likeness(&self) -> usize {
        let count = self.progress.activity.nonzero.count_ones() as usize;
        8 * usize::from(self.repeats[0])
            + 4 * usize::from(self.repeats[1])
            + count.div_ceil(2).min(3)
    }

    #[inline(always)]
    pub fn forecast<L: Lanes>(
        &self,
        judge: &mut Judge,
        guides: &[Guide<'_>],
        index: usize,
        step: Step,
    ) -> Forecast<L> {
        let at = Frequency::at(index);
        let biases = judge.biases(index);
        let mut clues = [self.signal.clues(&self.signals, at), Row::default()];
        clues[1].0[..4].copy_from_slice(&self.signal.slant_clues(&self.signals, at));
        let mut guide_sizes = [None; MAX_GUIDES];
        for (number, (guide, sizes)) in guides.iter().zip(&mut guide_sizes).enumerate() {
            let hint = guide.hint(at, step, L::load(&biases[0]));
            clues[1].0[4 + 2 * number..][..2].copy_from_slice(&hint.clues);
            *sizes = Some(hint.sizes);
        }
        let edges =
            [clues[0].0[0], clues[0].0[1]].map(|edge| step.measure(i32::from(edge).abs(), 0));
        let clues = Clues::new(&clues);

        let weights = self.leaning.weights::<L>(biases);
        let evidence = Evidence { mean: clues.mean(weights, step).abs(), edges, guide_sizes };
        let (log_miss, inputs) = self.progress.describe::<L>(&self.activities, index, &evidence);
        let judged = judge.weigh::<L>(index, &inputs);
        let outputs = [weights[0].saturating_add(judged[0]), weights[1].saturating_add(judged[1])];
        let mean = clues.mean(outputs, step);

        // The DC is far from zero, and so is spelt from the whole number nearest to its mean.
        let whole = if index == 0 { (mean + (1 << (STEP_BITS - 1))) >> STEP_BITS } else { 0 };
        let origin = if index == 0 { self.dc_guess.wrapping_add(whole as i16) } else { 0 };
        let mean = mean - (whole << STEP_BITS);
        let outputs = outputs[1].row();
        let curve = Curve::new(mean.abs(), log_miss + (i32::from(outputs.0[SCALE]) >> 2));
        let direction = if mean < 0 { -1 } else { 1 };
        Forecast { clues, inputs, outputs, origin, direction, mean: mean.abs(), curve }
    }

    /// Takes note of a coefficient, and adds to `errors` what it says about its curve.
    #[inline(always)]
    pub fn record<L: Lanes>(
        &mut self,
        forecast: &Forecast<L>,
        index: usize,
        step: Step,
        offset: i32,
        errors: &mut Outputs,
    ) {
        let lesson = forecast.curve.lesson(offset);
        let weights =
            forecast.clues.errors(lesson.pull * forecast.direction, forecast.curve.scale(), step);
        self.leaning.learn(weights);
        let scale = L::splat((lesson.widen >> 1) as i16).and(L::only(SCALE));
        *errors = [
            weights[0].row(),
            L::load(&errors[1]).wrapping_add(weights[1]).wrapping_add(scale).row(),
        ];

        let value = forecast.origin.wrapping_add((offset * forecast.direction) as i16);
        let size = i32::from(value) - if index == 0 { self.dc_guess.into() } else { 0 };
        let miss = (offset << STEP_BITS) - forecast.mean;
        self.progress.record(index, value, size.abs(), miss.abs(), lesson.widen);
        self.signal.set(Frequency::at(index), step.dequantise(value));
        self.repeats[0] &= value == self.activities.above.values[index];
        self.repeats[1] &= value == self.activities.left.values[index];
    }
}
