//! Choosing a block's pipeline by trying the candidates, and encoding it with the winner.
//!
//! | Step | Does |
//! |---|---|
//! | `rank` | Runs the specialists on all of the data, and the other candidates on a sample |
//! | `bias` | Corrects the estimates for what a sample of that kind of data gets wrong |
//! | `attempt` | Runs one candidate. A transform's output is cut into `parts`, which are ranked in turn |
//! | `decide` | Replaces estimates by certain sizes, where the outcome depends on them |
//! | `realise` | Finishes the best and checks it. On a fault it moves down the ranking, to `store` |
//!
//! Candidates, parts and checks are pieces that other threads may take. No result depends on
//! whether they do.

mod attempt;
mod bias;
mod contender;
mod decide;
mod lanes;
mod noise;
mod parts;
mod rank;
mod realise;
mod sample;

use arc_format::{Block, Stage};
use arc_plugin_api::Input;

pub use contender::{Contender, Outcome};

use crate::codecs::decode::Decoders;
use crate::codecs::{Class, Registry};
pub use crate::codecs::{Policy, TrialMode};
use crate::report::Reporter;
use crate::{Error, Result};

/// The bytes that all the content found within one block may unpack to, at every depth together.
/// It bounds the time that a bomb takes; a block of nothing but screenshots stays below it.
const MAX_UNPACKED: u64 = 2 << 30;

/// The trial of one block.
#[derive(Clone, Copy)]
pub struct Trial<'a> {
    pub policy: &'a Policy,
    pub registry: &'a Registry,
    pub reporter: &'a Reporter<'a>,
    /// Candidates run on all the data, not on samples.
    pub whole: bool,
    /// The block holds several files.
    pub solid: bool,
    /// Candidates that need more bytes than this do not take part.
    pub max_memory: u64,
    /// The number of transforms that the data has been through.
    pub depth: usize,
}

impl Trial<'_> {
    /// Encodes a block with the user's pipeline, or failing that with the trial's winner.
    pub fn encode(&self, input: &Input<'_>) -> Result<Stage<'static>> {
        let round = Round::new(*self, false);
        let stage = match self.policy.forced.as_ref().and_then(|it| round.force(it, input)) {
            Some(stage) => stage,
            None => round.realise(input, round.rank(input))?,
        };
        Ok(stage.with_room())
    }
}

impl<'a> Trial<'a> {
    /// All the candidates and `store`, best first, each with its size and its remarks.
    pub fn rank_all(&self, input: &Input<'_>) -> Vec<Contender<'a>> {
        Round::new(*self, true).rank(input)
    }
}

/// The trial of a block, or of a part of a transform's output.
#[derive(Clone, Copy)]
struct Round<'a> {
    trial: Trial<'a>,
    /// What is left of [`MAX_UNPACKED`] for this data.
    max_unpacked: u64,
    /// The transform that made this data, unless it has found more to unpack in it.
    barred: Option<Class>,
    /// A pipeline that would be too slow below the transforms above.
    spared: Option<&'static str>,
    /// A person will read the ranking.
    explained: bool,
}

impl<'a> Round<'a> {
    fn new(trial: Trial<'a>, explained: bool) -> Self {
        Self { trial, max_unpacked: MAX_UNPACKED, barred: None, spared: None, explained }
    }

    /// Reports a codec's fault, once for each kind of fault. No data is lost by it.
    fn complain(&self, error: Error) {
        if self.trial.policy.is_news(&error) {
            let error = error.with_hint("the next best codec was used, and nothing is lost");
            self.trial.reporter.warning(&error);
        }
    }
}

/// Makes a block of `root`, which decodes to `data`.
pub fn block<'a>(root: Stage<'a>, data: &[u8], registry: &Registry) -> Result<Block<'a>> {
    let decode_memory = Decoders::installed(registry).memory(&root)?;
    Ok(Block { hash: blake3::hash(data).into(), decode_memory, root })
}
