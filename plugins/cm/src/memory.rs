//! Large zeroed tables that are read at random.

#![allow(unsafe_code)]

use std::ops::{Deref, DerefMut, Range};

const CACHE_LINE: usize = 64;
const HUGE_PAGE: usize = 2 << 20;

/// A table that starts on a cache line, and lies in huge pages if it is large enough to fill one.
pub struct Table<T> {
    storage: Vec<T>,
    aligned: Range<usize>,
}

impl<T: Copy + Default> Table<T> {
    /// A table of `len` zeros. The system provides its pages as they are first used.
    pub fn zeroed(len: usize) -> Self {
        let alignment = Self::alignment(len);
        let mut storage = vec![T::default(); len + alignment / size_of::<T>()];
        let start = storage.as_ptr().addr().wrapping_neg() % alignment / size_of::<T>();
        let aligned = start..start + len;
        if alignment == HUGE_PAGE {
            prefer_huge_pages(&mut storage[aligned.clone()]);
        }
        Self { storage, aligned }
    }

    /// The bytes that [`zeroed`](Self::zeroed) allocates.
    pub fn memory(len: usize) -> u64 {
        len as u64 * size_of::<T>() as u64 + Self::alignment(len) as u64
    }

    fn alignment(len: usize) -> usize {
        if len >= HUGE_PAGE / size_of::<T>() { HUGE_PAGE } else { CACHE_LINE }
    }
}

impl<T> Deref for Table<T> {
    type Target = [T];

    #[inline(always)]
    fn deref(&self) -> &[T] {
        // SAFETY: `zeroed` put the range within the storage, and neither changes afterwards.
        unsafe { self.storage.get_unchecked(self.aligned.clone()) }
    }
}

impl<T> DerefMut for Table<T> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [T] {
        // SAFETY: as in `deref`.
        unsafe { self.storage.get_unchecked_mut(self.aligned.clone()) }
    }
}

/// Spares most lookups a walk of the page tables. A refusal costs only speed.
#[cfg(target_os = "linux")]
fn prefer_huge_pages<T>(table: &mut [T]) {
    use std::ffi::{c_int, c_void};
    const MADV_HUGEPAGE: c_int = 14;
    unsafe extern "C" {
        fn madvise(start: *mut c_void, len: usize, advice: c_int) -> c_int;
    }
    // SAFETY: the range is memory that we own, and this advice leaves its contents alone.
    unsafe { madvise(table.as_mut_ptr().cast(), size_of_val(table), MADV_HUGEPAGE) };
}

#[cfg(not(target_os = "linux"))]
fn prefer_huge_pages<T>(_table: &mut [T]) {}

/// Starts to fetch `item` into the cache.
#[inline(always)]
pub fn prefetch<T>(item: &T) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: every x86-64 processor has this instruction, and it changes no memory.
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        _mm_prefetch::<_MM_HINT_T0>(std::ptr::from_ref(item).cast());
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = item;
}
