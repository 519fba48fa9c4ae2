//! Counts what Rust code allocates, for each thread apart, so that tests can run side by side.
//!
//! A codec starts no threads, and without a host its jobs run on the caller's, so all its work is
//! counted. What C libraries allocate, and mapped pages, are not seen.

#![allow(unsafe_code, reason = "an allocator cannot be written without it")]

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

thread_local! {
    /// Negative in a thread that has freed what another allocated.
    static HELD: Cell<i64> = const { Cell::new(0) };
    static PEAK: Cell<i64> = const { Cell::new(0) };
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

struct Counting;

/// The most bytes that `work` holds at once.
pub fn peak(work: &mut dyn FnMut()) -> u64 {
    let before = HELD.get();
    PEAK.set(before);
    work();
    PEAK.get().abs_diff(before)
}

fn count(freed: usize, taken: usize) {
    let held = HELD.get().saturating_add(taken as i64 - freed as i64);
    HELD.set(held);
    PEAK.set(PEAK.get().max(held));
}

// SAFETY: each method hands its arguments to the system's allocator, whose contract is the same.
// The counters need no allocation and no destructor, so a thread can reach them at any time.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        count(0, layout.size());
        // SAFETY: the caller's promises are those that `System` needs.
        unsafe { System.alloc(layout) }
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        count(0, layout.size());
        // SAFETY: as above.
        unsafe { System.alloc_zeroed(layout) }
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        count(layout.size(), size);
        // SAFETY: as above; `block` came from `System`.
        unsafe { System.realloc(block, layout, size) }
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        count(layout.size(), 0);
        // SAFETY: as above; `block` came from `System`.
        unsafe { System.dealloc(block, layout) }
    }
}
