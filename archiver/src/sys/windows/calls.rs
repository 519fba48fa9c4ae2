//! What the calls to Windows have in common.

use std::ffi::c_void;
use std::fs::File;
use std::os::windows::ffi::OsStrExt;
use std::os::windows::fs::OpenOptionsExt;
use std::os::windows::io::AsRawHandle;
use std::path::Path;
use std::{io, ptr};

use windows_sys::Win32::Storage::FileSystem::{
    FILE_FLAG_BACKUP_SEMANTICS, FILE_FLAG_OPEN_REPARSE_POINT,
};
use windows_sys::Win32::System::IO::DeviceIoControl;
use windows_sys::core::BOOL;

pub fn check(succeeded: BOOL) -> io::Result<()> {
    if succeeded == 0 { Err(io::Error::last_os_error()) } else { Ok(()) }
}

pub fn is_among(error: &io::Error, codes: &[u32]) -> bool {
    error.raw_os_error().is_some_and(|code| codes.contains(&(code as u32)))
}

/// With the zero that ends it.
pub fn wide(path: &Path) -> Vec<u16> {
    path.as_os_str().encode_wide().chain([0]).collect()
}

/// The flags that open a file or a folder, and a link itself unless it is to be followed.
pub fn flags(follow: bool) -> u32 {
    FILE_FLAG_BACKUP_SEMANTICS | if follow { 0 } else { FILE_FLAG_OPEN_REPARSE_POINT }
}

/// Opens whatever is at `path` for `access`, and keeps no other program from using it.
pub fn open(path: &Path, access: u32, follow: bool) -> io::Result<File> {
    File::options().access_mode(access).custom_flags(flags(follow)).open(path)
}

/// Sends the file system a request, and gives the number of bytes that it has put in `answer`.
pub fn control(file: &File, code: u32, request: &[u8], answer: &mut [i64]) -> io::Result<usize> {
    let (request_len, answer_len) = (request.len() as u32, size_of_val(answer) as u32);
    let request: *const c_void =
        if request_len == 0 { ptr::null() } else { request.as_ptr().cast() };
    let answer = if answer_len == 0 { ptr::null_mut() } else { answer.as_mut_ptr().cast() };
    let (handle, mut len) = (file.as_raw_handle(), 0);
    // SAFETY: the buffers have the lengths that are given, and the call is over when it returns.
    check(unsafe {
        let at_once = ptr::null_mut();
        DeviceIoControl(handle, code, request, request_len, answer, answer_len, &mut len, at_once)
    })?;
    Ok(len as usize)
}
