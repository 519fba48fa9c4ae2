//! The trials that `create` would hold, without the archive.

use std::path::Path;

use crate::codecs::Policy;
use crate::inputs::Supply;
use crate::options::CreateOptions;
use crate::place::{Earlier, Job, Stretch};
use crate::trial::{Contender, Outcome, Trial};
use crate::write::{Flow, Run};
use crate::{Archiver, Report, Result};

/// The trial of one block.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct BlockTrial {
    /// The stored path of its first file.
    pub first_path: Vec<u8>,
    /// The number of files with bytes in it.
    pub files: u64,
    /// Its length.
    pub len: u64,
    /// The winner, and then the others from best to worst.
    pub candidates: Vec<Candidate>,
    /// Percent by which a candidate must be smaller for each doubling of its time.
    pub margin: f64,
    /// The first few hundred of the stretches in it that are only part of a file, and then of those
    /// that a codec has declined.
    pub stretches: Vec<Stretch>,
    /// The number of all its stretches that are only part of a file.
    pub stretch_count: u64,
}

/// How one pipeline did in a trial.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Candidate {
    /// The pipeline, as `--codec` takes it.
    pub pipeline: String,
    /// What became of it.
    pub verdict: Verdict,
    /// The nanoseconds per byte that it declares.
    pub time: u64,
    /// For a transform that has won: all its stages, as in `deflate+(bsort,image)`.
    pub stages: Option<String>,
    /// What its codecs have said of their plans, or of why they declined.
    pub remarks: Vec<String>,
}

/// What became of a candidate.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Verdict {
    /// It made this many bytes of the block, parameters included.
    Size(u64),
    /// Samples of the block suggest this many.
    Estimate(u64),
    /// It has no size, for this reason.
    Out(&'static str),
}

impl Archiver {
    /// Groups `inputs` into blocks as [`create`](Self::create) would, and gives each block's trial
    /// to `each`, which may end the run with an error.
    pub fn explain(
        &self,
        inputs: &[impl AsRef<Path>],
        options: &CreateOptions,
        mut each: impl FnMut(BlockTrial) -> std::io::Result<()>,
    ) -> Result<Report> {
        let (policy, reporter) = (&Policy::new(options, &self.registry)?, &self.reporter());
        let (listing, opener) =
            Supply::of_paths(inputs, options)?.list(self, reporter, options, None)?;
        let run = Run { archiver: self, policy, reporter, opener: &*opener, solid: options.solid };
        let flow = Flow::plan(run, listing.items, 0, 0)?;
        let trial = flow.trial();

        let try_block = |job| {
            let Job::Data(block) = job else { return (None, 0) };
            let trial = Trial { solid: block.files > 1, ..trial };
            let candidates = trial.rank_all(&block.input()).iter().map(Candidate::of).collect();
            let (files, len) = (block.files as u64, block.data.len() as u64);
            reporter.advance(len);
            let margin = policy.level.margin as f64 / 10.0;
            let (first_path, contents) = (block.first_path.into(), block.contents);
            let stretches = [contents.stretches, contents.declined].concat();
            let stretch_count = contents.count;
            let trial =
                BlockTrial { first_path, files, len, candidates, margin, stretches, stretch_count };
            (Some(trial), 0)
        };
        flow.run(Earlier::nothing(), try_block, |trial| Ok(trial.map_or(Ok(()), &mut each)?))?;
        Ok(reporter.finish())
    }
}

impl Candidate {
    fn of(contender: &Contender<'_>) -> Self {
        let verdict = match contender.outcome {
            Outcome::Exact(size) => Verdict::Size(size),
            Outcome::Estimated(size) => Verdict::Estimate(size),
            Outcome::Unopposed => Verdict::Out("it is the only candidate"),
            Outcome::RuledOut => Verdict::Out("its probe ruled it out"),
            Outcome::Incompressible => Verdict::Out("not tried: the data is incompressible"),
            Outcome::Claimed => Verdict::Out("not tried: another specialist knows the data"),
            Outcome::Declined => Verdict::Out("it declined"),
            Outcome::OutOfMemory => Verdict::Out("it needs more memory than is allowed"),
            Outcome::Failed => Verdict::Out("it failed"),
        };
        Self {
            pipeline: contender.pipeline.spec.clone(),
            verdict,
            time: contender.time,
            stages: contender.stages(),
            remarks: contender.remarks.clone(),
        }
    }
}
