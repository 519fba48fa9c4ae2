//! Codes the rows of one channel: the loop that joins the filters to a sample coder.

use arc_coding::range::RangeCoder;
use arc_coding::simd::{Job, Lanes};

use super::counter::Counter;
use super::filter::{CellFilter, Filter};
use super::forecast::{FRACTION_BITS, Forecast, MAX_PREDICTORS, ONE, Place};
use super::history::{CELL, History, Plane, Tap};
use super::recipe::Recipe;
use super::repeats::Recall;
use super::setup::{Setup, Traits};
use super::statistics::WEIGHT_BITS;
use super::taps::{self, NEAR};
use crate::coder::Coder;

/// Added to every doubt, so that the calmest samples do not decide a fit alone.
const LEAST_DOUBT: u32 = 32;
/// Eighths of the spread that make the doubt, for the predictors and for the spread itself. Higher
/// values scale the inputs down, which costs precision; lower ones let large inputs set the scale.
const STEP_DOUBT: i32 = 6;
const MISS_DOUBT: i32 = 64;

/// Spends the bits for a sample, given a forecast.
pub trait SampleCoder {
    /// The most predictors that it listens to.
    const PREDICTORS: usize;

    /// Codes the rank at `place` and returns it, at most the highest rank.
    fn code<L: Lanes>(
        &mut self,
        coder: &mut Coder<impl RangeCoder>,
        place: Place<'_>,
        rank: i32,
    ) -> i32;
}

/// The model of one channel.
pub struct Channel<S> {
    setup: Setup,
    predictors: Vec<Filter>,
    spread: Filter,
    samples: S,
    /// Whether a cell equals the one above, by which cells around it did.
    copies: [Counter; 8],
    recall: Option<Recall>,
}

/// What the samples to the left hand on to the next one.
#[derive(Default)]
struct Trail {
    /// The signal of the left neighbour.
    west: i32,
    /// The values of the near taps of the predictors, and of the spread.
    steps: [i32; NEAR],
    misses: [i32; NEAR],
}

/// The samples of one cell. Lanes beyond the end of the row stay 0 in what is written.
#[derive(Default)]
struct Cell {
    /// What the colour transform takes from each rank.
    bases: [i32; CELL],
    /// The signal above each sample.
    north: [i32; CELL],
    across: [i16; CELL],
    down: [i16; CELL],
    errors: [i16; CELL],
    misses: [i16; CELL],
    /// The forecast of each miss; 0 where none was made.
    spreads: [i32; CELL],
}

impl Cell {
    /// Notes the sample in `lane`, which its prediction missed by `error` in the channel's units.
    #[inline(always)]
    fn record(&mut self, trail: &mut Trail, lane: usize, rank: i32, error: i32) {
        let signal = rank - self.bases[lane];
        let (across, down) = ((signal - trail.west) as i16, (signal - self.north[lane]) as i16);
        let miss = error.abs().min(i16::MAX.into());
        (self.across[lane], self.down[lane]) = (across, down);
        (self.errors[lane], self.misses[lane]) = ((error >> 3) as i16, miss as i16);
        trail.west = signal;
        trail.steps = [down.into(), across.into(), trail.steps[1]];
        trail.misses = [miss, trail.misses[0], trail.misses[1]];
    }

    /// How little each sample should count in a fit, at so many `eighths` of its spread.
    #[inline(always)]
    fn doubts(&self, eighths: i32) -> [u32; CELL] {
        let mut doubts = [0; CELL];
        for (doubt, &spread) in doubts.iter_mut().zip(&self.spreads) {
            *doubt = if spread == 0 { 0 } else { (spread * eighths / 8) as u32 + LEAST_DOUBT };
        }
        doubts
    }
}

/// The coding of one row, with whichever instructions the processor has.
struct RowJob<'a, S, C> {
    channel: &'a mut Channel<S>,
    coder: &'a mut Coder<C>,
    history: &'a mut History,
    row: &'a mut [u16],
}

impl<S: SampleCoder, C: RangeCoder> Job for RowJob<'_, S, C> {
    type Output = ();

    #[inline(always)]
    fn run<L: Lanes>(self) {
        self.channel.code_cells::<L, C>(self.coder, self.history, self.row);
    }
}

impl<S: SampleCoder> Channel<S> {
    /// A channel that has seen nothing.
    pub fn new(setup: Setup, recipe: &Recipe, samples: S) -> Self {
        let filter = |set, schedule| Filter::new(set, schedule, &setup);
        Self {
            setup,
            predictors: recipe.predictors.iter().map(|it| filter(&taps::PREDICTOR, it)).collect(),
            spread: filter(&taps::SPREAD, &recipe.spread),
            samples,
            copies: [Counter::EVEN; 8],
            recall: setup.traits.drawn.then(|| Recall::new(setup.pixels)),
        }
    }

    /// Codes the current row of the history.
    pub fn code_row(
        &mut self,
        coder: &mut Coder<impl RangeCoder>,
        history: &mut History,
        row: &mut [u16],
    ) {
        self.setup.cpu.run(RowJob { channel: self, coder, history, row });
    }

