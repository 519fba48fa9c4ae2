//! The system's allocator, with large blocks on huge pages, and an orderly end where it fails.
//!
//! Linux often gives huge pages only on request. Without them, faulting in fresh blocks is a third of
//! the work on incompressible data, and the models' tables keep missing the address-translation cache.

#![allow(unsafe_code, reason = "an allocator cannot be written without it")]

use std::alloc::{GlobalAlloc, Layout, System};
use std::ptr;
use std::sync::atomic::{AtomicPtr, Ordering};

use arc_coding::memory::prefer_huge_pages;

use crate::signals;

/// Memory that is set aside at the start, and given back for cleaning up when all other is gone.
static RESERVE: AtomicPtr<u8> = AtomicPtr::new(ptr::null_mut());
const RESERVE_LAYOUT: Layout = Layout::new::<[u8; 2 << 20]>();

struct Allocator;

#[global_allocator]
static ALLOCATOR: Allocator = Allocator;

/// Gets ready for memory to be refused, if it may be.
pub fn prepare() {
    if !may_be_refused() {
        return;
    }
    // SAFETY: the layout's size is not zero.
    RESERVE.store(unsafe { System.alloc(RESERVE_LAYOUT) }, Ordering::SeqCst);
    // Each thread's own arena would take 64 MiB of addresses.
    // SAFETY: this only sets a parameter, before there is a second thread.
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    unsafe {
        libc::mallopt(libc::M_ARENA_MAX, 1)
    };
}

/// Whether there is a limit on addresses. Without one, memory is promised freely.
#[cfg(unix)]
fn may_be_refused() -> bool {
    use rustix::process::{Resource, getrlimit};
    [Resource::As, Resource::Data].into_iter().any(|it| getrlimit(it).current.is_some())
}

/// Windows promises no more memory than it has.
#[cfg(windows)]
fn may_be_refused() -> bool {
    true
}

/// Has large buffers go back to the system when they are freed. Otherwise each thread keeps the most
/// that it ever had. Getting them afresh takes time that only the fastest levels would notice.
#[cfg(target_os = "linux")]
pub fn return_large_buffers() {
    // SAFETY: this only sets a parameter, under the allocator's own lock.
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    unsafe {
        libc::mallopt(libc::M_MMAP_THRESHOLD, 2 << 20)
    };
}

/// What `allocate` gives. If that is nothing, Rust would abort and leave temporary files behind, so
/// the process is ended here instead.
fn or_end(allocate: impl Fn() -> *mut u8) -> *mut u8 {
    let start = allocate();
    if !start.is_null() {
        return start;
    }
    let reserve = RESERVE.swap(ptr::null_mut(), Ordering::SeqCst);
    if !reserve.is_null() {
        // SAFETY: it came from `System` with this layout, and the swap made it ours alone.
        unsafe { System.dealloc(reserve, RESERVE_LAYOUT) };
    }
    signals::report_lack_of_memory();
    // This thread may be in a short step that the cleaning waits for.
    let start = allocate();
    if start.is_null() { signals::wait_for_the_end() } else { start }
}

fn advised(start: *mut u8, layout: Layout) -> *mut u8 {
    prefer_huge_pages(start, layout.size());
    start
}

// SAFETY: every method passes its arguments to `System` and returns what that gives.
unsafe impl GlobalAlloc for Allocator {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's promises are those that `System` needs.
        advised(or_end(|| unsafe { System.alloc(layout) }), layout)
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: as above.
        advised(or_end(|| unsafe { System.alloc_zeroed(layout) }), layout)
    }

    unsafe fn realloc(&self, start: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        // SAFETY: as above; `start` came from `System`, and stays valid if the call fails.
        or_end(|| unsafe { System.realloc(start, layout, size) })
    }

    unsafe fn dealloc(&self, start: *mut u8, layout: Layout) {
        // SAFETY: as above; `start` came from `System`.
        unsafe { System.dealloc(start, layout) }
    }
}
