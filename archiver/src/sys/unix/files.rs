//! Opening, reading and writing files, and hearing of the errors that come late.

use std::fs::{File, TryLockError};
use std::io;
use std::ops::Range;
use std::os::fd::{AsFd, IntoRawFd};
use std::os::unix::fs::{FileExt, OpenOptionsExt, fchown};
use std::path::Path;

use rustix::fs::{self, Mode, OFlags, SeekFrom};
use rustix::io::Errno;

use super::acl;
use super::attributes::{ABSENT, attributes, local_name};
use super::inspect::{Status, is_unsupported};
use super::paths::Reachable;
use crate::sys::{Locked, common};

/// Opens what was a regular file when it was scanned. If a FIFO has taken its place, this does not
/// wait, and unless asked to it does not `follow` a link.
pub fn open_input(path: &Path, follow: bool) -> io::Result<File> {
    let mut flags = OFlags::NONBLOCK | OFlags::NOCTTY | OFlags::CLOEXEC;
    flags.set(OFlags::NOFOLLOW, !follow);
    Ok(fs::open(&*Reachable::new(path)?, flags, Mode::empty())?.into())
}

pub fn standard_input() -> io::Result<File> {
    Ok(io::stdin().as_fd().try_clone_to_owned()?.into())
}

/// Creates a file that must not exist: a `private` one, or with what the umask gives.
pub fn create_new(path: &Path, private: bool) -> io::Result<File> {
    let mode = if private { 0o600 } else { 0o666 };
    File::options().read(true).write(true).create_new(true).mode(mode).open(path)
}

/// Opens a new, private `file` to those who could open the one at `model`, and to no others. Where its
/// ACL or its mode cannot be set, it stays private.
pub fn inherit_access(file: &File, model: &Path) {
    let (Ok(status), Ok(attributes)) = (Status::of_target(model), attributes(model, true)) else {
        return;
    };
    let (user, group) = status.owner();
    let _ = fchown(file, Some(user), Some(group)).or_else(|_| fchown(file, None, Some(group)));
    let acl_is_set = match attributes.iter().find(|it| *it.name == *acl::ACCESS) {
        Some(it) => fs::fsetxattr(file, acl::ACCESS, &it.value, fs::XattrFlags::empty()).is_ok(),
        // The folder may have handed one down.
        None => matches!(
            local_name(acl::ACCESS).and_then(|name| fs::fremovexattr(file, name)),
            Ok(()) | Err(ABSENT | Errno::NOTSUP)
        ),
    };
    if acl_is_set {
        let _ = file.set_permissions(status.permissions());
    }
}

/// Fills as much of `buffer` as the file holds from `offset`, and says how much that was.
pub fn read_at(file: &File, buffer: &mut [u8], offset: u64) -> io::Result<usize> {
    read_within(file, buffer, offset, u64::MAX)
}

/// [`read_at`] for a file that is said to have `size` bytes. A read that asked for more and stops
/// just there has found the end, which saves the call that would confirm it.
pub fn read_within(file: &File, buffer: &mut [u8], offset: u64, size: u64) -> io::Result<usize> {
    common::fill(|buffer, offset| file.read_at(buffer, offset), buffer, offset, size)
}

pub fn write_at(file: &File, bytes: &[u8], offset: u64) -> io::Result<()> {
    file.write_all_at(bytes, offset)
}

/// The first stretch within `range` that is not a hole. It is empty, at the end, if there is none.
pub fn next_data(file: &File, range: Range<u64>) -> Range<u64> {
    match fs::seek(file, SeekFrom::Data(range.start)) {
        Ok(start) => {
            let end = fs::seek(file, SeekFrom::Hole(start)).ok().filter(|&end| end > start);
            start.clamp(range.start, range.end)
                ..end.unwrap_or(range.end).clamp(range.start, range.end)
        }
        Err(Errno::NXIO) => range.end..range.end,
        Err(_) => range,
    }
}

/// Any file may have holes, where its file system has them.
pub fn allow_holes(_: &File) -> io::Result<()> {
    Ok(())
}

/// Asks the system to start fetching the first `len` bytes, without waiting for them.
pub fn prefetch(file: &File, len: u64) {
    #[cfg(target_os = "linux")]
    let _ = fs::fadvise(file, 0, std::num::NonZeroU64::new(len), fs::Advice::WillNeed);
    #[cfg(target_os = "macos")]
    let _ = fs::fcntl_rdadvise(file, 0, len);
}

/// Asks the system to start putting a freshly written range on disk, without waiting for it.
#[cfg(target_os = "linux")]
pub fn start_writeback(file: &File, range: Range<u64>) {
    let len = std::num::NonZeroU64::new(range.end - range.start);
    // Linux cannot drop dirty pages, and starts writing them instead.
    let _ = fs::fadvise(file, range.start, len, fs::Advice::DontNeed);
}

#[cfg(not(target_os = "linux"))]
pub fn start_writeback(_: &File, _: Range<u64>) {}

/// Puts what was written on disk, and says whether the file system can. Where it cannot, an error
/// may still be waiting for the file to be closed, and is fetched by closing a copy of the handle.
pub fn sync(file: &File) -> io::Result<bool> {
    // On macOS this is `F_FULLFSYNC`, which empties the drive's own cache too. File servers lack it.
    let synced = file.sync_all();
    #[cfg(target_os = "macos")]
    let synced = synced.or_else(|error| {
        let is_lacking =
            is_unsupported(&error) || Errno::from_io_error(&error) == Some(Errno::NOTTY);
        if is_lacking { Ok(fs::fsync(file)?) } else { Err(error) }
    });
    match synced {
        Ok(()) => Ok(true),
        Err(error) if is_unsupported(&error) => close(file.try_clone()?).map(|()| false),
        Err(error) => Err(error),
    }
}

/// Closes a file that was written. Network file systems and quotas report errors only here, and
/// dropping the file would lose them.
#[expect(unsafe_code, reason = "the standard library has no checked close")]
pub fn close(file: File) -> io::Result<()> {
    // SAFETY: the descriptor is ours, and is not used again whatever the outcome.
    Ok(unsafe { rustix::io::try_close(file.into_raw_fd()) }?)
}

/// Locks the file against other writers. If one has the lock, calls `waiting` and waits.
pub fn lock(file: &File, waiting: impl FnOnce()) -> io::Result<Locked> {
    let locked = match file.try_lock() {
        Ok(()) => Ok(()),
        Err(TryLockError::Error(error)) => Err(error),
        Err(TryLockError::WouldBlock) => {
            waiting();
            file.lock()
        }
    };
    match locked {
        Ok(()) => Ok(Locked::Yes),
        Err(error) if is_unsupported(&error) => Ok(Locked::Unsupported(error)),
        Err(error) => Err(error),
    }
}
