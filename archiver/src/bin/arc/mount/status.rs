//! An entry in the terms of `stat` and `getxattr`.

use std::time::{Duration, SystemTime, UNIX_EPOCH};

use arc_archiver::{Entry, EntryKind};
use fuser::{FileAttr, FileType, INodeNo};
use rustix::process::{getgid, getuid};

/// The longest name of a file, or of an extended attribute.
pub const NAME_LEN: usize = 255;
/// The unit in which `stat` counts space.
pub const SECTOR_LEN: u64 = 512;
/// What programs are advised to read at once. It is as much as the kernel reads ahead.
const READ_LEN: u32 = 128 << 10;

/// A folder that has no entry. It belongs to the user who mounts.
pub fn of_implied_folder() -> FileAttr {
    FileAttr {
        ino: INodeNo(0),
        size: 0,
        blocks: 0,
        atime: UNIX_EPOCH,
        mtime: UNIX_EPOCH,
        ctime: UNIX_EPOCH,
        crtime: UNIX_EPOCH,
        kind: FileType::Directory,
        perm: 0o755,
        nlink: 0,
        uid: getuid().as_raw(),
        gid: getgid().as_raw(),
        rdev: 0,
        blksize: READ_LEN,
        flags: 0,
    }
}

/// `status` with all that `entry` says. Holes take no space.
pub fn with_entry(status: FileAttr, entry: Entry<'_>) -> FileAttr {
    let size = match entry.kind() {
        EntryKind::Symlink(target) => target.len() as u64,
        _ => entry.size(),
    };
    FileAttr {
        size,
        blocks: entry.extents().map(|it| it.len).sum::<u64>().div_ceil(SECTOR_LEN),
        kind: file_type(Some(entry)),
        perm: entry.mode() as u16 & 0o7777,
        uid: entry.user().0,
        gid: entry.group().0,
        rdev: device(entry.kind()).unwrap_or(0),
        ..with_time(status, entry.mtime())
    }
}

/// An archive keeps one time, which stands for all.
pub fn with_time(status: FileAttr, (seconds, nanos): (i64, u32)) -> FileAttr {
    let time = system_time(seconds, nanos).unwrap_or(UNIX_EPOCH);
    FileAttr { atime: time, mtime: time, ctime: time, crtime: time, ..status }
}

fn system_time(seconds: i64, nanos: u32) -> Option<SystemTime> {
    let whole = Duration::from_secs(seconds.unsigned_abs());
    let time =
        if seconds < 0 { UNIX_EPOCH.checked_sub(whole) } else { UNIX_EPOCH.checked_add(whole) };
    time?.checked_add(Duration::from_nanos(nanos.into()))
}

pub fn file_type(entry: Option<Entry<'_>>) -> FileType {
    match entry.map(|it| it.kind()) {
        None | Some(EntryKind::Directory) => FileType::Directory,
        Some(EntryKind::Symlink(_)) => FileType::Symlink,
        Some(EntryKind::Fifo) => FileType::NamedPipe,
        Some(EntryKind::CharDevice(..)) => FileType::CharDevice,
        Some(EntryKind::BlockDevice(..)) => FileType::BlockDevice,
        Some(_) => FileType::RegularFile,
    }
}

/// The device's number, if it fits the kernel's 32 bits. Other types have 0.
pub fn device(kind: EntryKind<'_>) -> Option<u32> {
    match kind {
        EntryKind::CharDevice(major, minor) | EntryKind::BlockDevice(major, minor) => {
            rustix::fs::makedev(major, minor).try_into().ok()
        }
        _ => Some(0),
    }
}

/// The names of its extended attributes, each ended by a zero. The kernel would refuse the whole
/// list for one name that it cannot have.
pub fn attribute_names(entry: Entry<'_>) -> Vec<u8> {
    let names = entry.attributes().map(|(name, _)| name);
    let names = names.filter(|name| (1..=NAME_LEN).contains(&name.len()));
    names.flat_map(|name| name.iter().copied().chain([0])).collect()
}
