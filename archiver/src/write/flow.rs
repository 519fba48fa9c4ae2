//! The stages from a listing to encoded blocks, and the memory that they share.

use crate::codecs::Policy;
use crate::intake::Intake;
use crate::layout::Layout;
use crate::parallel::{self, Limits};
use crate::parity::Protector;
use crate::place::{Earlier, Job, Placed, Placer};
use crate::report::Reporter;
use crate::segment::Segmenter;
use crate::source::{Item, Opener};
use crate::trial::{Trial, TrialMode};
use crate::{Archiver, Result, memory};

/// What all the stages of one run work with.
#[derive(Clone, Copy)]
pub struct Run<'a> {
    pub archiver: &'a Archiver,
    pub policy: &'a Policy,
    pub reporter: &'a Reporter<'a>,
    pub opener: &'a dyn Opener,
    /// Small files share blocks.
    pub solid: bool,
}

/// Items in their order, with a plan and the memory for them.
pub struct Flow<'a> {
    pub run: Run<'a>,
    items: Vec<Item>,
    segmenter: Segmenter<'a>,
    layout: Layout<'a>,
    limits: Limits,
}

impl<'a> Flow<'a> {
    /// Plans for `items`, or refuses if not even one encoder fits beside `held` bytes and the
    /// parity of this share.
    pub fn plan(run: Run<'a>, mut items: Vec<Item>, held: u64, recovery: u16) -> Result<Self> {
        let Run { archiver, policy, opener, solid, .. } = run;
        let segmenter = Segmenter::new(policy);
        let layout = Layout::new(policy, solid, &mut items, opener, archiver.threads)?;

        let (total, level_len) = (layout.total_len, policy.level.block_len as u64);
        let len_of =
            |item: &Item| if item.traits.is_stream { level_len } else { item.unknown_len() };
        let largest = items.iter().map(len_of).max().unwrap_or(0);
        let listed: u64 = items.iter().map(Item::memory).sum();
        let fixed = memory::BASE
            + held
            + listed
            + Intake::memory(&segmenter, total, largest)
            + Placer::memory(policy, total)
            + Protector::memory(recovery, total.saturating_add(listed), level_len);

        let block = total.min(layout.max_len() as u64) as usize;
        let table = items.iter().take(1 << 15).map(|item| item.path.len() + 16).sum();
        let job = policy.general_memory(block).max(policy.memory(&policy.tables, table));
        if let Some(allowed) = archiver.memory_limit() {
            memory::check(fixed.saturating_add(job), allowed)?;
        }
        let limits = Limits {
            threads: archiver.threads,
            memory: archiver.shared_memory().saturating_sub(fixed).max(job),
            backlog: level_len * archiver.threads.div_ceil(2) as u64,
        };
        Ok(Self { run, items, segmenter, layout, limits })
    }

    /// The trial that each block starts from.
    pub fn trial(&self) -> Trial<'a> {
        let Run { archiver, policy, reporter, .. } = self.run;
        // Unless somebody has set a limit, the machine's memory must not shape the archive.
        let max_memory = archiver.memory_limit().map_or(u64::MAX, |_| self.limits.memory);
        Trial {
            policy,
            registry: &archiver.registry,
            reporter,
            whole: policy.mode == TrialMode::Full,
            solid: false,
            max_memory,
            depth: 0,
        }
    }

    /// Reads and places the items, does `work` on each block and table on all cores, and gives the
    /// results to `consume` in order. `work` also returns the bytes that its result holds.
    pub fn run<R: Send>(
        self,
        earlier: Earlier,
        work: impl Fn(Job) -> (R, u64) + Sync,
        consume: impl FnMut(R) -> Result<()>,
    ) -> Result<Placed> {
        let Self { run, items, segmenter, layout, limits } = self;
        let Run { archiver, policy, reporter, opener, .. } = run;
        reporter.expect(items.iter().map(Item::unknown_len).fold(0, u64::saturating_add));
        let intake = Intake { archiver, reporter, opener, segmenter: &segmenter, layout: &layout };
        parallel::pipeline(
            limits,
            |submit| {
                let mut placer = Placer::new(policy, reporter, submit, earlier, layout.total_len)?;
                intake.run(items, &mut placer)?;
                placer.finish()
            },
            work,
            consume,
        )
    }
}