    #[inline(always)]
    fn code_cells<L: Lanes, C: RangeCoder>(
        &mut self,
        coder: &mut Coder<C>,
        history: &mut History,
        row: &mut [u16],
    ) {
        use Plane::{Across, Down, Error, Miss, Rank};
        for filter in &mut self.predictors {
            filter.start_row(history);
        }
        self.spread.start_row(history);
        let written = [Across, Down, Error, Miss].map(|plane| history.locate(plane.at(0, 0)));
        let [here, above] = [0, 1].map(|up| history.locate(Rank.at(0, up)));
        let first = |up| history.locate(Tap { back: self.setup.index as u8, ..Rank.at(0, up) });
        let bases =
            (self.setup.traits.subtracts && self.setup.index > 0).then(|| [0, 1].map(first));
        let mut trail = Trail::default();
        for (index, ranks) in row.chunks_mut(CELL).enumerate() {
            let x = index * CELL;
            let ranks_at =
                |place: usize| history.cell(place + x).map(|rank| i32::from(rank as u16));
            let [bases, bases_above] = match bases {
                Some([here, above]) => [ranks_at(here), ranks_at(above)],
                None => [[0; CELL]; 2],
            };
            let ranks_above = ranks_at(above);
            let north = std::array::from_fn(|lane| ranks_above[lane] - bases_above[lane]);
            let mut cell = Cell { bases, north, ..Cell::default() };
            if index == 0 {
                trail.west = north[0];
            }
            let equals_above =
                |ranks: &[u16]| ranks.iter().zip(ranks_above).all(|(&a, b)| i32::from(a) == b);
            let context = history.copies_around(index);
            let copied = context != 0
                && self.copies[context].code(coder, !C::DECODES && equals_above(ranks));
            if copied {
                for (lane, (rank, above)) in ranks.iter_mut().zip(ranks_above).enumerate() {
                    *rank = above as u16;
                    history.set(here + x + lane, above as i16);
                    cell.record(&mut trail, lane, above, 0);
                }
            } else {
                self.code_cell::<L>(coder, history, index, &mut cell, &mut trail, ranks);
            }
            history.set_copied(index, copied || equals_above(ranks));
            let values = [&cell.across, &cell.down, &cell.errors, &cell.misses];
            for (place, values) in written.iter().zip(values) {
                history.set_cell(place + x, values);
            }
            if !copied {
                self.learn(history, index, &cell);
            }
        }
        history.finish_row(self.setup.traits.coarseness);
    }

    #[inline(always)]
    fn code_cell<L: Lanes>(
        &mut self,
        coder: &mut Coder<impl RangeCoder>,
        history: &mut History,
        index: usize,
        cell: &mut Cell,
        trail: &mut Trail,
        ranks: &mut [u16],
    ) {
        let Setup { max, traits: Traits { coarseness, .. }, .. } = self.setup;
        let count = if S::PREDICTORS == 1 { 1 } else { self.predictors.len().min(S::PREDICTORS) };
        let mut predictors = [CellFilter::default(); MAX_PREDICTORS];
        for (ready, filter) in predictors[..count].iter_mut().zip(&mut self.predictors) {
            *ready = filter.start_cell(history, index);
        }
        let spread = self.spread.start_cell(history, index);
        let here = history.locate(Plane::Rank.at(0, 0));
        for (lane, slot) in (0..CELL).zip(ranks) {
            let x = index * CELL + lane;
            let mut predictions = [0; MAX_PREDICTORS];
            for (prediction, filter) in predictions.iter_mut().zip(&predictors[..count]) {
                let step = filter.output(lane, &trail.steps) >> (WEIGHT_BITS - FRACTION_BITS - 1);
                let start = (trail.west + cell.bases[lane]) * ONE;
                *prediction = (start + ((step + 1) >> 1)).max(0).min(max * ONE);
            }
            let miss =
                (spread.output(lane, &trail.misses) >> WEIGHT_BITS).max(Forecast::MIN_SPREAD);
            let forecast = Forecast::new(predictions, count, miss << coarseness);
            let given = i32::from(*slot);
            let recalled = self.recall.as_mut().and_then(|it| it.code(coder, history, x, given));
            let rank = match recalled {
                Some(rank) => rank,
                None => {
                    self.samples.code::<L>(coder, Place { forecast: &forecast, history, x }, given)
                }
            };
            if let Some(recall) = &mut self.recall {
                recall.learn(rank);
            }
            *slot = rank as u16;
            history.set(here + x, rank as i16);
            cell.spreads[lane] = miss;
            cell.record(trail, lane, rank, (rank * ONE - forecast.centre) >> coarseness);
        }
    }

    /// Lets the filters learn from a cell. A sample counts for less where errors are large, as it
    /// does in the length of the code.
    #[inline(always)]
    fn learn(&mut self, history: &History, index: usize, cell: &Cell) {
        for filter in self.predictors.iter_mut().filter(|it| it.wants(index, history.y())) {
            filter.learn(history, index, &cell.doubts(STEP_DOUBT << self.setup.traits.coarseness));
        }
        if self.spread.wants(index, history.y()) {
            self.spread.learn(history, index, &cell.doubts(MISS_DOUBT));
        }
    }
}
