//! Putting an entry's owner, attributes, mode and time on what was restored.

use std::fs::File;
use std::os::fd::{AsFd, BorrowedFd};

use arc_format::{Attribute, Entry, Kind, Time};
use rustix::fs::{self, AtFlags, Gid, Mode, Timespec, Timestamps, Uid, XattrFlags};
use rustix::io::Errno;

use super::acl;
use super::attributes::{ABSENT, local_name};
use super::folder::Folder;
use super::inspect::is_unsupported;
use super::owners::OwnerNames;
use super::paths::path_in;
use crate::sys::Lapse;
use crate::text::escape;

/// The bits that lend a file its owner's rights.
const SET_ID: u16 = 0o6000;
/// Attributes in these namespaces need no privilege.
const OWNERS_NAMESPACES: [&[u8]; 2] = [b"user.", b"system.posix_acl_"];

/// Applies metadata as far as the user may.
pub struct MetadataWriter {
    privileged: bool,
    owners: OwnerNames,
}

#[derive(Default)]
struct Lapses(Vec<Lapse>);

impl Lapses {
    /// Notes a failure, and says whether there was none.
    fn check(&mut self, what: impl FnOnce() -> String, outcome: Result<(), Errno>) -> bool {
        let Err(errno) = outcome else { return true };
        let refusals = [Errno::PERM, Errno::ACCESS, Errno::RANGE, Errno::TOOBIG, Errno::OVERFLOW];
        let is_fault = !refusals.contains(&errno) && !is_unsupported(&errno.into());
        self.0.push(Lapse { what: what(), error: errno.into(), is_fault });
        false
    }
}

impl MetadataWriter {
    pub fn new() -> Self {
        Self { privileged: rustix::process::geteuid().is_root(), owners: OwnerNames::default() }
    }

    /// Applies it to an open file or folder.
    pub fn apply(&self, file: &File, entry: &Entry) -> Vec<Lapse> {
        self.apply_to(&Target::Open(file.as_fd()), entry)
    }

    /// Applies it to a link, FIFO or device, without opening or following it.
    pub fn apply_by_name(&self, folder: &Folder, name: &[u8], entry: &Entry) -> Vec<Lapse> {
        self.apply_to(&Target::Named(folder.0.as_fd(), name), entry)
    }

    /// The order matters. A change of owner erases capabilities and setuid, so it comes first.
    /// Attributes need write permission, which an ACL or the mode may take away, so those follow.
    fn apply_to(&self, target: &Target<'_>, entry: &Entry) -> Vec<Lapse> {
        let mut lapses = Lapses::default();
        let owned = self.privileged
            && lapses.check(|| "owner".into(), target.set_owner(self.owners.local(&entry.owner)));
        let mut mode = self.set_attributes(target, entry, &mut lapses);
        if !matches!(entry.kind, Kind::Symlink(_)) {
            // A setuid file must not run as anybody but its stored owner.
            if !owned && entry.kind != Kind::Directory {
                mode &= !SET_ID;
            }
            lapses.check(|| "mode".into(), target.set_mode(Mode::from_raw_mode(mode as _)));
        }
        let times = Timestamps {
            last_access: Timespec { tv_sec: 0, tv_nsec: fs::UTIME_OMIT },
            last_modification: Timespec {
                tv_sec: entry.mtime.seconds,
                tv_nsec: entry.mtime.nanos as _,
            },
        };
        lapses.check(|| "time".into(), target.set_times(&times));
        lapses.0
    }

