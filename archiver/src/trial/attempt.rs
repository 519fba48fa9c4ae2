//! Running one candidate, and ranking the parts of a transform's output.

use arc_plugin_api::{Encoded, Input, Remarks};

use super::contender::{
    Contender, HOST_TIME, Outcome, STAGE_FIELDS, Transformed, Work, scaled, stored_len,
};
use super::parts::{Part, Parts};
use super::{Round, Trial};
use crate::codecs::{Candidate, Class, Step};
use crate::{Result, parallel};

/// Transforms in a row: enough for machine code in a JAR in a ZIP in a gzip file.
const MAX_DEPTH: usize = 4;

impl<'a> Round<'a> {
    pub(super) fn allows_transforms(&self) -> bool {
        self.trial.depth < MAX_DEPTH
    }

    /// Gives `contender` the outcome that `sample` suggests for all `len` bytes.
    pub(super) fn estimate(
        &self,
        contender: Contender<'a>,
        sample: &[u8],
        len: usize,
    ) -> Contender<'a> {
        let quiet = Self { explained: false, ..*self };
        let mut contender = quiet.attempt(contender, &Input::new(sample));
        if let Some(size) = contender.outcome.size() {
            contender.outcome = Outcome::Estimated(scaled(size, len as u64, sample.len() as u64));
            contender.sampled = true;
            contender.work = Work::None;
        }
        contender
    }

    /// Gives `contender` its outcome for all of `input`. A transform's is an estimate if that of
    /// any of its parts is.
    pub(super) fn attempt(&self, contender: Contender<'a>, input: &Input<'_>) -> Contender<'a> {
        let Contender { pipeline, order, .. } = contender;
        let mut contender = Contender::new(pipeline, order, input.data.len(), Outcome::Declined);
        let remarks = Remarks::default();
        let input = if self.explained { input.with_remarks(&remarks) } else { *input };
        if let Err(error) = self.run_candidate(&mut contender, &input) {
            self.complain(error);
            contender.outcome = Outcome::Failed;
        }
        contender.remarks.splice(..0, remarks.into_lines());
        contender.remarks.dedup();
        contender.remarks.truncate(Remarks::MAX_LINES);
        contender
    }

    fn run_candidate(&self, contender: &mut Contender<'a>, input: &Input<'_>) -> Result<()> {
        let [step] = &contender.pipeline.steps[..] else {
            if let Some(stage) = contender.pipeline.encode(input.data)? {
                contender.outcome = Outcome::Exact(stored_len(&stage));
            }
            return Ok(());
        };
        let Some(encoded) = step.encode(input)? else { return Ok(()) };
        if !step.codec.descriptor.transform {
            contender.outcome = Outcome::Exact((encoded.params.len() + encoded.data.len()) as u64);
            contender.work = Work::Coded(encoded);
            return Ok(());
        }

        let Some(mut transformed) = self.rank_parts(step, encoded)? else {
            contender.outcome = Outcome::OutOfMemory;
            return Ok(());
        };
        let Transformed { encoded, parts, rankings } = &mut transformed;
        let grouping = parts.grouped.as_ref().map_or(0, |it| it.params.len() as u64 + STAGE_FIELDS);
        let (mut size, mut time, mut exact) = (encoded.params.len() as u64 + grouping, 0, true);
        for (part, ranking) in parts.parts.iter().zip(rankings) {
            let (best, len) = (&ranking[0], part.range.len() as u64);
            size += best.outcome.size().unwrap_or(len) + STAGE_FIELDS;
            time += (best.time - HOST_TIME).saturating_mul(len);
            exact &= best.is_exact();
            contender.remarks.extend(passed_on(ranking));
        }
        contender.remarks.append(&mut parts.remarks);
        contender.outcome = if exact { Outcome::Exact(size) } else { Outcome::Estimated(size) };
        contender.time += time / input.data.len().max(1) as u64;
        contender.work = Work::Transformed(Box::new(transformed));
        Ok(())
    }

    /// Cuts a transform's output into parts, and ranks the candidates for each. Gives nothing if
    /// that would take more memory than is allowed.
    pub(super) fn rank_parts(
        &self,
        step: &Step,
        encoded: Encoded,
    ) -> Result<Option<Transformed<'a>>> {
        let is_parent = |it: &Candidate| it.pipeline.first().name() == step.codec.name();
        let parent = self.trial.policy.candidates.iter().position(is_parent).map(Class::Recognised);
        let below = self.below(0);
        let max_unpacked = if below.allows_transforms() { self.max_unpacked } else { 0 };
        let parts = Parts::of((&encoded, parent), self.trial.policy, max_unpacked, self.explained)?;
        let data = parts.data(&encoded);
        let held = encoded.data.len() + parts.grouped.as_ref().map_or(0, |it| it.data.len());
        let max_memory = self.trial.max_memory.saturating_sub(held as u64);
        let longest = parts.parts.iter().map(|part| part.range.len()).max().unwrap_or(0);
        if self.trial.policy.general_memory(longest) > max_memory {
            return Ok(None);
        }
        let unpacked: u64 = parts.parts.iter().map(|part| part.unpacked_len).sum();
        let left = self.max_unpacked.saturating_sub(unpacked);
        let rankings = parallel::map_within(
            &parts.parts,
            |part: &&Part| part.memory(self.trial.policy),
            |part| {
                let mut round = self.below(scaled(left, part.unpacked_len, unpacked));
                round.trial = Trial { solid: part.solid, max_memory, ..round.trial };
                round.spared = self.spared.or(self.trial.policy.level.spares(step.codec.name()));
                round.barred = parent.filter(|&parent| parent != part.class);
                round.rank(&part.input(data))
            },
        );
        Ok(Some(Transformed { encoded, parts, rankings }))
    }

    /// The round for a part of a transform's output.
    pub(super) fn below(&self, max_unpacked: u64) -> Self {
        let trial = Trial { depth: self.trial.depth + 1, ..self.trial };
        Self { trial, max_unpacked, ..*self }
    }
}

/// The remarks on a part that concern its transform too: the winner's, and reasons for declining.
fn passed_on(ranking: &mut [Contender<'_>]) -> Vec<String> {
    let mut lines = Vec::new();
    for (place, contender) in ranking.iter_mut().enumerate() {
        if place == 0 || contender.outcome == Outcome::Declined {
            let name = contender.pipeline.first().name();
            lines.extend(contender.remarks.drain(..).map(|line| format!("{name}: {line}")));
        }
    }
    lines
}
