//! Work on all cores, with results in order and memory within a budget.
//!
//! A [`pipeline`] runs large jobs, such as blocks. Any of its threads may cut its own work into
//! pieces, with `arc_plugin_api::jobs::map` or [`map_within`], and threads that have nothing else
//! to do take some. Outside a pipeline the pieces run one after another, unless [`with_helpers`]
//! provides the threads.

mod contain;
mod mutex;
mod ordered;
mod pool;
mod schedule;
#[cfg(test)]
mod tests;

use arc_plugin_api::jobs;

pub use contain::{contain, panic_is_contained};
pub use mutex::lock;
pub use ordered::{Limits, Submit, batches, pipeline};

pub use pool::{share, with_helpers};

/// `jobs::map` for pieces whose `memory` the caller has reserved for one at a time. Another thread
/// takes a piece only if the budget has that much to spare. The largest start first.
pub fn map_within<T: Send, R: Send>(
    items: impl IntoIterator<Item = T>,
    memory: impl Fn(&T) -> u64,
    work: impl Fn(T) -> R + Sync,
) -> Vec<R> {
    let mut pieces: Vec<_> =
        items.into_iter().enumerate().map(|(index, item)| (memory(&item), index, item)).collect();
    pieces.sort_by_key(|&(memory, ..)| std::cmp::Reverse(memory));
    let loans = pieces.iter().map(|&(memory, ..)| memory).collect();
    let mut results = jobs::map_with(
        |count, job| share(count, loans, job),
        pieces,
        |(_, index, item)| (index, work(item)),
    );
    results.sort_by_key(|&(index, _)| index);
    results.into_iter().map(|(_, result)| result).collect()
}

/// Runs two pieces of work as [`map_within`] does, each given with its memory.
pub fn join<A: Send, B: Send>(
    (first_memory, first): (u64, impl FnOnce() -> A + Send),
    (second_memory, second): (u64, impl FnOnce() -> B + Send),
) -> (A, B) {
    let (mut a, mut b) = (None, None);
    let pieces: [(u64, Box<dyn FnOnce() + Send + '_>); 2] = [
        (first_memory, Box::new(|| a = Some(first()))),
        (second_memory, Box::new(|| b = Some(second()))),
    ];
    map_within(pieces, |&(memory, _)| memory, |(_, piece)| piece());
    a.zip(b).expect("both pieces have run")
}
