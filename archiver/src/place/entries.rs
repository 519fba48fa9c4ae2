//! The entries on their way out: once before their blocks, for salvage, and once in the index.

use arc_format::{Entry, RecordKind, Table};

use super::job::Job;
use crate::Result;
use crate::codecs::Policy;
use crate::parallel::Submit;
use crate::tables::split_for_tables;

/// Entries in a table of the index. More compress no better, and take more memory to.
const INDEX_ROWS: usize = 1 << 15;
/// Fewer entries than this at the end share the index table that lists the blocks.
const MIN_INDEX_JOB: usize = 256;

pub struct Entries<'a> {
    policy: &'a Policy,
    submit: &'a Submit<'a, Job>,
    /// Those that no index job has yet. From `announced` on they are in no record at all.
    waiting: Vec<Entry>,
    announced: usize,
    count: u64,
}

impl<'a> Entries<'a> {
    pub fn new(policy: &'a Policy, submit: &'a Submit<'a, Job>) -> Self {
        Self { policy, submit, waiting: Vec::new(), announced: 0, count: 0 }
    }

    pub fn push(&mut self, entry: Entry) -> Result<()> {
        self.waiting.push(entry);
        self.count += 1;
        if self.waiting.len() == INDEX_ROWS { self.index() } else { Ok(()) }
    }

    /// Sends out the entries that are in no record yet. They go before their blocks, so that a file
    /// whose blocks survive a cut has its name.
    pub fn announce(&mut self) -> Result<()> {
        let from = std::mem::replace(&mut self.announced, self.waiting.len());
        self.submit_tables(RecordKind::ENTRIES, &self.waiting[from..])
    }

    /// Gives the entries that are in no index job, and the number of all.
    pub fn finish(mut self) -> Result<(Vec<Entry>, u64)> {
        self.announce()?;
        if self.waiting.len() >= MIN_INDEX_JOB {
            self.index()?;
        }
        Ok((self.waiting, self.count))
    }

    fn index(&mut self) -> Result<()> {
        self.announce()?;
        self.submit_tables(RecordKind::INDEX, &self.waiting)?;
        self.waiting.clear();
        self.announced = 0;
        Ok(())
    }

    fn submit_tables(&self, kind: RecordKind, entries: &[Entry]) -> Result<()> {
        for entries in split_for_tables(entries) {
            let table = Table::encode(entries, &[]);
            let memory = self.policy.memory(&self.policy.tables, table.len());
            (self.submit)(Job::Table(kind, table), memory)?;
        }
        Ok(())
    }
}
