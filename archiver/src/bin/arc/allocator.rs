//! The system's allocator, with large blocks on huge pages.
//!
//! Linux often gives those only on request. Without them, faulting in fresh blocks is a third of the
//! work on incompressible data, and the models' tables keep missing the address-translation cache.

#![allow(unsafe_code, reason = "an allocator cannot be written without it")]

use std::alloc::{GlobalAlloc, Layout, System};

use rustix::mm::{Advice, madvise};

const HUGE_PAGE: usize = 2 << 20;

struct HugePages;

#[global_allocator]
static ALLOCATOR: HugePages = HugePages;

/// Asks for huge pages for as much of a fresh allocation as they can cover, and passes it on.
fn advised(start: *mut u8, size: usize) -> *mut u8 {
    if size >= 2 * HUGE_PAGE && !start.is_null() {
        let skipped = start.addr().next_multiple_of(HUGE_PAGE) - start.addr();
        let len = (size - skipped) / HUGE_PAGE * HUGE_PAGE;
        // SAFETY: the range lies within the allocation, and this advice changes neither the contents
        // nor the permissions of memory. A refusal only costs speed.
        let _ = unsafe { madvise(start.wrapping_add(skipped).cast(), len, Advice::LinuxHugepage) };
    }
    start
}

// SAFETY: every method passes its arguments to `System` and returns what that gives.
unsafe impl GlobalAlloc for HugePages {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's promises are those that `System` needs.
        advised(unsafe { System.alloc(layout) }, layout.size())
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: as above.
        advised(unsafe { System.alloc_zeroed(layout) }, layout.size())
    }

    unsafe fn realloc(&self, start: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        // SAFETY: as above; `start` came from `System`.
        unsafe { System.realloc(start, layout, size) }
    }

    unsafe fn dealloc(&self, start: *mut u8, layout: Layout) {
        // SAFETY: as above; `start` came from `System`.
        unsafe { System.dealloc(start, layout) }
    }
}
