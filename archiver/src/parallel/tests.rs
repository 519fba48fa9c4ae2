use std::sync::Barrier;
use std::sync::atomic::{AtomicU64, Ordering::SeqCst};
use std::thread;

use arc_plugin_api::jobs;

use super::*;
use crate::Error;

const LIMITS: Limits = Limits { threads: 4, memory: 100, backlog: 10 };

/// Counts what is held at once, and remembers the most.
#[derive(Default)]
struct Gauge {
    held: AtomicU64,
    peak: AtomicU64,
}

impl Gauge {
    fn hold(&self, amount: u64) {
        self.peak.fetch_max(self.held.fetch_add(amount, SeqCst) + amount, SeqCst);
        thread::yield_now();
        self.held.fetch_sub(amount, SeqCst);
    }
}

/// Runs the jobs `0..count`, which declare `memory`, and gives their results.
fn run<R: Send>(count: u64, memory: fn(u64) -> u64, work: impl Fn(u64) -> R + Sync) -> Vec<R> {
    let mut results = Vec::new();
    let produce = |submit: &Submit<'_, u64>| (0..count).try_for_each(|it| submit(it, memory(it)));
    let consume = |result| {
        results.push(result);
        Ok(())
    };
    pipeline(LIMITS, produce, |job| (work(job), 1), consume).unwrap();
    results
}

#[test]
fn results_keep_their_order_and_jobs_their_budget() {
    let memory = Gauge::default();
    let work = |job| {
        memory.hold(job % 70);
        job
    };
    assert!(run(500, |job| job % 70, work).into_iter().eq(0..500));
    assert!(memory.peak.into_inner() <= LIMITS.memory);
}

#[test]
fn the_consumers_error_ends_an_endless_producer() {
    let result = pipeline(
        LIMITS,
        |submit| (0..).try_for_each(|job: u64| submit(jobs::map([job, 0], |it| it)[0], 1)),
        |job| (job, 1),
        |job| if job < 5 { Ok(()) } else { Err(Error::invalid("full")) },
    );
    assert_eq!(result.unwrap_err().reason(), "full");
}

#[test]
fn all_threads_help_one_job_and_the_producer() {
    let everybody = Barrier::new(LIMITS.threads);
    let meet = || jobs::map(0..LIMITS.threads, |_| everybody.wait().is_leader());
    let leaders = |met: Vec<bool>| met.into_iter().filter(|&leads| leads).count();
    assert_eq!(leaders(run(1, |_| 0, |_| meet()).concat()), 1);
    let produced = pipeline(LIMITS, |_| Ok(meet()), |(): ()| ((), 0), Ok);
    assert_eq!(leaders(produced.unwrap()), 1);
}

#[test]
fn nested_pieces_never_keep_more_threads_busy_than_allowed() {
    fn leaves(depth: u32, busy: &Gauge) -> u64 {
        busy.hold(1);
        if depth == 0 { 1 } else { jobs::map(0..3, |_| leaves(depth - 1, busy)).iter().sum() }
    }
    let busy = Gauge::default();
    let produce = |submit: &Submit<'_, ()>| {
        (0..20).try_for_each(|_| {
            jobs::map(0..5, |_| leaves(1, &busy));
            submit((), 0)
        })
    };
    let check = |count| if count == 81 { Ok(()) } else { Err(Error::invalid(count)) };
    pipeline(LIMITS, produce, |()| (leaves(4, &busy), 0), check).unwrap();
    assert!(busy.peak.into_inner() <= LIMITS.threads as u64);
}

#[test]
fn helpers_borrow_only_what_the_budget_can_spare() {
    let memory = Gauge::default();
    let piece = |bytes| {
        memory.hold(bytes);
        bytes
    };
    let pieces = [10, 40, 35, 40, 5, 30, 40];
    let results = run(50, |_| 40, |_| map_within(pieces, |&bytes| bytes, piece));
    assert!(results.iter().all(|result| result == &pieces));
    assert!(memory.peak.into_inner() <= LIMITS.memory);
}

#[test]
fn a_panic_in_a_piece_reaches_whoever_contains_it() {
    let piece = |number| assert!(number != 5 || !panic_is_contained(), "piece five");
    let outcome = with_helpers(4, 0, || contain(|| jobs::map(0..8, piece)));
    assert_eq!(outcome.unwrap_err(), "piece five");
    let outcome = contain(|| run(100, |_| 1, |job| assert!(job != 7, "job seven")));
    assert_eq!(outcome.unwrap_err(), "job seven");
}
