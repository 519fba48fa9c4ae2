//! Finishing the winner of a trial, and proving that it decodes.

use arc_format::{Body, Stage, limits};
use arc_plugin_api::{Encoded, Input};

use super::contender::Work;
use super::{Contender, Outcome, Trial, stored_len};
use crate::codecs::decode::Decoders;
use crate::codecs::{Pipeline, Registered, Step};
use crate::{Error, Result};

impl<'a> Trial<'a> {
    /// Encodes with the first contender that works and does not expand the data.
    pub fn realise(
        &self,
        input: &Input<'_>,
        ranking: Vec<Contender<'a>>,
    ) -> Result<Stage<'static>> {
        let mut running = ranking
            .into_iter()
            .filter(|it| it.outcome.size().is_some() || it.outcome == Outcome::Unopposed);
        running
            .find_map(|contender| self.finish(contender.pipeline, input, contender.work))
            .ok_or_else(|| {
                Error::invalid(
                    "even storing a block failed its check; the machine's memory may be faulty",
                )
            })
    }

    /// Encodes with the user's pipeline, unless it fails or expands the data.
    pub(super) fn force(&self, pipeline: &Pipeline, input: &Input<'_>) -> Option<Stage<'static>> {
        if pipeline.first().descriptor.lossy {
            None
        } else {
            self.finish(pipeline, input, Work::None)
        }
    }

    fn finish(
        &self,
        pipeline: &Pipeline,
        input: &Input<'_>,
        work: Work<'a>,
    ) -> Option<Stage<'static>> {
        let stage =
            self.run(&pipeline.steps, input, work).map_err(|error| self.complain(error)).ok()??;
        let fits = stage.stages().count() as u64 <= limits::STAGES
            && stage.stages().map(|stage| stage.decoded_len).sum::<u64>() <= limits::STAGE_BYTES
            && Decoders::installed(self.registry)
                .memory(&stage)
                .is_ok_and(|bytes| bytes <= limits::DECODE_MEMORY);
        Some(stage).filter(|stage| fits && stored_len(stage) <= input.data.len() as u64)
    }

    /// Runs `steps`, and after a last transform the trials of its parts.
    fn run(
        &self,
        steps: &[Step],
        input: &Input<'_>,
        work: Work<'a>,
    ) -> Result<Option<Stage<'static>>> {
        let Some((step, rest)) = steps.split_first() else { return Ok(None) };
        let (encoded, ranked) = match work {
            Work::Coded(encoded) => (encoded, None),
            Work::Transformed(encoded, parts) => (encoded, Some(parts)),
            Work::None => match step.encode(input)? {
                Some(encoded) => (encoded, None),
                None => return Ok(None),
            },
        };
        let hopeless = rest.is_empty()
            && !step.codec.descriptor.transform
            && encoded.data.len() > input.data.len();
        if hopeless {
            return Ok(None);
        }
        if self.policy.verify {
            verify(step, &encoded, input.data)?;
        }

        let body = if !rest.is_empty() {
            let part = |range| self.run(rest, &Input::new(&encoded.data[range]), Work::None);
            let Some(parts) = Step::parts(&encoded).into_iter().map(part).collect::<Result<_>>()?
            else {
                return Ok(None);
            };
            Body::Parts(parts)
        } else if step.codec.descriptor.transform {
            let below = Self { depth: self.depth + 1, solid: true, ..*self };
            let parts = ranked.unwrap_or_else(|| self.rank_parts(&encoded)).into_iter();
            let part = |(range, ranking)| below.realise(&Input::new(&encoded.data[range]), ranking);
            Body::Parts(parts.map(part).collect::<Result<_>>()?)
        } else {
            Body::Data(encoded.data.into())
        };
        Ok(Some(step.stage(input.data.len(), encoded.params, body)))
    }
}

/// Decodes one stage and compares, with the codec and with the decoder that the archive will carry.
fn verify(step: &Step, encoded: &Encoded, original: &[u8]) -> Result<()> {
    let check = |decoder: &Registered, whose: &str| {
        let mut decoded = vec![0; original.len()];
        match decoder.decode(&encoded.params, &encoded.data, &mut decoded) {
            Ok(()) if decoded == original => Ok(()),
            Ok(()) => Err(step.fault(format_args!("{whose} decodes its output to other bytes"))),
            Err(error) => {
                Err(step.fault(format_args!("{whose} cannot decode its output: {error}")))
            }
        }
    };
    check(&step.codec, "it")?;
    let sandboxed = step.codec.sandboxed();
    let sandboxed = sandboxed
        .map_err(|error| step.fault(format_args!("its portable decoder does not load: {error}")))?;
    sandboxed.map_or(Ok(()), |decoder| check(decoder, "its portable decoder"))
}
