//! How the library talks to its caller. It prints nothing itself.

use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, Ordering};

use crate::Error;
use crate::parallel::lock;

/// Hears what an operation is doing, from any of its threads.
pub trait Observer: Send + Sync {
    /// `done` of the `total` bytes have been dealt with. Both are 0 while the files are being listed.
    fn progress(&self, _done: u64, _total: u64) {}

    /// The entry with this path was stored, restored or checked.
    fn entry(&self, _path: &[u8]) {}

    /// Something is worth knowing, but nothing was lost.
    fn warning(&self, _warning: &Error) {}

    /// A file was skipped, changed or damaged, and the operation goes on. The problem is also in
    /// the operation's [`Report`].
    fn problem(&self, _problem: &Error) {}
}

impl Observer for () {}

/// The outcome of an operation that ran to its end.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
#[must_use = "files may have been skipped; look at `problems`"]
pub struct Report {
    /// Entries that were stored, restored or checked.
    pub entries: u64,
    /// Bytes of content in them.
    pub bytes: u64,
    /// What was skipped, changed or damaged. Empty if all went well.
    pub problems: Vec<Error>,
}

/// Keeps the tally of one operation, and passes each event on.
pub(crate) struct Reporter<'a> {
    observer: &'a dyn Observer,
    report: Mutex<Report>,
    done: AtomicU64,
    total: AtomicU64,
}

impl<'a> Reporter<'a> {
    pub fn new(observer: &'a dyn Observer) -> Self {
        Self { observer, report: Mutex::default(), done: 0.into(), total: 0.into() }
    }

    /// Announces more bytes to deal with.
    pub fn expect(&self, bytes: u64) {
        self.total.fetch_add(bytes, Ordering::Relaxed);
        self.advance(0);
    }

    pub fn advance(&self, bytes: u64) {
        let done = self.done.fetch_add(bytes, Ordering::Relaxed).saturating_add(bytes);
        self.observer.progress(done, self.total.load(Ordering::Relaxed).max(done));
    }

    pub fn entry(&self, entry: &arc_format::Entry) {
        self.observer.entry(&entry.path);
        let mut report = lock(&self.report);
        report.entries += 1;
        report.bytes = report.bytes.saturating_add(entry.size());
    }

    pub fn warning(&self, warning: &Error) {
        self.observer.warning(warning);
    }

    pub fn problem(&self, problem: Error) {
        self.observer.problem(&problem);
        lock(&self.report).problems.push(problem);
    }

    pub fn finish(&self) -> Report {
        std::mem::take(&mut lock(&self.report))
    }
}
