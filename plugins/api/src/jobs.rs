//! Sharing the work of one block among the host's threads.
//!
//! A codec starts no threads, since only the host knows how many it may use. It says which pieces
//! of its work are independent, and idle threads of the host take some. How the work is cut must
//! not depend on the number of threads, and the memory that the codec declares must cover all
//! pieces at once.
//!
//! ```
//! let halves = [&b"first"[..], &b"second"[..]];
//! assert_eq!(arc_plugin_api::jobs::map(halves, <[u8]>::len), [5, 6]);
//! ```

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::{Mutex, OnceLock, PoisonError};

/// Calls `job` once for each number below `count`, on any threads, and returns when all calls have.
#[doc(hidden)]
pub type Runner = fn(count: usize, job: &(dyn Fn(usize) + Sync));

static RUNNER: OnceLock<Runner> = OnceLock::new();

/// For hosts: has [`map`] use `runner`. Only the first call counts.
#[doc(hidden)]
pub fn install(runner: Runner) {
    RUNNER.get_or_init(|| runner);
}

/// Applies `work` to each of `items`, perhaps at the same time, and gives the results in order.
/// A panic in `work` is passed on to the caller.
pub fn map<T: Send, R: Send>(
    items: impl IntoIterator<Item = T>,
    work: impl Fn(T) -> R + Sync,
) -> Vec<R> {
    match RUNNER.get() {
        Some(run) => map_with(run, items, work),
        None => items.into_iter().map(work).collect(),
    }
}

/// For hosts: [`map`] with a runner of the caller's choice.
#[doc(hidden)]
pub fn map_with<T: Send, R: Send>(
    run: impl FnOnce(usize, &(dyn Fn(usize) + Sync)),
    items: impl IntoIterator<Item = T>,
    work: impl Fn(T) -> R + Sync,
) -> Vec<R> {
    let items: Vec<T> = items.into_iter().collect();
    if items.len() <= 1 {
        return items.into_iter().map(work).collect();
    }
    let slots: Vec<_> = items.into_iter().map(|item| Mutex::new((Some(item), None))).collect();
    run(slots.len(), &|index| {
        let (item, result) = &mut *slots[index].lock().unwrap_or_else(PoisonError::into_inner);
        *result = item.take().map(|item| catch_unwind(AssertUnwindSafe(|| work(item))));
    });
    let finish = |slot: Mutex<(_, Option<std::thread::Result<R>>)>| {
        let (_, result) = slot.into_inner().unwrap_or_else(PoisonError::into_inner);
        result.expect("the host runs every job").unwrap_or_else(|panic| resume_unwind(panic))
    };
    slots.into_iter().map(finish).collect()
}
