//! The settings that all operations share.

use std::num::NonZeroUsize;
use std::sync::Arc;

use crate::report::Reporter;
use crate::{Observer, Registry, sys};

/// Creates and opens archives, with a set of codecs, threads and memory.
#[derive(Clone)]
pub struct Archiver {
    pub(crate) registry: Arc<Registry>,
    pub(crate) threads: usize,
    /// The user's limit, if there is one.
    memory: Option<u64>,
    observer: Arc<dyn Observer>,
}

impl Default for Archiver {
    fn default() -> Self {
        Self::new()
    }
}

impl Archiver {
    /// An archiver with the bundled codecs, on all cores, that tells nobody of its progress.
    pub fn new() -> Self {
        Self {
            registry: Arc::new(Registry::bundled()),
            threads: std::thread::available_parallelism().map_or(1, NonZeroUsize::get),
            memory: None,
            observer: Arc::new(()),
        }
    }

    /// Uses these codecs.
    #[must_use]
    pub fn with_registry(self, registry: impl Into<Arc<Registry>>) -> Self {
        Self { registry: registry.into(), ..self }
    }

    /// Encodes and decodes on this many threads. Archives come out the same with any number.
    #[must_use]
    pub fn with_threads(self, threads: NonZeroUsize) -> Self {
        Self { threads: threads.get(), ..self }
    }

    /// Stays within this many bytes by running fewer jobs at once. An operation that cannot is
    /// refused at its start, with the amount that it needs. The limit of a container or of `ulimit`
    /// holds in the same way, without this.
    #[must_use]
    pub fn with_memory(self, bytes: u64) -> Self {
        Self { memory: Some(bytes), ..self }
    }

    /// Sends progress, warnings and problems to `observer`.
    #[must_use]
    pub fn with_observer(self, observer: Arc<dyn Observer>) -> Self {
        Self { observer, ..self }
    }

    /// The number of threads that it encodes and decodes on.
    pub fn threads(&self) -> usize {
        self.threads
    }

    pub(crate) fn reporter(&self) -> Reporter<'_> {
        Reporter::new(&*self.observer)
    }

    /// The least of the user's limit and the system's.
    pub(crate) fn memory_limit(&self) -> Option<u64> {
        self.memory.into_iter().chain(sys::memory_limit()).min()
    }

    /// The bytes that jobs running side by side may take. Unless the user says, half the machine's.
    pub(crate) fn shared_memory(&self) -> u64 {
        self.memory.unwrap_or_else(|| sys::physical_memory() / 2).min(self.max_memory())
    }

    /// The bytes beyond which a single job is refused.
    pub(crate) fn max_memory(&self) -> u64 {
        self.memory_limit().unwrap_or_else(sys::physical_memory)
    }
}
