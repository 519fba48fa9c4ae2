//! Memory for tables that are large and visited at random.

/// A table of zeros, on huge pages where the system gives them on request. With small pages, nearly
/// every step of sorting or unsorting a block also misses the address-translation cache.
pub fn large_table<T: Clone + Default>(len: usize) -> Vec<T> {
    let table = vec![T::default(); len];
    #[cfg(target_os = "linux")]
    request_huge_pages(&table);
    table
}

/// An empty buffer with room for `capacity` bytes, on huge pages likewise.
pub fn large_buffer(capacity: usize) -> Vec<u8> {
    let mut buffer = large_table(capacity);
    buffer.clear();
    buffer
}

#[cfg(target_os = "linux")]
#[allow(unsafe_code)]
fn request_huge_pages<T>(table: &[T]) {
    use rustix::mm::{Advice, madvise};

    const HUGE_PAGE: usize = 2 << 20;
    let start = table.as_ptr().cast::<u8>();
    let skipped = start.align_offset(HUGE_PAGE);
    let len = size_of_val(table).saturating_sub(skipped) / HUGE_PAGE * HUGE_PAGE;
    if len > 0 {
        let first_page = start.wrapping_add(skipped).cast_mut().cast();
        // SAFETY: the range lies within `table`, and this advice changes neither the contents nor
        // the permissions of memory. A refusal only costs speed.
        let _ = unsafe { madvise(first_page, len, Advice::LinuxHugepage) };
    }
}
