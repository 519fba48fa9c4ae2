//! Memory for tables that are large and visited at random. On small pages, nearly every visit also
//! misses the address-translation cache.

#![allow(unsafe_code, reason = "hints to the system and the processor have no safe form")]

use std::ops::{Deref, DerefMut, Range};

const CACHE_LINE: usize = 64;
const HUGE_PAGE: usize = 2 << 20;

/// A table that starts on a cache line, and lies in huge pages if it is large enough to fill one.
#[derive(Debug)]
pub struct Table<T> {
    storage: Vec<T>,
    aligned: Range<usize>,
}

impl<T: Copy + Default> Table<T> {
    /// A table of `len` default values. If those are zero integers, or arrays of them, the system
    /// provides the pages as they are first used.
    pub fn zeroed(len: usize) -> Self {
        let alignment = Self::alignment(len);
        let storage = large_vec::<T>(len + alignment / size_of::<T>());
        let start = storage.as_ptr().addr().wrapping_neg() % alignment / size_of::<T>();
        Self { storage, aligned: start..start + len }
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

/// A vector of `len` default values, on huge pages as far as they cover it.
pub fn large_vec<T: Clone + Default>(len: usize) -> Vec<T> {
    let vector = vec![T::default(); len];
    prefer_huge_pages(vector.as_ptr().cast(), size_of_val(&vector[..]));
    vector
}

/// An empty buffer with room for `capacity` bytes, on huge pages likewise.
pub fn large_buffer(capacity: usize) -> Vec<u8> {
    let buffer = Vec::with_capacity(capacity);
    prefer_huge_pages(buffer.as_ptr(), capacity);
    buffer
}

/// Asks for huge pages for as much of the `len` bytes at `start` as they can cover. Linux often
/// gives them only on request. It allocates nothing, and a refusal costs only speed.
#[inline]
pub fn prefer_huge_pages(start: *const u8, len: usize) {
    let skipped = start.addr().wrapping_neg() % HUGE_PAGE;
    let covered = len.saturating_sub(skipped) / HUGE_PAGE * HUGE_PAGE;
    if covered > 0 {
        advise(start.wrapping_add(skipped), covered);
    }
}

#[cfg(target_os = "linux")]
fn advise(first_page: *const u8, len: usize) {
    use std::ffi::{c_int, c_void};
    const MADV_HUGEPAGE: c_int = 14;
    unsafe extern "C" {
        fn madvise(start: *mut c_void, len: usize, advice: c_int) -> c_int;
    }
    // SAFETY: whatever the range, this advice changes neither the contents nor the permissions of
    // memory.
    unsafe { madvise(first_page.cast_mut().cast(), len, MADV_HUGEPAGE) };
}

#[cfg(not(target_os = "linux"))]
fn advise(_first_page: *const u8, _len: usize) {}

/// Starts to fetch `item` into the cache.
#[inline(always)]
pub fn prefetch<T>(item: &T) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: every x86-64 processor has this instruction, and it changes no memory.
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        _mm_prefetch::<_MM_HINT_T0>(std::ptr::from_ref(item).cast());
    }
    #[cfg(target_arch = "aarch64")]
    // SAFETY: every 64-bit ARM processor has this instruction, and it changes no memory.
    unsafe {
        std::arch::asm!(
            "prfm pldl1keep, [{}]",
            in(reg) std::ptr::from_ref(item),
            options(readonly, nostack, preserves_flags),
        );
    }
    #[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
    let _ = item;
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn tables_are_aligned_and_no_larger_than_declared() {
        for (len, alignment) in [(0, CACHE_LINE), (1000, CACHE_LINE), (1 << 20, HUGE_PAGE)] {
            let table = Table::<u32>::zeroed(len);
            assert!(table.len() == len && table.iter().all(|&entry| entry == 0));
            assert_eq!(table.as_ptr().addr() % alignment, 0);
            assert!(4 * table.storage.capacity() as u64 <= Table::<u32>::memory(len));
        }
    }
}
