//! Joins the predictors of one channel into a forecast.

use super::FRACTION_BITS;
use super::blend::Blend;
use super::filter::Filter;
use super::kernels::Kernels;
use super::recipe::Recipe;
use super::sample::Forecast;
use super::scale::ScaleModel;
use super::solver::Solver;
use super::vote::Vote;
use crate::pcm::{Format, MAX_CHANNELS};

pub struct Channel {
    /// Which of the model's solvers serve this channel.
    pub solvers: Vec<usize>,
    /// Among the solvers, if there are several.
    vote: Vote,
    /// Corrects the result by the latest misses of the `neighbours`, and by each voter's dissent.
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
}

impl Channel {
    pub fn new(
        recipe: &Recipe,
        kernels: Kernels,
        format: Format,
        index: usize,
        solvers: Vec<usize>,
    ) -> Self {
        let neighbours = index - index % 2;
        let voters = if solvers.len() > 1 { solvers.len() } else { 0 };
        let inputs = neighbours + voters;
        Self {
            solvers,
            vote: Vote::new(voters),
            blend: (inputs > 0).then(|| Blend::new(inputs, recipe.blend_rate)),
            neighbours,
            filters: recipe.filters.iter().map(|&spec| Filter::new(spec, kernels)).collect(),
            scale: ScaleModel::new(recipe.scale_rate),
            previous: (index + format.channels - 1) % format.channels,
            bits: format.bits(),
            blended: 0,
        }
    }

    /// `misses` has the latest normalised miss of each channel.
    #[inline(always)]
    pub fn predict(
        &mut self,
        solvers: &[Solver],
        misses: &[i32; MAX_CHANNELS],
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
            let inputs = misses[..self.neighbours].iter().copied().chain(dissent);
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
