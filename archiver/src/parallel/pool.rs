//! Threads that take pieces of other threads' work.
//!
//! A worker that cuts up its work runs pieces itself until none is left, and then waits only for
//! those that others are running. So nesting cannot deadlock, and no thread is ever inside two
//! unrelated jobs. While it waits, another thread may have its seat.

#![expect(unsafe_code, reason = "long-lived threads run work that borrows from a caller's stack")]

use std::cell::RefCell;
use std::sync::{Arc, Condvar, Mutex};
use std::thread::{self, JoinHandle};

use arc_plugin_api::jobs;

use super::contain::{marked, panic_is_contained};
use super::mutex::{lock, wait_until};
use super::schedule::{Job, Rank, Schedule, Ticket};

/// Threads for each seat: one that runs, and one for when that waits for its helpers.
const THREADS_PER_SEAT: usize = 2;

thread_local! {
    /// This thread's pool, and the rank of the pieces that it shares out.
    static JOINED: RefCell<Option<(Arc<Pool>, Rank)>> = const { RefCell::new(None) };
}

pub struct Pool {
    state: Mutex<State>,
    /// Idle workers wait here...
    offered: Condvar,
    /// ...and here those who wait for a batch's end or for memory.
    returned: Condvar,
}

struct State {
    schedule: Schedule,
    workers: Vec<JoinHandle<()>>,
    max_workers: usize,
    idle: usize,
    closed: bool,
}

/// A batch that is open to helpers.
pub struct Offer<'a> {
    pool: &'a Arc<Pool>,
    ticket: Ticket,
}

/// Calls `job` for each number below `count`, with the help of this thread's pool if it has one.
pub fn share(count: usize, loans: Vec<u64>, job: Job<'_>) {
    let Some((pool, rank)) = JOINED.with_borrow(Clone::clone) else {
        return (0..count).for_each(job);
    };
    let contained = panic_is_contained();
    let job = |number| marked(contained, || job(number));
    // A guest has no seat, and leaves its pieces to those who have. But the memory for one piece at
    // a time is the caller's own, so where pieces need memory it must take part.
    let taking_part = rank == Rank::Nested || !loans.is_empty();
    pool.offer(rank, &job, loans, |offer| offer.complete(count, taking_part));
}

/// Runs `work` on this thread, as one of `threads` for its pieces, which may borrow `spare_memory`.
/// On a thread that has helpers already, those serve.
pub fn with_helpers<T>(threads: usize, spare_memory: u64, work: impl FnOnce() -> T) -> T {
    if JOINED.with_borrow(Option::is_some) {
        return work();
    }
    Pool::run(threads, spare_memory, |pool| {
        lock(&pool.state).schedule.free_seats -= 1;
        pool.join(Rank::Nested, work)
    })
}

