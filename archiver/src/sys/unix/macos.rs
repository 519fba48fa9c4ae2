//! The calls of macOS that `rustix` does not have.

#![expect(unsafe_code, reason = "these are calls to the C library")]

use std::ffi::CString;
use std::io;
use std::os::fd::AsFd;
use std::os::unix::ffi::OsStringExt;

use rustix::fs::{Dev, FileType, Mode};

use super::paths::path_in;

/// Makes a FIFO or a device node. Before version 13, macOS can do that only by a path.
pub fn make_node(
    folder: impl AsFd,
    name: &[u8],
    file_type: FileType,
    mode: Mode,
    device: Dev,
) -> io::Result<()> {
    let path = CString::new(path_in(folder, name)?.into_os_string().into_vec())?;
    // SAFETY: the path ends in a zero.
    let status = unsafe {
        match file_type {
            FileType::Fifo => libc::mkfifo(path.as_ptr(), mode.bits()),
            _ => libc::mknod(path.as_ptr(), file_type.as_raw_mode() | mode.bits(), device),
        }
    };
    if status == 0 { Ok(()) } else { Err(io::Error::last_os_error()) }
}

/// Bytes of memory in the machine.
pub fn physical_memory() -> u64 {
    /// What is taken for granted if the system does not say.
    const LEAST: u64 = 8 << 30;
    // SAFETY: the call takes and gives only numbers.
    let ask = |name| u64::try_from(unsafe { libc::sysconf(name) }).ok();
    let pages = ask(libc::_SC_PHYS_PAGES).zip(ask(libc::_SC_PAGESIZE));
    pages.map_or(LEAST, |(count, len)| count.saturating_mul(len))
}
