//! Finishing the winner of a trial, and proving that it decodes.

use std::ops::Range;

use arc_format::{Body, Stage, limits};
use arc_plugin_api::{Encoded, Input};

use super::Round;
use super::contender::{Contender, Outcome, Transformed, Work, stored_len};
use crate::codecs::decode::Decoders;
use crate::codecs::{Pipeline, Registered, Step};
use crate::{Error, Result, parallel};

type Stages = Vec<Stage<'static>>;

impl<'a> Round<'a> {
    /// Encodes with the first contender that works and does not expand the data.
    pub(super) fn realise(
        &self,
        input: &Input<'_>,
        ranking: Vec<Contender<'a>>,
    ) -> Result<Stage<'static>> {
        for Contender { pipeline, outcome, work, .. } in ranking {
            if outcome.size().is_none() && outcome != Outcome::Unopposed {
                continue;
            }
            match self.finish(pipeline, input, work) {
                Ok(Some(stage)) => return Ok(stage),
                Ok(None) => {}
                Err(error) => self.complain(error),
            }
        }
        Err(Error::invalid(
            "even storing a block failed its check; the machine's memory may be faulty",
        ))
    }

    /// Encodes with the user's pipeline, unless it fails or expands the data.
    pub(super) fn force(&self, pipeline: &Pipeline, input: &Input<'_>) -> Option<Stage<'static>> {
        if pipeline.first().descriptor.lossy {
            return None;
        }
        self.finish(pipeline, input, Work::None).map_err(|error| self.complain(error)).ok()?
    }

    /// Gives nothing if a codec declines, or the result is of no use or beyond the format's limits.
    pub(super) fn finish(
        &self,
        pipeline: &Pipeline,
        input: &Input<'_>,
        work: Work<'a>,
    ) -> Result<Option<Stage<'static>>> {
        let stage = self.run(&pipeline.steps, input, work)?;
        Ok(stage.filter(|stage| stored_len(stage) <= input.data.len() as u64 && self.fits(stage)))
    }

    /// Whether `stage` is within the format's limits, with one more stage above it for its room.
    fn fits(&self, stage: &Stage<'_>) -> bool {
        let bytes: u64 = stage.stages().map(|stage| stage.decoded_len).sum();
        let memory = Decoders::installed(self.trial.registry).memory(stage);
        (stage.stages().count() as u64) < limits::STAGES
            && depth(stage) < limits::PIPELINE_DEPTH
            && bytes + stage.decoded_len <= limits::STAGE_BYTES
            && memory.is_ok_and(|bytes| bytes <= limits::DECODE_MEMORY)
    }

    /// Runs `steps`, and after a last transform the trials of its parts.
    fn run(
        &self,
        steps: &[Step],
        input: &Input<'_>,
        work: Work<'a>,
    ) -> Result<Option<Stage<'static>>> {
        let Some((step, rest)) = steps.split_first() else { return Ok(None) };
        let encoded = match work {
            Work::Finished(stage) => return Ok(Some(stage)),
            Work::Transformed(transformed) => {
                return self.join(step, input, *transformed).map(Some);
            }
            Work::Coded(encoded) => encoded,
            Work::None => match step.encode(input)? {
                Some(encoded) => encoded,
                None => return Ok(None),
            },
        };
        if rest.is_empty() && step.codec.descriptor.transform {
            let transformed = self.rank_parts(step, encoded)?;
            return transformed.map(|it| self.join(step, input, it)).transpose();
        }
        if rest.is_empty() && encoded.data.len() > input.data.len() {
            return Ok(None);
        }
        self.verify(step, &encoded, input.data)?;
        let body = if rest.is_empty() {
            Body::Data(encoded.data.into())
        } else {
            let parts = parallel::map_within(
                Step::parts(&encoded),
                |range| rest.iter().map(|step| step.memory(range.len(), true)).sum(),
                |range| self.run(rest, &Input::new(&encoded.data[range]), Work::None),
            );
            let parts = parts.into_iter().collect::<Result<Vec<_>>>()?;
            if !parts.is_empty() && parts.iter().all(Option::is_none) {
                return Ok(None);
            }
            // A part that the rest of the pipeline would expand is stored.
            let stored = |range: Range<usize>| {
                let body = Body::Data(encoded.data[range.clone()].to_vec().into());
                self.trial.policy.store.steps[0].stage(range.len(), Vec::new(), body)
            };
            let parts = parts.into_iter().zip(Step::parts(&encoded));
            Body::Parts(parts.map(|(part, range)| part.unwrap_or_else(|| stored(range))).collect())
        };
        Ok(Some(step.stage(input.data.len(), encoded.params, body)))
    }

    /// Finishes the parts of a transform's output, and meanwhile checks the transform.
    fn join(
        &self,
        step: &Step,
        input: &Input<'_>,
        work: Transformed<'a>,
    ) -> Result<Stage<'static>> {
        let Transformed { encoded, parts, rankings } = work;
        let (policy, data) = (self.trial.policy, parts.data(&encoded));
        let group = &policy.group.steps[0];
        let check = || {
            self.verify(step, &encoded, input.data)?;
            parts.grouped.as_ref().map_or(Ok(()), |it| self.verify(group, it, &encoded.data))
        };
        let finish_parts = || -> Result<Stages> {
            let stages = parallel::map_within(
                parts.parts.iter().zip(rankings),
                |(part, _)| part.memory(policy),
                |(part, ranking)| self.below(0).realise(&part.input(data), ranking),
            );
            stages.into_iter().collect()
        };
        let decoding = step.codec.decode_memory(&encoded.params, input.data.len() as u64);
        let check_needs =
            decoding.unwrap_or(0).saturating_add((input.data.len() + data.len()) as u64);
        let parts_need = parts.parts.iter().map(|part| part.memory(policy)).max().unwrap_or(0);
        let (checked, stages) = parallel::join((check_needs, check), (parts_need, finish_parts));
        checked?;
        let mut body = Body::Parts(stages?);
        if let Some(grouped) = parts.grouped {
            body = Body::Parts(vec![group.stage(encoded.data.len(), grouped.params, body)]);
        }
        Ok(step.stage(input.data.len(), encoded.params, body))
    }

    /// Decodes one stage and compares, with the codec and with the decoder that the archive will carry.
    fn verify(&self, step: &Step, encoded: &Encoded, original: &[u8]) -> Result<()> {
        if !self.trial.policy.verifies(step) {
            return Ok(());
        }
        let check = |decoder: &Registered, whose: &str| {
            let mut decoded = vec![0; original.len()];
            match decoder.decode(&encoded.params, &encoded.data, &mut decoded) {
                Ok(()) if decoded == original => Ok(()),
                Ok(()) => {
                    Err(step.fault(format_args!("{whose} decodes its output to other bytes")))
                }
                Err(error) => {
                    Err(step.fault(format_args!("{whose} cannot decode its output: {error}")))
                }
            }
        };
        check(&step.codec, "it")?;
        let unloadable =
            |error| step.fault(format_args!("its portable decoder does not load: {error}"));
        match step.codec.sandboxed().map_err(unloadable)? {
            Some(decoder) => check(decoder, "its portable decoder"),
            None => Ok(()),
        }
    }
}

fn depth(stage: &Stage<'_>) -> u64 {
    1 + stage.parts().iter().map(depth).max().unwrap_or(0)
}
