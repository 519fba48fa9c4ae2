//! Jobs on all cores, with results in order and memory within a budget.

use std::collections::BTreeMap;
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::thread;

use crate::{Error, Result};

/// Locks a mutex whose data stays sound if a holder panics.
pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// How much may go on at once.
#[derive(Clone, Copy, Debug)]
pub struct Limits {
    pub threads: usize,
    /// Bytes for running jobs and waiting results together. A job that needs more runs alone.
    pub memory: u64,
    /// Bytes of results that may wait behind a slow job before the cores are left idle.
    pub backlog: u64,
}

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
    let queue = Queue { limits, state: Mutex::new(State::default()), changed: Condvar::new() };
    thread::scope(|scope| {
        let (queue, work) = (&queue, &work);
        let _stop_on_exit = StopOnDrop(queue, true);
        let producer = thread::Builder::new().spawn_scoped(scope, move || {
            let mut stop = StopOnDrop(queue, true);
            let produced = produce(&|job, memory| {
                if queue.submit(job, memory)? {
                    thread::Builder::new().spawn_scoped(scope, move || queue.serve(work))?;
                }
                Ok(())
            })?;
            stop.1 = false;
            queue.update(|state| state.closed = true);
            Ok(produced)
        })?;
        while let Some((result, bytes)) = queue.next_result() {
            consume(result)?;
            queue.update(|state| state.waiting_bytes -= bytes);
        }
        producer.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    })
}

/// Hands over a job and the bytes that it will take. It blocks until a thread and the memory are free.
pub type Submit<'a, J> = dyn Fn(J, u64) -> Result<()> + 'a;

/// Applies `work` to runs of light items on all cores, and gives its results in order.
pub fn batches<T: Send, R: Send>(
    threads: usize,
    items: &mut [T],
    work: impl Fn(&mut [T]) -> R + Sync,
) -> Result<Vec<R>> {
    /// Enough system calls to dwarf the hand-over.
    const BATCH_LEN: usize = 512;
    let mut results = Vec::new();
    pipeline(
        Limits { threads, memory: u64::MAX, backlog: u64::MAX },
        |submit| items.chunks_mut(BATCH_LEN).try_for_each(|batch| submit(batch, 0)),
        |batch| (work(batch), 0),
        |result| {
            results.push(result);
            Ok(())
        },
    )?;
    Ok(results)
}

struct Queue<J, R> {
    limits: Limits,
    state: Mutex<State<J, R>>,
    changed: Condvar,
}

struct State<J, R> {
    /// Admitted jobs that no worker has picked up yet, by number, with their memory.
    jobs: BTreeMap<u64, (J, u64)>,
    results: BTreeMap<u64, (R, u64)>,
    submitted: u64,
    consumed: u64,
    workers: usize,
    running: usize,
    running_bytes: u64,
    waiting_bytes: u64,
    /// No more jobs will come.
    closed: bool,
    /// Everybody is to give up.
    stopped: bool,
}

impl<J, R> Default for State<J, R> {
    fn default() -> Self {
        Self {
            jobs: BTreeMap::new(),
            results: BTreeMap::new(),
            submitted: 0,
            consumed: 0,
            workers: 0,
            running: 0,
            running_bytes: 0,
            waiting_bytes: 0,
            closed: false,
            stopped: false,
        }
    }
}

impl<J, R> Queue<J, R> {
    fn update(&self, change: impl FnOnce(&mut State<J, R>)) {
        change(&mut lock(&self.state));
        self.changed.notify_all();
    }

    /// Waits until `ready`, or gives nothing if the pipeline stops first.
    fn wait(&self, ready: impl Fn(&State<J, R>) -> bool) -> Option<MutexGuard<'_, State<J, R>>> {
        let state =
            self.changed.wait_while(lock(&self.state), |state| !state.stopped && !ready(state));
        Some(state.unwrap_or_else(PoisonError::into_inner)).filter(|state| !state.stopped)
    }

    /// Admits a job, and says whether it needs a new worker.
    fn submit(&self, job: J, memory: u64) -> Result<bool> {
        let Limits { threads, memory: budget, backlog } = self.limits;
        let fits = |state: &State<J, R>| {
            let used = state.running_bytes + state.waiting_bytes;
            state.running < threads
                && state.waiting_bytes <= backlog
                && (used == 0 || used.saturating_add(memory) <= budget)
        };
        // Whoever stopped the pipeline has the real error.
        let mut state = self.wait(fits).ok_or_else(|| Error::invalid("the work was stopped"))?;
        let number = state.submitted;
        state.jobs.insert(number, (job, memory));
        state.submitted += 1;
        state.running += 1;
        state.running_bytes += memory;
        let needs_worker = state.running > state.workers;
        state.workers += usize::from(needs_worker);
        self.changed.notify_all();
        Ok(needs_worker)
    }

    fn serve(&self, work: impl Fn(J) -> (R, u64)) {
        let mut stop_on_panic = StopOnDrop(self, true);
        let next = || self.wait(|state| !state.jobs.is_empty())?.jobs.pop_first();
        while let Some((number, (job, memory))) = next() {
            let (result, bytes) = work(job);
            self.update(|state| {
                state.running -= 1;
                state.running_bytes -= memory;
                state.waiting_bytes += bytes;
                state.results.insert(number, (result, bytes));
            });
        }
        stop_on_panic.1 = false;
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

/// Stops the pipeline, if still armed, when a party leaves by an error or a panic.
struct StopOnDrop<'a, J, R>(&'a Queue<J, R>, bool);

impl<J, R> Drop for StopOnDrop<'_, J, R> {
    fn drop(&mut self) {
        if self.1 {
            self.0.update(|state| state.stopped = true);
        }
    }
}

#[cfg(test)]
mod tests {
    use std::sync::atomic::{AtomicU64, Ordering::SeqCst};

    use super::*;

    const LIMITS: Limits = Limits { threads: 4, memory: 100, backlog: 10 };

    #[test]
    fn results_keep_their_order_and_jobs_their_budget() {
        let (used, mut seen) = (AtomicU64::new(0), Vec::new());
        let work = |job: u64| {
            assert!(used.fetch_add(job % 70, SeqCst) + job % 70 <= LIMITS.memory);
            thread::yield_now();
            used.fetch_sub(job % 70, SeqCst);
            (job, 1)
        };
        let consume = |job| {
            seen.push(job);
            Ok(())
        };
        pipeline(
            LIMITS,
            |submit| (0..500).try_for_each(|job| submit(job, job % 70)),
            work,
            consume,
        )
        .unwrap();
        assert!(seen.into_iter().eq(0..500));
    }

    #[test]
    fn the_consumers_error_ends_an_endless_producer() {
        let result = pipeline(
            LIMITS,
            |submit| (0..).try_for_each(|job: u64| submit(job, 1)),
            |job| (job, 1),
            |job| if job < 5 { Ok(()) } else { Err(Error::invalid("full")) },
        );
        assert_eq!(result.unwrap_err().reason(), "full");
    }
}
