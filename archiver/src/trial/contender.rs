//! A candidate in a trial, and the score that ranks it.

use std::ops::Range;

use arc_plugin_api::Encoded;

use crate::codecs::Pipeline;

/// Nanoseconds that reading, hashing and writing a byte take, whatever its codec. Without them, the
/// margin would treat `store` as infinitely fast.
pub(super) const HOST_TIME: u64 = 16;

/// A candidate and how it did.
pub struct Contender<'a> {
    pub pipeline: &'a Pipeline,
    pub outcome: Outcome,
    /// Nanoseconds for each byte, as its codecs declare them.
    pub time: u64,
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
pub(super) enum Work<'a> {
    None,
    /// The output of a single coder.
    Coded(Encoded),
    /// The output of a single transform, and the ranking for each of its parts.
    Transformed(Encoded, Vec<(Range<usize>, Vec<Contender<'a>>)>),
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
    pub(super) fn new(pipeline: &'a Pipeline, len: usize, outcome: Outcome) -> Self {
        let time = HOST_TIME
            + pipeline.steps.iter().map(|step| u64::from(step.cost(len).time)).sum::<u64>();
        Self { pipeline, outcome, time, work: Work::None }
    }

    /// The size, raised by `margin` thousandths for each doubling of the time. Lowest wins.
    pub(super) fn score(&self, margin: u64) -> u128 {
        let quarter_doublings = u128::from(self.time.clamp(1, u32::MAX.into())).pow(4).ilog2();
        match self.outcome {
            Outcome::Unopposed => 0,
            outcome => outcome.size().map_or(u128::MAX, |size| {
                u128::from(size) * u128::from(4000 + margin * u64::from(quarter_doublings))
            }),
        }
    }
}
