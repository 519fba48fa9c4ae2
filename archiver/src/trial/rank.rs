//! Finding or estimating what each candidate makes of a block.

use std::sync::Mutex;

use arc_plugin_api::{Fit, Input};

use super::bias::{self, Kind};
use super::contender::{self, Contender, Outcome};
use super::sample::{self, Gauge};
use super::{Round, TrialMode};
use crate::codecs::{Class, Policy};
use crate::parallel::{self, lock};

/// Data leaves the trial early unless the scout takes this many thousandths off its sample...
const SAMPLE_GAIN: u64 = 30;
/// ...or these off all of it.
const WHOLE_GAIN: u64 = 8;

/// Samples compare two forms of the same data poorly. So up to this length, at levels whose margin
/// is at most this, a transform and its rivals are tried on all of it.
const THOROUGH_LEN: usize = 1 << 20;
const THOROUGH_MARGIN: u64 = 2;

/// The scout goes through all the data only beside a specialist that takes this many times as long.
const SCOUT_SHARE: u64 = 3;

/// For a walkover, the scout takes less than so many thousandths off the data, and the specialist
/// at least so many more off that.
const WALKOVER_SCOUT_GAIN: u64 = 150;
const WALKOVER_GAIN: u64 = 40;

/// The candidates of one round, by what their probes say.
#[derive(Default)]
struct Field<'a> {
    specialists: Vec<Contender<'a>>,
    others: Vec<Contender<'a>>,
    /// Those that have their outcome.
    ranking: Vec<Contender<'a>>,
}

