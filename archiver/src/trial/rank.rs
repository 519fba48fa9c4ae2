//! Finding or estimating what each candidate makes of a block.

use std::ops::Range;

use arc_format::{Body, Stage};
use arc_plugin_api::{Encoded, Fit, Input};

use super::contender::{Contender, HOST_TIME, Outcome, Work};
use super::{Trial, TrialMode, sample, stored_len};
use crate::Result;
use crate::codecs::{Pipeline, Step};

/// Transforms in a row: enough for machine code in a JAR in a gzip file.
const MAX_DEPTH: usize = 3;
/// Data leaves the trial early unless the scout takes this many thousandths off its sample...
const SAMPLE_GAIN: u64 = 30;
/// ...or these off all of it.
const WHOLE_GAIN: u64 = 8;

/// Samples compare two forms of the same data poorly. So up to this length, at levels whose margin
/// is at most this, a transform and its rivals are tried on all of it.
const THOROUGH_LEN: usize = 1 << 20;
const THOROUGH_MARGIN: u64 = 2;

/// Samples miss the repeats between them, and so overstate the size of redundant data by about one
/// part in this many. It matters where unpacked data competes with its packed form, which has none.
const SAMPLE_PESSIMISM: u64 = 4;

impl<'a> Trial<'a> {
    /// All the candidates and `store`, best first.
    pub fn rank(&self, input: &Input<'_>) -> Vec<Contender<'a>> {
        let len = input.data.len();
        let mut ranking = vec![Contender::new(&self.policy.store, len, Outcome::Exact(len as u64))];
        let mut entrants = Vec::new();
        for candidate in &self.policy.candidates {
            let pipeline = &candidate.pipeline;
            let too_deep = pipeline.first().descriptor.transform && self.depth >= MAX_DEPTH;
            match pipeline.first().probe(input) {
                fit if fit == Fit::No || too_deep => {
                    ranking.push(Contender::new(pipeline, len, Outcome::RuledOut))
                }
                _ if candidate.block_len.is_some()
                    && self.policy.memory(pipeline, len) > self.max_memory =>
                {
                    ranking.push(Contender::new(pipeline, len, Outcome::OutOfMemory));
                }
                fit => entrants.push((pipeline, fit)),
            }
        }
        if let ([(only, _)], 0) = (&entrants[..], self.depth) {
            ranking.insert(0, Contender::new(only, len, Outcome::Unopposed));
            return ranking;
        }

        let has_transform = entrants
            .iter()
            .any(|&(it, fit)| fit == Fit::Recognised && it.first().descriptor.transform);
        let thorough =
            has_transform && len <= THOROUGH_LEN && self.policy.level.margin <= THOROUGH_MARGIN;
        Self { whole: self.whole || thorough, ..*self }.contest(input, entrants, ranking)
    }

    /// Adds the `entrants` to the `ranking` of those that are out already.
    fn contest(
        &self,
        input: &Input<'_>,
        mut entrants: Vec<(&'a Pipeline, Fit)>,
        mut ranking: Vec<Contender<'a>>,
    ) -> Vec<Contender<'a>> {
        let len = input.data.len();
        let sample = if self.whole { None } else { sample::of(input.data) };
        let (scout, incompressible) =
            sample.as_ref().and_then(|sample| self.scout(input, sample)).unzip();
        let incompressible = incompressible.unwrap_or(false);
        scout.into_iter().for_each(|scout| self.place(&mut ranking, scout));
        // Specialists go first, so that the others know what they have to beat.
        entrants.sort_by_key(|&(_, fit)| fit != Fit::Recognised);
        let mut specialist = None;
        for (pipeline, fit) in entrants {
            let (recognised, bundled) =
                (fit == Fit::Recognised, !pipeline.first().is_third_party());
            let sample = sample.as_deref().filter(|_| !recognised);
            let mut contender = if bundled && incompressible && !recognised {
                Contender::new(pipeline, len, Outcome::Incompressible)
            } else if bundled
                && specialist.is_some()
                && pipeline.first().descriptor.transform
                && self.policy.mode == TrialMode::Sample
            {
                Contender::new(pipeline, len, Outcome::Claimed)
            } else {
                self.estimate_or_attempt(pipeline, input, sample)
            };
            match (contender.outcome, specialist) {
                (outcome, None) if recognised && bundled => {
                    specialist = outcome.size().map(|_| outcome)
                }
                // A lucky sample must not unseat a result that is certain.
                (Outcome::Estimated(size), Some(Outcome::Exact(certain)))
                    if sample.is_some() && size < certain =>
                {
                    contender = self.estimate_or_attempt(pipeline, input, None);
                }
                _ => {}
            }
            self.place(&mut ranking, contender);
        }
        ranking
    }

    /// [`rank`](Self::rank) for a person to read: a lone candidate gets its size too.
    pub fn rank_all(&self, input: &Input<'_>) -> Vec<Contender<'a>> {
        let mut ranking = self.rank(input);
        if ranking[0].outcome == Outcome::Unopposed {
            let only = ranking.remove(0).pipeline;
            self.place(&mut ranking, self.estimate_or_attempt(only, input, None));
        }
        ranking
    }

    /// Puts a contender in its place. Only the leader keeps its work, which bounds the memory.
    fn place(&self, ranking: &mut Vec<Contender<'a>>, contender: Contender<'a>) {
        let score = |contender: &Contender<'_>| contender.score(self.policy.level.margin);
        let place = ranking.partition_point(|other| score(other) <= score(&contender));
        ranking.insert(place, contender);
        ranking.iter_mut().skip(1).for_each(|contender| contender.work = Work::None);
    }

    /// If the sample looks like noise: the scout's result for all the data, and whether that is noise too.
    fn scout(&self, input: &Input<'_>, sample: &[u8]) -> Option<(Contender<'a>, bool)> {
        let len = input.data.len() as u64;
        let gains = |scout: &Contender<'_>, gain| {
            scout.outcome.size().is_none_or(|size| size * 1000 < len * (1000 - gain))
        };
        if gains(&self.estimate_or_attempt(&self.policy.scout, input, Some(sample)), SAMPLE_GAIN) {
            return None;
        }
        let scout = if self.solid { &self.policy.solid_scout } else { &self.policy.scout };
        let scout = self.estimate_or_attempt(scout, input, None);
        let incompressible = !gains(&scout, WHOLE_GAIN);
        Some((scout, incompressible))
    }

    /// Tries `pipeline` on the sample if there is one, and else on all the input.
    fn estimate_or_attempt(
        &self,
        pipeline: &'a Pipeline,
        input: &Input<'_>,
        sample: Option<&[u8]>,
    ) -> Contender<'a> {
        let len = input.data.len();
        let mut contender = Contender::new(pipeline, len, Outcome::Declined);
        if let Err(error) = self.attempt(&mut contender, &sample.map_or(*input, Input::new)) {
            self.complain(error);
            contender.outcome = Outcome::Failed;
        }
        if let (Some(sample), Some(size)) = (sample, contender.outcome.size()) {
            contender.outcome =
                Outcome::Estimated((u128::from(size) * len as u128 / sample.len() as u128) as u64);
            contender.work = Work::None;
        }
        contender
    }