impl Pool {
    /// Runs `work` with a pool of `seats` busy threads at most, which start as they are needed.
    pub fn run<T>(seats: usize, memory: u64, work: impl FnOnce(&Arc<Self>) -> T) -> T {
        struct Disband<'a>(&'a Pool);
        impl Drop for Disband<'_> {
            fn drop(&mut self) {
                self.0.close();
                let workers = std::mem::take(&mut lock(&self.0.state).workers);
                workers.into_iter().for_each(|worker| drop(worker.join()));
            }
        }

        jobs::install(|count, job| share(count, Vec::new(), job));
        let seats = seats.max(1);
        let state = State {
            schedule: Schedule::new(seats, memory),
            workers: Vec::new(),
            max_workers: seats.saturating_mul(THREADS_PER_SEAT),
            idle: 0,
            closed: false,
        };
        let (offered, returned) = (Condvar::new(), Condvar::new());
        let pool = Arc::new(Self { state: Mutex::new(state), offered, returned });
        let _disband = Disband(&pool);
        pool.join(Rank::Guest, || work(&pool))
    }

    /// Runs `work` with this pool as the thread's helpers.
    pub fn join<T>(self: &Arc<Self>, rank: Rank, work: impl FnOnce() -> T) -> T {
        struct Leave(Option<(Arc<Pool>, Rank)>);
        impl Drop for Leave {
            fn drop(&mut self) {
                JOINED.set(self.0.take());
            }
        }
        let _leave = Leave(JOINED.replace(Some((self.clone(), rank))));
        work()
    }

    /// Lets helpers run pieces of `job` for as long as `work` lasts. It returns once none does.
    pub fn offer<T>(
        self: &Arc<Self>,
        rank: Rank,
        job: Job<'_>,
        loans: Vec<u64>,
        work: impl FnOnce(&Offer<'_>) -> T,
    ) -> T {
        // SAFETY: only the batch and its lent pieces hold the reference. The offer is dropped
        // before this function returns or unwinds, waits for those pieces, and removes the batch.
        let job = unsafe { std::mem::transmute::<Job<'_>, Job<'static>>(job) };
        let ticket = lock(&self.state).schedule.open(rank, job, loans);
        work(&Offer { pool: self, ticket })
    }

    /// Takes `bytes` of the budget once they are free, or all else is. Fails if the pool closes.
    pub fn reserve(&self, bytes: u64) -> bool {
        let mut state = wait_until(&self.returned, lock(&self.state), |state| {
            state.closed || state.schedule.taken == 0 || state.schedule.can_spare(bytes)
        });
        state.schedule.taken = state.schedule.taken.saturating_add(bytes);
        !state.closed
    }

    /// Turns a reservation of `old` bytes into one of `new`, whether or not they are free.
    pub fn exchange(self: &Arc<Self>, old: u64, new: u64) {
        let mut state = lock(&self.state);
        state.schedule.taken = state.schedule.taken.saturating_sub(old).saturating_add(new);
        self.returned.notify_all();
        self.rouse(&mut state);
    }

    /// Has the workers leave after their present pieces. Owners finish their batches themselves.
    pub fn close(&self) {
        lock(&self.state).closed = true;
        self.offered.notify_all();
        self.returned.notify_all();
    }

    /// Gets one more worker going, if there is a piece for it. That one rouses the next.
    fn rouse(self: &Arc<Self>, state: &mut State) {
        if state.closed || state.schedule.next().is_none() {
            return;
        }
        if state.idle > 0 {
            self.offered.notify_one();
        } else if state.workers.len() < state.max_workers {
            let pool = self.clone();
            match thread::Builder::new().spawn(move || pool.join(Rank::Nested, || pool.serve())) {
                Ok(worker) => {
                    state.workers.push(worker);
                    state.idle += 1;
                }
                Err(_) => state.max_workers = state.workers.len(),
            }
        }
    }

    fn serve(self: &Arc<Self>) {
        let mut state = lock(&self.state);
        loop {
            state =
                wait_until(&self.offered, state, |it| it.closed || it.schedule.next().is_some());
            if state.closed {
                return;
            }
            let Some(piece) = state.schedule.lend() else { continue };
            state.idle -= 1;
            self.rouse(&mut state);
            drop(state);
            (piece.job)(piece.number);
            state = lock(&self.state);
            state.idle += 1;
            if state.schedule.take_back(piece) {
                self.returned.notify_all();
            }
        }
    }
}

impl Offer<'_> {
    /// Adds a piece. If the system allows no worker at all, the caller runs it.
    pub fn add(&self) {
        self.extend(1);
        if lock(&self.pool.state).workers.is_empty() {
            self.run_one();
        }
    }

    /// Adds `count` pieces and sees them done, with or without `taking_part`.
    fn complete(&self, count: usize, taking_part: bool) {
        self.extend(count);
        if !taking_part {
            drop(wait_until(&self.pool.returned, lock(&self.pool.state), |state| {
                let deserted = state.closed || state.workers.is_empty();
                deserted || state.schedule.batch(self.ticket).is_done()
            }));
        }
        while self.run_one() {}
    }

    fn extend(&self, count: usize) {
        let mut state = lock(&self.pool.state);
        state.schedule.batch(self.ticket).count += count;
        self.pool.rouse(&mut state);
    }

    /// Runs the next piece on this thread, if there is one.
    fn run_one(&self) -> bool {
        let mut state = lock(&self.pool.state);
        let batch = state.schedule.batch(self.ticket);
        if batch.started == batch.count {
            return false;
        }
        let (job, number) = (batch.job, batch.started);
        batch.started += 1;
        // The next piece may be one for which there is memory to spare.
        self.pool.rouse(&mut state);
        drop(state);
        job(number);
        true
    }
}

impl Drop for Offer<'_> {
    /// Withdraws the pieces that have not started, and waits for the others.
    fn drop(&mut self) {
        let (pool, ticket) = (self.pool, self.ticket);
        let mut state = lock(&pool.state);
        let batch = state.schedule.batch(ticket);
        batch.count = batch.started;
        if !batch.is_done() && ticket.0 == Rank::Nested {
            batch.owner_needs_seat = true;
            state.schedule.free_seats += 1;
            pool.rouse(&mut state);
        }
        state = wait_until(&pool.returned, state, |state| state.schedule.batch(ticket).is_done());
        state.schedule.close(ticket);
    }
}
