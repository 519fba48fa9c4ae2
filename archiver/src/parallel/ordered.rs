//! Jobs from one producer, done by a pool, with their results in order.

use std::any::Any;
use std::cell::RefCell;
use std::collections::BTreeMap;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::{Arc, Condvar, Mutex, MutexGuard};
use std::thread;

use arc_plugin_api::jobs;

use super::mutex::{lock, wait_until};
use super::pool::{Offer, Pool, with_helpers};
use super::schedule::Rank;
use crate::{Error, Result};

/// How much may go on at once.
#[derive(Clone, Copy, Debug)]
pub struct Limits {
    pub threads: usize,
    /// Bytes for running jobs and waiting results together. A job that needs more runs alone.
    pub memory: u64,
    /// Bytes of results that may wait behind a slow job before the cores are left idle.
    pub backlog: u64,
}

/// Hands over a job and the bytes that it will take. It blocks until a thread and the memory are free.
pub type Submit<'a, J> = dyn Fn(J, u64) -> Result<()> + 'a;

/// Runs `work` on each job that `produce` submits, and gives the results to `consume` in the same
/// order, on the calling thread. `work` also returns the bytes that its result holds.
///
/// The first error ends all three.
pub fn pipeline<J: Send, R: Send, T: Send>(
    limits: Limits,
    produce: impl FnOnce(&Submit<'_, J>) -> Result<T> + Send,
    work: impl Fn(J) -> (R, u64) + Sync,
    mut consume: impl FnMut(R) -> Result<()>,
) -> Result<T> {
    // It stays here unless its thread starts.
    let produce = Mutex::new(Some(produce));
    let produce = |submit: &Submit<'_, J>| {
        let produce = lock(&produce).take().expect("there is one producer");
        produce(submit)
    };
    let threaded = Pool::run(limits.threads, limits.memory, |pool| {
        let queue = Queue { limits, pool, state: Mutex::default(), changed: Condvar::new() };
        let serve = |number| queue.serve(number, &work);
        let outcome = pool.offer(Rank::Whole, &serve, Vec::new(), |offer| {
            queue.flow(offer, produce, &mut consume)
        });
        match lock(&queue.state).panic.take() {
            Some(panic) => resume_unwind(panic),
            None => outcome,
        }
    });
    threaded.unwrap_or_else(|| {
        let consume = RefCell::new(consume);
        produce(&|job, _| consume.borrow_mut()(work(job).0))
    })
}

/// Applies `work` to runs of light items on all cores, and gives its results in order.
pub fn batches<T: Send, R: Send>(
    threads: usize,
    items: &mut [T],
    work: impl Fn(&mut [T]) -> R + Sync,
) -> Result<Vec<R>> {
    /// Enough system calls to dwarf the hand-over.
    const BATCH_LEN: usize = 512;
    Ok(with_helpers(threads, 0, || jobs::map(items.chunks_mut(BATCH_LEN), work)))
}

struct Queue<'a, J, R> {
    limits: Limits,
    pool: &'a Arc<Pool>,
    state: Mutex<State<J, R>>,
    changed: Condvar,
}

struct State<J, R> {
    /// Admitted jobs that no worker has picked up yet, by number, with their memory.
    jobs: BTreeMap<usize, (J, u64)>,
    results: BTreeMap<usize, (R, u64)>,
    submitted: usize,
    consumed: usize,
    running: usize,
    waiting_bytes: u64,
    /// No more jobs will come.
    closed: bool,
    /// Everybody is to give up.
    stopped: bool,
    /// What a job panicked with.
    panic: Option<Box<dyn Any + Send>>,
}

impl<J, R> Default for State<J, R> {
    fn default() -> Self {
        Self {
            jobs: BTreeMap::new(),
            results: BTreeMap::new(),
            submitted: 0,
            consumed: 0,
            running: 0,
            waiting_bytes: 0,
            closed: false,
            stopped: false,
            panic: None,
        }
    }
}