    fn attempt(&self, contender: &mut Contender<'a>, input: &Input<'_>) -> Result<()> {
        let [step] = &contender.pipeline.steps[..] else {
            let stage = contender.pipeline.encode(input.data)?;
            contender.outcome =
                stage.map_or(Outcome::Declined, |stage| Outcome::Exact(stored_len(&stage)));
            return Ok(());
        };
        let Some(encoded) = step.encode(input)? else { return Ok(()) };
        if !step.codec.descriptor.transform {
            contender.outcome = Outcome::Exact((encoded.params.len() + encoded.data.len()) as u64);
            contender.work = Work::Coded(encoded);
            return Ok(());
        }

        let parts = self.rank_parts(&encoded);
        let stand_in = |_| step.stage(0, Vec::new(), Body::Data(Vec::new().into()));
        let skeleton: Stage<'_> = step.stage(
            0,
            encoded.params.clone(),
            Body::Parts(parts.iter().map(stand_in).collect()),
        );
        let (mut size, mut time, mut exact) = (stored_len(&skeleton), 0, true);
        let unpacked = encoded.data.len() > 2 * input.data.len();
        for (range, ranking) in &parts {
            size += match ranking[0].outcome {
                Outcome::Estimated(size) if unpacked => size - size / SAMPLE_PESSIMISM,
                outcome => outcome.size().unwrap_or(range.len() as u64),
            };
            time += (ranking[0].time - HOST_TIME).saturating_mul(range.len() as u64);
            exact &= matches!(ranking[0].outcome, Outcome::Exact(_));
        }
        contender.outcome = if exact { Outcome::Exact(size) } else { Outcome::Estimated(size) };
        contender.time += time / input.data.len().max(1) as u64;
        contender.work = Work::Transformed(encoded, parts);
        Ok(())
    }

    /// Ranks the candidates for each part of a transform's output, cut to the level's block length.
    pub(super) fn rank_parts(&self, encoded: &Encoded) -> Vec<(Range<usize>, Vec<Contender<'a>>)> {
        /// A transform may add a little to a full block without making two of it.
        const SLACK: usize = 8;
        let longest = self.policy.level.block_len + self.policy.level.block_len / SLACK;
        let below = Self { depth: self.depth + 1, solid: true, ..*self };
        let mut parts = Vec::new();
        for part in Step::parts(encoded) {
            let data = &encoded.data[part.clone()];
            let pieces = data.len().div_ceil(longest).max(1);
            for piece in 0..pieces {
                let (start, end) = (data.len() * piece / pieces, data.len() * (piece + 1) / pieces);
                let input =
                    Input::within(&data[start..end], start as u64, data.len() as u64, data, data);
                parts.push((part.start + start..part.start + end, below.rank(&input)));
            }
        }
        parts
    }
}
