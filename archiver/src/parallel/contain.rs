//! Catching the panics of distrusted work, on whichever threads its pieces run.

use std::cell::Cell;
use std::panic::{self, AssertUnwindSafe};

thread_local! {
    static CONTAINED: Cell<bool> = const { Cell::new(false) };
}

/// Whether a panic on this thread would be a codec's, which the archiver catches and reports as an
/// error. A program's panic hook can ask this, and keep such a panic's message off the terminal.
pub fn panic_is_contained() -> bool {
    CONTAINED.get()
}

/// Runs `work`, or gives the message of its panic.
pub fn contain<T>(work: impl FnOnce() -> T) -> Result<T, String> {
    let result = marked(true, || panic::catch_unwind(AssertUnwindSafe(work)));
    result.map_err(|panic| {
        let owned = panic.downcast_ref::<String>().map(String::as_str);
        owned.or(panic.downcast_ref::<&str>().copied()).unwrap_or("no message").into()
    })
}

/// Runs `work`, which does not unwind, with [`panic_is_contained`] saying `contained`.
pub fn marked<T>(contained: bool, work: impl FnOnce() -> T) -> T {
    let outer = CONTAINED.replace(contained);
    let result = work();
    CONTAINED.set(outer);
    result
}