impl<J: Send, R: Send> Queue<'_, J, R> {
    /// Runs the producer on a thread of its own and the consumer on this one. Gives nothing, with
    /// nothing done, if the system allows no thread.
    fn flow<T: Send>(
        &self,
        offer: &Offer<'_>,
        produce: impl FnOnce(&Submit<'_, J>) -> Result<T> + Send,
        mut consume: impl FnMut(R) -> Result<()>,
    ) -> Option<Result<T>> {
        let producer = || {
            let stop = StopOnDrop(self);
            let submit = |job, memory| self.admit(job, memory).map(|()| offer.add());
            let produced = self.pool.join(Rank::Guest, || produce(&submit))?;
            std::mem::forget(stop);
            self.update(|state| state.closed = true);
            Ok(produced)
        };
        thread::scope(|scope| {
            let _stop = StopOnDrop(self);
            let producer = thread::Builder::new().spawn_scoped(scope, producer).ok()?;
            while let Some((result, bytes)) = self.next_result() {
                if let Err(error) = consume(result) {
                    return Some(Err(error));
                }
                self.pool.exchange(bytes, 0);
                self.update(|state| state.waiting_bytes -= bytes);
            }
            Some(producer.join().unwrap_or_else(|panic| resume_unwind(panic)))
        })
    }
}

impl<J, R> Queue<'_, J, R> {
    fn update(&self, change: impl FnOnce(&mut State<J, R>)) {
        change(&mut lock(&self.state));
        self.changed.notify_all();
    }

    fn stop(&self) {
        self.update(|state| state.stopped = true);
        self.pool.close();
    }

    /// Waits until `ready`, or gives nothing if the pipeline stops first.
    fn wait(&self, ready: impl Fn(&State<J, R>) -> bool) -> Option<MutexGuard<'_, State<J, R>>> {
        let state = wait_until(&self.changed, lock(&self.state), |it| it.stopped || ready(it));
        Some(state).filter(|state| !state.stopped)
    }

    fn admit(&self, job: J, memory: u64) -> Result<()> {
        let Limits { threads, backlog, .. } = self.limits;
        let has_turn = |it: &State<J, R>| it.running < threads && it.waiting_bytes <= backlog;
        let going_on = self.wait(has_turn).is_some();
        if !going_on || !self.pool.reserve(memory) {
            // Whoever stopped the pipeline has the real error.
            return Err(Error::invalid("the work was stopped"));
        }
        let mut state = lock(&self.state);
        let number = state.submitted;
        state.jobs.insert(number, (job, memory));
        state.submitted += 1;
        state.running += 1;
        Ok(())
    }

    fn serve(&self, number: usize, work: impl Fn(J) -> (R, u64)) {
        let Some((job, memory)) = lock(&self.state).jobs.remove(&number) else { return };
        match catch_unwind(AssertUnwindSafe(|| work(job))) {
            Ok((result, bytes)) => {
                self.pool.exchange(memory, bytes);
                self.update(|state| {
                    state.running -= 1;
                    state.waiting_bytes += bytes;
                    state.results.insert(number, (result, bytes));
                });
            }
            Err(panic) => {
                lock(&self.state).panic = Some(panic);
                self.stop();
            }
        }
    }

    fn next_result(&self) -> Option<(R, u64)> {
        let mut state = self.wait(|state| {
            state.results.contains_key(&state.consumed)
                || (state.closed && state.consumed == state.submitted)
        })?;
        state.consumed += 1;
        state.results.pop_first().map(|(_, result)| result)
    }
}

/// Stops the pipeline when a party leaves, be it by an error or a panic.
struct StopOnDrop<'a, 'b, J, R>(&'a Queue<'b, J, R>);

impl<J, R> Drop for StopOnDrop<'_, '_, J, R> {
    fn drop(&mut self) {
        self.0.stop();
    }
}
