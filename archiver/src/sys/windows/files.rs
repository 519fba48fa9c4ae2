//! Opening, reading and writing files, and hearing of the errors that come late.

use std::fs::File;
use std::io;
use std::ops::Range;
use std::os::windows::fs::FileExt;
use std::os::windows::io::{AsHandle, AsRawHandle, FromRawHandle, IntoRawHandle, OwnedHandle};
use std::path::Path;
use std::ptr;

use windows_sys::Win32::Foundation::{
    CloseHandle, ERROR_LOCK_VIOLATION, ERROR_MORE_DATA, GENERIC_READ, INVALID_HANDLE_VALUE,
};
use windows_sys::Win32::Security::{
    DACL_SECURITY_INFORMATION, GetKernelObjectSecurity, SetKernelObjectSecurity,
};
use windows_sys::Win32::Storage::FileSystem::{
    FILE_SHARE_DELETE, FILE_SHARE_READ, FILE_SHARE_WRITE, LOCKFILE_EXCLUSIVE_LOCK,
    LOCKFILE_FAIL_IMMEDIATELY, LockFileEx, READ_CONTROL, ReOpenFile, WRITE_DAC,
};
use windows_sys::Win32::System::IO::{OVERLAPPED, OVERLAPPED_0, OVERLAPPED_0_0};
use windows_sys::Win32::System::Ioctl::{FSCTL_QUERY_ALLOCATED_RANGES, FSCTL_SET_SPARSE};

use super::calls::{check, control, is_among, open};
use super::inspect::{Status, is_unsupported};
use crate::sys::{Locked, Type, common};

/// Opens what was a regular file when it was scanned. Unless asked to, it does not `follow` a link.
pub fn open_input(path: &Path, follow: bool) -> io::Result<File> {
    let file = open(path, GENERIC_READ, follow)?;
    if follow {
        return Ok(file);
    }
    match Status::of_file(&file)? {
        status if status.file_type() == Type::Link => {
            Err(io::Error::new(io::ErrorKind::NotFound, "a link is in its place"))
        }
        // A file that lies in the cloud, or is deduplicated, has its content only if it is followed.
        status if status.is_reparse_point() => open(path, GENERIC_READ, true),
        _ => Ok(file),
    }
}

pub fn standard_input() -> io::Result<File> {
    Ok(io::stdin().as_handle().try_clone_to_owned()?.into())
}

/// Creates a file that must not exist. It gets the access that its folder hands down.
pub fn create_new(path: &Path, _private: bool) -> io::Result<File> {
    File::options().read(true).write(true).create_new(true).open(path)
}

/// Gives a new, empty `file` the access list of the one at `model`, where the file system has such.
pub fn inherit_access(file: &File, model: &Path) {
    /// A list has at most 64 KiB. These words hold one, and the descriptor around it.
    const MAX_WORDS: usize = (65 << 10) / 8;
    let Ok(model) = open(model, READ_CONTROL, true) else { return };
    let mut words = vec![0u64; MAX_WORDS];
    let (len, descriptor) = (size_of_val(&*words) as u32, words.as_mut_ptr().cast());
    let (part, shared) =
        (DACL_SECURITY_INFORMATION, FILE_SHARE_READ | FILE_SHARE_WRITE | FILE_SHARE_DELETE);
    // SAFETY: the handles are open, the descriptor has the length that is given and is used only
    // once it is filled in, and the new handle is nobody else's.
    unsafe {
        if GetKernelObjectSecurity(model.as_raw_handle(), part, descriptor, len, &mut 0) == 0 {
            return;
        }
        let handle = ReOpenFile(file.as_raw_handle(), READ_CONTROL | WRITE_DAC, shared, 0);
        if handle != INVALID_HANDLE_VALUE {
            let handle = OwnedHandle::from_raw_handle(handle);
            SetKernelObjectSecurity(handle.as_raw_handle(), part, descriptor);
        }
    }
}

/// Fills as much of `buffer` as the file holds from `offset`, and says how much that was.
pub fn read_at(file: &File, buffer: &mut [u8], offset: u64) -> io::Result<usize> {
    read_within(file, buffer, offset, u64::MAX)
}