    /// Gives the mode to set, which is narrower than the entry's where its ACL did not come back.
    fn set_attributes(&self, target: &Target<'_>, entry: &Entry, lapses: &mut Lapses) -> u16 {
        /// Beyond this, a file system that reports no space more likely means none in the inode.
        const INODE_ROOM: usize = 1 << 10;
        let mut mode = entry.mode;
        // What the destination has handed down would let people in who were not.
        let inherited: &[&[u8]] = match entry.kind {
            Kind::Symlink(_) => &[],
            Kind::Directory => &[acl::ACCESS, acl::DEFAULT],
            _ => &[acl::ACCESS],
        };
        for name in inherited {
            if !lapses.check(|| "ACL".into(), target.remove_attribute(name)) {
                mode &= !acl::GROUP_BITS;
            }
        }

        let in_namespace = |namespace: &[u8], it: &Attribute| it.name.starts_with(namespace);
        let (acls, others): (Vec<_>, Vec<_>) =
            entry.attributes.iter().partition(|it| in_namespace(b"system.", it));
        let large = entry.attributes.iter().map(|it| it.value.len()).sum::<usize>() > INODE_ROOM;
        for attribute in others.into_iter().chain(acls) {
            let is_owners = OWNERS_NAMESPACES.iter().any(|space| in_namespace(space, attribute));
            if !self.privileged && !is_owners {
                continue;
            }
            let outcome = match target.set_attribute(attribute) {
                Err(Errno::NOSPC) if large => Err(Errno::TOOBIG),
                outcome => outcome,
            };
            let is_set = lapses.check(|| format!("attribute {}", escape(&attribute.name)), outcome);
            if !is_set && *attribute.name == *acl::ACCESS {
                mode = acl::mode_without(&attribute.value, mode);
            }
        }
        mode
    }
}

enum Target<'a> {
    Open(BorrowedFd<'a>),
    Named(BorrowedFd<'a>, &'a [u8]),
}

impl Target<'_> {
    fn set_owner(&self, (uid, gid): (u32, u32)) -> Result<(), Errno> {
        // To the kernel, this number means "leave it".
        if uid == u32::MAX || gid == u32::MAX {
            return Err(Errno::INVAL);
        }
        let (uid, gid) = (Some(Uid::from_raw(uid)), Some(Gid::from_raw(gid)));
        match *self {
            Self::Open(file) => fs::fchown(file, uid, gid),
            Self::Named(folder, name) => {
                fs::chownat(folder, name, uid, gid, AtFlags::SYMLINK_NOFOLLOW)
            }
        }
    }

    fn set_attribute(&self, Attribute { name: key, value }: &Attribute) -> Result<(), Errno> {
        let key = local_name(key)?;
        match *self {
            Self::Open(file) => fs::fsetxattr(file, key, value, XattrFlags::empty()),
            Self::Named(folder, name) => {
                fs::lsetxattr(path_in(folder, name)?, key, value, XattrFlags::empty())
            }
        }
    }

    /// Removes an attribute if it is there. Looking first is much the cheaper where it is not.
    fn remove_attribute(&self, key: &[u8]) -> Result<(), Errno> {
        let Ok(key) = local_name(key) else { return Ok(()) };
        let nothing: &mut [u8] = &mut [];
        let removed = match *self {
            Self::Open(file) => {
                fs::fgetxattr(file, key, nothing).and_then(|_| fs::fremovexattr(file, key))
            }
            Self::Named(folder, name) => fs::lremovexattr(path_in(folder, name)?, key),
        };
        match removed {
            Err(errno) if errno == ABSENT || is_unsupported(&errno.into()) => Ok(()),
            removed => removed,
        }
    }

    fn set_mode(&self, mode: Mode) -> Result<(), Errno> {
        match *self {
            Self::Open(file) => fs::fchmod(file, mode),
            // Linux has no `fchmodat` that stays off links, so the node is pinned by a handle first.
            #[cfg(target_os = "linux")]
            Self::Named(folder, name) => {
                use fs::{FileType, OFlags};
                let flags = OFlags::PATH | OFlags::NOFOLLOW | OFlags::CLOEXEC;
                let node = fs::openat(folder, name, flags, Mode::empty())?;
                if FileType::from_raw_mode(fs::fstat(&node)?.st_mode).is_symlink() {
                    return Err(Errno::LOOP);
                }
                fs::chmod(super::paths::path_of(&node)?, mode)
            }
            #[cfg(not(target_os = "linux"))]
            Self::Named(folder, name) => fs::chmodat(folder, name, mode, AtFlags::SYMLINK_NOFOLLOW),
        }
    }

    fn set_times(&self, times: &Timestamps) -> Result<(), Errno> {
        match *self {
            Self::Open(file) => fs::futimens(file, times),
            Self::Named(folder, name) => {
                fs::utimensat(folder, name, times, AtFlags::SYMLINK_NOFOLLOW)
            }
        }
    }
}

/// The mode that an entry shows once it is restored.
pub fn kept_mode(entry: &Entry) -> u16 {
    entry.mode
}

/// The time that an entry shows once it is restored.
pub fn kept_time(time: Time) -> Time {
    time
}
