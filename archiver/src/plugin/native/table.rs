//! Reading a plugin's tables, which may be older or newer than this host's.

use std::mem::MaybeUninit;

use arc_plugin_api::abi;

/// Copies a table that may be shorter or longer than `T`; the fields that it lacks are zero.
///
/// # Safety
///
/// `table` is null or starts with its size as a `u64`, and all zeros are a valid `T`.
pub(super) unsafe fn read_table<T>(table: *const T) -> Option<T> {
    let mut copy = MaybeUninit::<T>::zeroed();
    // SAFETY: no more is read than the table has, and no more written than the copy holds.
    unsafe {
        let size = abi::size::<T>().min(*table.cast::<u64>().as_ref()?);
        table.cast::<u8>().copy_to_nonoverlapping(copy.as_mut_ptr().cast(), size as usize);
        Some(copy.assume_init())
    }
}