/// [`read_at`] for a file that is said to have `size` bytes. A read that asked for more and stops
/// just there has found the end, which saves the call that would confirm it.
pub fn read_within(file: &File, buffer: &mut [u8], offset: u64, size: u64) -> io::Result<usize> {
    common::fill(|buffer, offset| file.seek_read(buffer, offset), buffer, offset, size)
}

pub fn write_at(file: &File, mut bytes: &[u8], mut offset: u64) -> io::Result<()> {
    while !bytes.is_empty() {
        let len = file.seek_write(bytes, offset)?;
        if len == 0 {
            return Err(io::ErrorKind::WriteZero.into());
        }
        (bytes, offset) = (&bytes[len..], offset + len as u64);
    }
    Ok(())
}

/// The first stretch within `range` that is not a hole. It is empty, at the end, if there is none.
pub fn next_data(file: &File, range: Range<u64>) -> Range<u64> {
    /// Its start and its length, where the file system wants them aligned.
    #[repr(align(8))]
    struct Stretch([[u8; 8]; 2]);
    let asked = Stretch([range.start, range.end - range.start].map(u64::to_le_bytes));
    let mut first = [0; 2];
    match control(file, FSCTL_QUERY_ALLOCATED_RANGES, asked.0.as_flattened(), &mut first) {
        Ok(0) => range.end..range.end,
        Err(error) if !is_among(&error, &[ERROR_MORE_DATA]) => range,
        _ => {
            let [start, len] = first.map(|field| field as u64);
            let found = start.max(range.start)..start.saturating_add(len).min(range.end);
            if found.is_empty() { range } else { found }
        }
    }
}

/// Lets the parts of a new file that are never written take no space.
pub fn allow_holes(file: &File) -> io::Result<()> {
    control(file, FSCTL_SET_SPARSE, &[], &mut []).map(drop)
}

/// Windows reads ahead by itself.
pub fn prefetch(_: &File, _len: u64) {}

/// Windows writes behind by itself.
pub fn start_writeback(_: &File, _: Range<u64>) {}

/// Puts what was written on disk, and says whether the file system can.
pub fn sync(file: &File) -> io::Result<bool> {
    match file.sync_all() {
        Ok(()) => Ok(true),
        Err(error) if is_unsupported(&error) => Ok(false),
        Err(error) => Err(error),
    }
}

/// Closes a file that was written. Dropping it would lose any error.
pub fn close(file: File) -> io::Result<()> {
    // SAFETY: the handle is ours, and is not used again whatever the outcome.
    check(unsafe { CloseHandle(file.into_raw_handle()) })
}

/// Locks the file against other writers. If one has the lock, calls `waiting` and waits.
pub fn lock(file: &File, waiting: impl FnOnce()) -> io::Result<Locked> {
    let locked = match lock_far_byte(file, LOCKFILE_FAIL_IMMEDIATELY) {
        Err(error) if is_among(&error, &[ERROR_LOCK_VIOLATION]) => {
            waiting();
            lock_far_byte(file, 0)
        }
        locked => locked,
    };
    match locked {
        Ok(()) => Ok(Locked::Yes),
        Err(error) if is_unsupported(&error) => Ok(Locked::Unsupported(error)),
        Err(error) => Err(error),
    }
}

/// Nobody else can read bytes that are locked, so the lock is on one beyond the end of any archive.
fn lock_far_byte(file: &File, flags: u32) -> io::Result<()> {
    let offset = OVERLAPPED_0_0 { Offset: 0, OffsetHigh: 1 << 30 };
    let mut place =
        OVERLAPPED { Anonymous: OVERLAPPED_0 { Anonymous: offset }, ..OVERLAPPED::default() };
    let (flags, place) = (LOCKFILE_EXCLUSIVE_LOCK | flags, ptr::from_mut(&mut place));
    // SAFETY: the handle is open and not for overlapped use, so the call is over when it returns.
    check(unsafe { LockFileEx(file.as_raw_handle(), flags, 0, 1, 0, place) })
}
