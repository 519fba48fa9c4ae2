//! Unix. What only Linux has is marked, and has a portable path beside it.

mod folder;
mod inspect;
mod metadata;
mod owners;

use std::ffi::OsStr;
use std::fs::File;
use std::io;
use std::num::NonZeroU64;
use std::ops::Range;
use std::os::fd::{AsFd, AsRawFd};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::{FileExt, OpenOptionsExt};
use std::path::{Path, PathBuf};

pub use folder::Folder;
pub use inspect::{FileId, Reachable, Status, attributes, next_data, open_input, read_link};
pub use metadata::{Lapse, MetadataWriter};
pub use owners::OwnerNames;

/// The bytes of a path, with `/` between its names.
pub fn path_bytes(path: &Path) -> &[u8] {
    path.as_os_str().as_bytes()
}

/// The path with these bytes.
pub fn bytes_path(bytes: &[u8]) -> &Path {
    Path::new(OsStr::from_bytes(bytes))
}

/// Fills as much of `buffer` as the file holds from `offset`, and says how much that was.
pub fn read_at(file: &File, buffer: &mut [u8], offset: u64) -> io::Result<usize> {
    let mut filled = 0;
    while filled < buffer.len() {
        match file.read_at(&mut buffer[filled..], offset + filled as u64) {
            Ok(0) => break,
            Ok(len) => filled += len,
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            Err(error) => return Err(error),
        }
    }
    Ok(filled)
}

pub fn write_at(file: &File, bytes: &[u8], offset: u64) -> io::Result<()> {
    file.write_all_at(bytes, offset)
}

/// Asks the system to start putting a freshly written range on disk, without waiting for it.
pub fn start_writeback(file: &File, range: Range<u64>) {
    // Linux cannot drop dirty pages, and starts writing them instead.
    #[cfg(target_os = "linux")]
    let _ = rustix::fs::fadvise(
        file,
        range.start,
        NonZeroU64::new(range.end - range.start),
        rustix::fs::Advice::DontNeed,
    );
}

/// Creates a file that must not exist, with the permissions that the umask gives.
pub fn create_new(path: &Path) -> io::Result<File> {
    File::options().read(true).write(true).create_new(true).mode(0o666).open(path)
}

/// Bytes of memory in the machine.
pub fn physical_memory() -> u64 {
    #[cfg(target_os = "linux")]
    {
        let info = rustix::system::sysinfo();
        (info.totalram as u64).saturating_mul(info.mem_unit.into())
    }
    #[cfg(not(target_os = "linux"))]
    {
        8 << 30
    }
}

/// A path that leads to an open file, for the calls that take no handle.
fn path_of(handle: impl AsFd) -> PathBuf {
    format!("/proc/self/fd/{}", handle.as_fd().as_raw_fd()).into()
}
