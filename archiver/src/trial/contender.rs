//! A candidate in a trial, and the score that ranks it.

use arc_format::Stage;
use arc_plugin_api::Encoded;

use super::parts::Parts;
use crate::codecs::Pipeline;

/// Nanoseconds that reading, hashing and writing a byte take, whatever its codec. Without them, the
/// margin would treat `store` as infinitely fast.
pub(super) const HOST_TIME: u64 = 16;
/// What each stage below the first adds in name, version and lengths.
pub(super) const STAGE_FIELDS: u64 = 16;

/// A candidate and how it did.
pub struct Contender<'a> {
    pub pipeline: &'a Pipeline,
    pub outcome: Outcome,
    /// Nanoseconds for each byte, as its codecs declare them.
    pub time: u64,
    /// What its codecs have remarked, if anybody asked.
    pub remarks: Vec<String>,
    /// Its place among the candidates, which breaks ties.
    pub(super) order: usize,
    /// Its outcome was worked out from a sample.
    pub(super) sampled: bool,
    pub(super) work: Work<'a>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Outcome {
    /// It made this many bytes of the whole block.
    Exact(u64),
    /// Samples suggest this many.
    Estimated(u64),
    /// It was the only candidate, so there was nothing to find out.
    Unopposed,
    RuledOut,
    Incompressible,
    /// It is a transform, and an earlier specialist knows the data.
    Claimed,
    Declined,
    OutOfMemory,
    Failed,
}

/// What was computed on the way to an outcome, and need not be computed again.
#[derive(Default)]
pub(super) enum Work<'a> {
    #[default]
    None,
    /// The output of a single coder.
    Coded(Encoded),
    Transformed(Box<Transformed<'a>>),
    /// Encoded and checked.
    Finished(Stage<'static>),
}

/// The output of a single transform, and the ranking for each of its parts.
pub(super) struct Transformed<'a> {
    pub encoded: Encoded,
    pub parts: Parts,
    pub rankings: Vec<Vec<Contender<'a>>>,
}

impl Outcome {
    pub fn size(self) -> Option<u64> {
        match self {
            Self::Exact(size) | Self::Estimated(size) => Some(size),
            _ => None,
        }
    }
}

impl<'a> Contender<'a> {
    pub(super) fn new(pipeline: &'a Pipeline, order: usize, len: usize, outcome: Outcome) -> Self {
        let steps: u64 = pipeline.steps.iter().map(|step| u64::from(step.cost(len).time)).sum();
        let (time, remarks) = (HOST_TIME + steps, Vec::new());
        Self { pipeline, outcome, time, remarks, order, sampled: false, work: Work::None }
    }

    /// All of a transform's stages, as in `deflate+(bsort,image)`, once they are settled.
    pub fn stages(&self) -> Option<String> {
        match &self.work {
            Work::Finished(stage) => Some(stage.pipeline()),
            _ => None,
        }
    }

    pub(super) fn is_exact(&self) -> bool {
        matches!(self.outcome, Outcome::Exact(_))
    }

    /// The size, raised by `margin` thousandths for each doubling of the time. Lowest wins.
    pub(super) fn score(&self, margin: u64) -> u128 {
        let quarter_doublings = u128::from(self.time.clamp(1, u32::MAX.into())).pow(4).ilog2();
        let weight = u128::from(4000 + margin * u64::from(quarter_doublings));
        match self.outcome {
            Outcome::Unopposed => 0,
            Outcome::Exact(size) | Outcome::Estimated(size) => u128::from(size) * weight,
            _ => u128::MAX,
        }
    }
}

/// Sorts contenders, best first. Of those whose sizes are certain only the best can win, so the
/// others give up their work, which bounds the memory.
pub(super) fn sort(ranking: &mut [Contender<'_>], margin: u64) {
    ranking.sort_by_key(|contender| (contender.score(margin), contender.order));
    for beaten in ranking.iter_mut().filter(|contender| contender.is_exact()).skip(1) {
        beaten.work = Work::None;
    }
}

/// The bytes that `stage` takes in its record, but for a few of lengths.
pub(super) fn stored_len(stage: &Stage<'_>) -> u64 {
    stage.params_len() + stage.data_len() + (stage.stages().count() as u64 - 1) * STAGE_FIELDS
}

/// `size`, times `numerator` over `denominator`.
pub(super) fn scaled(size: u64, numerator: u64, denominator: u64) -> u64 {
    let scaled = u128::from(size) * u128::from(numerator) / u128::from(denominator.max(1));
    scaled.try_into().unwrap_or(u64::MAX)
}
