//! Joins the predictors of one channel into a forecast.

use super::FRACTION_BITS;
use super::blend::Blend;
use super::filter::Filter;
use super::kernels::Kernels;
use super::recipe::Recipe;
use super::sample::Forecast;
use super::scale::{Scale, ScaleModel};
use super::solver::Solver;
use super::vote::Vote;
use crate::pcm::MAX_CHANNELS;

/// Where a channel sits.
#[derive(Clone, Copy)]
pub struct Seat {
    pub index: usize,
    pub channels: usize,
    pub bits: u32,
    pub has_hints: bool,
}

/// A guide's prediction, and by how much it missed the channel before in this frame.
#[derive(Clone, Copy)]
pub struct Hint {
    pub value: i64,
    pub partner_miss: i64,
}

/// The inputs of the blend that a hint makes.
const HINT_INPUTS: usize = 2;
/// Hints are ignored while they lie further than this from the solvers, on average over about
/// 2^HINT_MEMORY samples. They are then far worse, and would only add noise.
const MAX_HINT_DISSENT: i32 = 2 << Scale::UNIT_BITS;
const HINT_MEMORY: u32 = 4;

pub struct Channel {
    /// Which of the model's solvers serve this channel.
    pub solvers: Vec<usize>,
    /// Among the solvers, if there are several.
    vote: Vote,
    /// Corrects the result by the latest misses of the `neighbours`, by each voter's dissent,
    /// and by a hint.
    blend: Option<Blend>,
    /// How many channels come before this one's pair. Solvers see to the pair itself.
    neighbours: usize,
    filters: Vec<Filter>,
    pub scale: ScaleModel,
    /// The channel whose miss is the latest when this one is predicted.
    previous: usize,
    bits: u32,
    /// The prediction of the sample being coded, before the filters add to it.
    blended: i64,
    /// The running mean of the normalised distance between the hint and the solvers.
    hint_dissent: i32,
}

impl Channel {
    pub fn new(recipe: &Recipe, kernels: Kernels, seat: Seat, solvers: Vec<usize>) -> Self {
        let Seat { index, channels, bits, has_hints } = seat;
        let neighbours = index - index % 2;
        let voters = if solvers.len() > 1 { solvers.len() } else { 0 };
        let inputs = neighbours + voters + if has_hints { HINT_INPUTS } else { 0 };
        Self {
            solvers,
            vote: Vote::new(voters),
            blend: (inputs > 0).then(|| Blend::new(inputs, recipe.blend_rate)),
            neighbours,
            filters: recipe.filters.iter().map(|&spec| Filter::new(spec, kernels)).collect(),
            scale: ScaleModel::new(recipe.scale_rate),
            previous: (index + channels - 1) % channels,
            bits,
            blended: 0,
            hint_dissent: 0,
        }
    }

    /// `misses` has the latest normalised miss of each channel.
    #[inline(always)]
    pub fn predict(
        &mut self,
        solvers: &[Solver],
        misses: &[i32; MAX_CHANNELS],
        hint: Option<Hint>,
        wasted: u32,
    ) -> Forecast {
        let limit: i64 = 1 << (self.bits - 1 + FRACTION_BITS);
        let within_range = |prediction: i64| prediction.max(-limit).min(limit);
        let scale = self.scale.predict(misses[self.previous]);

        let solved = if let [only] = self.solvers[..] {
            within_range(solvers[only].predict())
        } else {
            for (prediction, &solver) in self.vote.predictions().zip(&self.solvers) {
                *prediction = within_range(solvers[solver].predict());
            }
            self.vote.result()
        };
        self.blended = solved;
        if let Some(blend) = &mut self.blend {
            let dissent = self.vote.predictions().map(|&mut own| scale.normalise(own - solved));
            let mut hinted = [0; HINT_INPUTS];
            if let Some(Hint { value, partner_miss }) = hint {
                let own = scale.normalise(within_range(value) - solved);
                self.hint_dissent += (own.abs() - self.hint_dissent) >> HINT_MEMORY;
                if self.hint_dissent < MAX_HINT_DISSENT {
                    hinted = [own, scale.normalise(partner_miss)];
                }
            }
            let inputs = misses[..self.neighbours].iter().copied().chain(dissent).chain(hinted);
            self.blended += scale.restore(blend.weigh(inputs));
        }
        let mut centre = self.blended;
        for filter in &mut self.filters {
            centre += filter.predict();
        }
        Forecast::new(within_range(centre), scale, self.bits, wasted)
    }

    /// Learns from the true sample, and returns the miss.
    #[inline(always)]
    pub fn learn(&mut self, sample: i32, forecast: &Forecast) -> i64 {
        let (sample, scale) = (i64::from(sample) << FRACTION_BITS, forecast.scale);
        let miss = sample - forecast.centre;
        if let Some(blend) = &mut self.blend {
            blend.learn(scale.normalise(miss));
            self.vote.learn(sample, scale);
        }
        let mut left = sample - self.blended;
        for filter in &mut self.filters {
            left = filter.learn(left, scale);
        }
        self.scale.record(miss);
        miss
    }
}
