//! What is the same on every system.

use std::io;

/// Tells files apart whatever their names, unless several file systems are merged into one mount.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct FileId {
    pub device: u64,
    pub inode: u64,
}

/// What a walk must know of a name.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Type {
    Folder,
    Link,
    Other,
    /// The file system does not say without a look at the inode.
    Unknown,
    /// Another name in its folder is stored as this one would be.
    #[cfg_attr(unix, expect(dead_code, reason = "Unix stores every name as it is"))]
    Namesake,
}

/// Whether a lock was had.
pub enum Locked {
    Yes,
    /// The file system has no locks, and said so with this.
    Unsupported(io::Error),
}

/// A piece of metadata that could not be set.
pub struct Lapse {
    pub what: String,
    pub error: io::Error,
    /// The file system failed. Otherwise it does not take such metadata, or not from this user.
    pub is_fault: bool,
}

/// Calls `read_at` until `buffer` is full, the file ends, or a read stops just at `size`.
pub(super) fn fill(
    read_at: impl Fn(&mut [u8], u64) -> io::Result<usize>,
    buffer: &mut [u8],
    offset: u64,
    size: u64,
) -> io::Result<usize> {
    let mut filled = 0;
    while filled < buffer.len() {
        match read_at(&mut buffer[filled..], offset + filled as u64) {
            Ok(0) => break,
            Ok(len) => filled += len,
            Err(error) if error.kind() == io::ErrorKind::Interrupted => continue,
            Err(error) => return Err(error),
        }
        if offset + filled as u64 == size {
            break;
        }
    }
    Ok(filled)
}
