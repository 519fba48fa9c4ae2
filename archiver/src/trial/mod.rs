//! Choosing a block's pipeline by trying the candidates, and encoding it with the winner.
//!
//! A trial has two halves. [`rank`](Trial::rank) finds or estimates each candidate's size and keeps
//! the work of the best. [`realise`](Trial::realise) finishes the best, checks it stage by stage,
//! and on any fault moves down the ranking, to `store` in the end.

mod contender;
mod rank;
mod realise;
mod sample;

use arc_format::{Block, Stage};
use arc_plugin_api::Input;

pub use contender::{Contender, Outcome};

pub use crate::codecs::{Policy, TrialMode};

use crate::codecs::Registry;
use crate::codecs::decode::Decoders;
use crate::report::Reporter;
use crate::{Error, Result};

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
        match self.policy.forced.as_ref().and_then(|forced| self.force(forced, input)) {
            Some(stage) => Ok(stage),
            None => self.realise(input, self.rank(input)),
        }
    }
}

/// Makes a block of `root`, which decodes to `data`.
pub fn block<'a>(root: Stage<'a>, data: &[u8], registry: &Registry) -> Result<Block<'a>> {
    let decode_memory = Decoders::installed(registry).memory(&root)?;
    Ok(Block { hash: blake3::hash(data).into(), decode_memory, root })
}

/// The bytes that `stage` takes in its record, but for a few of lengths.
fn stored_len(stage: &Stage<'_>) -> u64 {
    /// What each stage below the first adds in name, version and lengths.
    const STAGE_FIELDS: u64 = 16;
    stage.params_len() + stage.data_len() + (stage.stages().count() as u64 - 1) * STAGE_FIELDS
}

impl Trial<'_> {
    /// Reports a codec's fault, once for each kind of fault. No data is lost by it.
    fn complain(&self, error: Error) {
        if self.policy.is_news(&error) {
            self.reporter
                .warning(&error.with_hint("the next best codec was used, and nothing is lost"));
        }
    }
}
