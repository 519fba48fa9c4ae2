//! Jobs on other threads, with their results in order.

use std::collections::VecDeque;
use std::sync::mpsc::{self, Receiver, Sender};
use std::sync::{Arc, Mutex};
use std::thread;

/// Bytes of jobs that may be under way for each thread. More evens out jobs of unlike lengths.
const BACKLOG_LEN: usize = 3 << 20;
/// What a job counts for beside its bytes.
const JOB_WEIGHT: usize = 4 << 10;

type Job = Box<dyn FnOnce() + Send>;

/// The threads end when this is dropped.
pub struct Workers<R> {
    jobs: Sender<Job>,
    threads: usize,
    /// Where the result of each job will come, and the job's weight.
    pending: VecDeque<(Receiver<R>, usize)>,
    weight: usize,
}

impl<R: Send + 'static> Workers<R> {
    /// With one thread, or if the system allows no more, jobs run on the caller's.
    pub fn new(threads: usize) -> Self {
        let (jobs, queue) = mpsc::channel::<Job>();
        let queue = Arc::new(Mutex::new(queue));
        let start = |_: &usize| {
            let queue = queue.clone();
            let next_job = move || queue.lock().ok()?.recv().ok();
            let serve = || std::iter::from_fn(next_job).for_each(|job| job());
            thread::Builder::new().spawn(serve).is_ok()
        };
        let threads = if threads > 1 { (0..threads).take_while(start).count() } else { 0 };
        Self { jobs, threads, pending: VecDeque::new(), weight: 0 }
    }

    /// Starts a job that holds `len` bytes. The caller then takes the results that are [due](Self::due).
    pub fn submit(&mut self, len: usize, job: impl FnOnce() -> R + Send + 'static) {
        let (sender, receiver) = mpsc::sync_channel(1);
        if let Err(unsent) = self.jobs.send(Box::new(move || drop(sender.send(job())))) {
            (unsent.0)();
        }
        self.pending.push_back((receiver, len + JOB_WEIGHT));
        self.weight += len + JOB_WEIGHT;
    }

    /// Waits for the oldest result, if there is too much under way.
    pub fn due(&mut self) -> Option<R> {
        if self.weight > self.threads * BACKLOG_LEN { self.oldest() } else { None }
    }

    /// Waits for the oldest result, if any job is left.
    pub fn oldest(&mut self) -> Option<R> {
        let (receiver, weight) = self.pending.pop_front()?;
        self.weight -= weight;
        Some(receiver.recv().expect("no job panics"))
    }
}