impl<'a> Round<'a> {
    /// All the candidates and `store`, best first.
    pub(super) fn rank(&self, input: &Input<'_>) -> Vec<Contender<'a>> {
        if let Some(ranking) = self.walkover(input) {
            return ranking;
        }
        let Field { mut specialists, mut others, mut ranking } = self.admit(input);
        if specialists.len() + others.len() == 1 && self.trial.depth == 0 {
            let mut only = specialists.pop().or(others.pop()).expect("there is one");
            only.outcome = Outcome::Unopposed;
            ranking.push(if self.explained { self.attempt(only, input) } else { only });
            contender::sort(&mut ranking, self.trial.policy.level.margin);
            return ranking;
        }
        let mut round = *self;
        round.trial.whole |= input.data.len() <= THOROUGH_LEN
            && self.trial.policy.level.margin <= THOROUGH_MARGIN
            && specialists.iter().any(|it| it.pipeline.first().descriptor.transform);
        round.contest(input, Field { specialists, others, ranking })
    }

    /// A specialist that is as quick as the scout would spend most of its time waiting for its rivals'
    /// samples. So it wins without them where the scout finds little to gain, and it finds more.
    fn walkover(&self, input: &Input<'_>) -> Option<Vec<Contender<'a>>> {
        let (policy, len) = (self.trial.policy, input.data.len());
        let has_plugins = policy.candidates.iter().any(|it| it.pipeline.first().is_third_party());
        if self.trial.whole || self.explained || has_plugins {
            return None;
        }
        let fresh = |pipeline, order| Contender::new(pipeline, order, len, Outcome::Declined);
        let scout = fresh(&policy.scout, 0);
        let specialists = (1..).zip(&policy.candidates).filter(|(_, it)| it.block_len.is_some());
        let quick = specialists.map(|(order, it)| fresh(&it.pipeline, order)).find(|it| {
            it.time < SCOUT_SHARE * scout.time
                && !it.pipeline.first().descriptor.transform
                && policy.memory_for(it.pipeline, input) <= self.trial.max_memory
                && it.pipeline.first().probe(input) == Fit::Recognised
        })?;
        let sample = sample::of(input.data, sample::COARSE)?;
        let scouted = self.estimate(scout, &sample, len).outcome.size()?;
        if gains(scouted, len, WALKOVER_SCOUT_GAIN) {
            return None;
        }
        let quick = self.attempt(quick, input);
        let stored = Contender::new(&policy.store, 0, len, Outcome::Exact(len as u64));
        gains(quick.outcome.size()?, scouted as usize, WALKOVER_GAIN).then(|| vec![quick, stored])
    }

    fn admit(&self, input: &Input<'_>) -> Field<'a> {
        let (policy, len) = (self.trial.policy, input.data.len());
        let mut field = Field::default();
        field.ranking.push(Contender::new(&policy.store, 0, len, Outcome::Exact(len as u64)));
        for (order, candidate) in (1..).zip(&policy.candidates) {
            let pipeline = &candidate.pipeline;
            let too_deep = pipeline.first().descriptor.transform && !self.allows_transforms();
            let barred = self.barred == Some(Class::Recognised(order - 1))
                || self.spared == Some(&pipeline.spec);
            let fit = if too_deep || barred { Fit::No } else { pipeline.first().probe(input) };
            let (list, outcome) = if fit == Fit::No {
                (&mut field.ranking, Outcome::RuledOut)
            } else if candidate.block_len.is_some()
                && policy.memory_for(pipeline, input) > self.trial.max_memory
            {
                (&mut field.ranking, Outcome::OutOfMemory)
            } else if fit == Fit::Recognised {
                (&mut field.specialists, Outcome::Declined)
            } else {
                (&mut field.others, Outcome::Declined)
            };
            list.push(Contender::new(pipeline, order, len, outcome));
        }
        field
    }

    fn contest(&self, input: &Input<'_>, field: Field<'a>) -> Vec<Contender<'a>> {
        let Field { specialists, others, ranking } = field;
        let (policy, len) = (self.trial.policy, input.data.len());
        let ranking = Mutex::new(ranking);
        let enter = |contender| {
            let mut ranking = lock(&ranking);
            ranking.push(contender);
            contender::sort(&mut ranking, policy.level.margin);
        };
        let is_general = |it: &Contender<'_>| policy.candidates[it.order - 1].block_len.is_none();
        let slices = if others.iter().all(is_general) { sample::FINE } else { sample::COARSE };
        let sample = if self.trial.whole { None } else { sample::of(input.data, slices) };
        let scout_time = Contender::new(&policy.scout, 0, len, Outcome::Declined).time;
        let may_scout = specialists.first().is_none_or(|first| {
            first.pipeline.first().descriptor.transform || first.time >= SCOUT_SHARE * scout_time
        });

        let needed = specialists.iter().map(|it| policy.memory_for(it.pipeline, input)).max();
        let tried_len = sample.as_ref().map_or(len, Vec::len);
        let others_need = policy.general_memory(tried_len).saturating_add(len as u64);
        let try_others = || {
            let scouted = sample.as_deref().filter(|_| may_scout);
            let gauge = scouted.and_then(|sample| self.scout(input, sample, &enter));
            self.try_others(input, sample.as_deref().zip(Some(slices)), others, gauge, &enter);
            gauge
        };
        let gauge = match needed {
            Some(needed) => {
                let try_specialists = || self.try_specialists(input, specialists, &enter);
                parallel::join((needed, try_specialists), (others_need, try_others)).1
            }
            None => try_others(),
        };
        let ranking = std::mem::take(&mut *lock(&ranking));
        let to_gauge = sample.as_deref().filter(|_| may_scout && gauge.is_none());
        self.decide(input, to_gauge, ranking)
    }

    /// Runs the specialists on all the data. Once one of them has taken it for a file of its own
    /// format, the bundled transforms after it, which go by statistics, are spared.
    fn try_specialists(
        &self,
        input: &Input<'_>,
        specialists: Vec<Contender<'a>>,
        enter: &(impl Fn(Contender<'a>) + Sync),
    ) {
        let mut claimed = false;
        for mut contender in specialists {
            let codec = contender.pipeline.first();
            if claimed && codec.descriptor.transform && !codec.is_third_party() {
                contender.outcome = Outcome::Claimed;
            } else {
                contender = self.attempt(contender, input);
            }
            claimed |= contender.outcome.size().is_some()
                && (codec.descriptor.per_file || !codec.descriptor.signatures.is_empty())
                && !codec.is_third_party()
                && self.trial.policy.mode == TrialMode::Sample;
            enter(contender);
        }
    }

    /// Runs the candidates that take any data: on the sample of so many slices, if there is one.
    fn try_others(
        &self,
        input: &Input<'_>,
        sample: Option<(&[u8], usize)>,
        others: Vec<Contender<'a>>,
        gauge: Option<Gauge>,
        enter: &(impl Fn(Contender<'a>) + Sync),
    ) {
        let len = input.data.len();
        let incompressible = gauge.is_some_and(|gauge| !gains(gauge.whole, len, WHOLE_GAIN));
        let kind = sample
            .filter(|_| !incompressible && others.iter().any(bias::is_biased))
            .map(|(sample, slices)| Kind::of(sample, slices));
        let sample = sample.map(|(sample, _)| sample);
        let tried_len = sample.map_or(len, <[u8]>::len);
        let memory = |it: &Contender<'_>| self.trial.policy.memory(it.pipeline, tried_len);
        parallel::map_within(others, memory, |mut contender| {
            if incompressible && !contender.pipeline.first().is_third_party() {
                contender.outcome = Outcome::Incompressible;
            } else if let Some(sample) = sample {
                contender = self.estimate(contender, sample, len);
                if let Some(kind) = kind {
                    kind.correct(&mut contender, len);
                }
                if let Some(gauge) = gauge {
                    gauge.correct(&mut contender);
                }
            } else {
                contender = self.attempt(contender, input);
            }
            enter(contender);
        });
    }

    /// If the sample looks like noise, enters the scout's result for all the data.
    fn scout(
        &self,
        input: &Input<'_>,
        sample: &[u8],
        enter: &impl Fn(Contender<'a>),
    ) -> Option<Gauge> {
        let (Policy { scout, solid_scout, candidates, .. }, len) =
            (self.trial.policy, input.data.len());
        let fresh =
            |pipeline| Contender::new(pipeline, candidates.len() + 1, len, Outcome::Declined);
        let estimated = self.estimate(fresh(scout), sample, len).outcome.size()?;
        if gains(estimated, len, SAMPLE_GAIN) {
            return None;
        }
        let scout = self.attempt(fresh(if self.trial.solid { solid_scout } else { scout }), input);
        let whole = scout.outcome.size()?;
        enter(scout);
        Some(Gauge { estimated, whole })
    }
}

/// Whether `size` is at least so many `thousandths` less than `len`.
fn gains(size: u64, len: usize, thousandths: u64) -> bool {
    size * 1000 < len as u64 * (1000 - thousandths)
}
