//! Putting an entry's owner, attributes, mode and time on what was restored.

use std::fs::File;
use std::io;
use std::os::fd::{AsFd, BorrowedFd};

use arc_format::{Attribute, Entry, Kind};
use rustix::fs::{
    self, AtFlags, FileType, Gid, Mode, OFlags, Timespec, Timestamps, Uid, XattrFlags,
};
use rustix::io::Errno;

use super::{Folder, OwnerNames, bytes_path, path_of};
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

/// A piece of metadata that could not be set, and why.
pub type Lapse = (String, io::Error);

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
        let mut lapses = Vec::new();
        let mut attempt = |what: &dyn Fn() -> String, result: Result<(), Errno>| {
            result.map_err(|error| lapses.push((what(), error.into()))).is_ok()
        };
        let owned = self.privileged
            && attempt(&|| "owner".into(), target.set_owner(self.owners.local(&entry.owner)));

        let in_namespace = |namespace: &[u8], it: &Attribute| it.name.starts_with(namespace);
        let (acls, others): (Vec<_>, Vec<_>) =
            entry.attributes.iter().partition(|it| in_namespace(b"system.", it));
        for attribute in others.into_iter().chain(acls) {
            if self.privileged
                || OWNERS_NAMESPACES.iter().any(|space| in_namespace(space, attribute))
            {
                let what = || format!("attribute {}", escape(&attribute.name));
                attempt(&what, target.set_attribute(attribute));
            }
        }

        if !matches!(entry.kind, Kind::Symlink(_)) {
            // A setuid file must not run as anybody but its stored owner.
            let mode = if owned || entry.kind == Kind::Directory {
                entry.mode
            } else {
                entry.mode & !SET_ID
            };
            attempt(&|| "mode".into(), target.set_mode(Mode::from_raw_mode(mode.into())));
        }
        let times = Timestamps {
            last_access: Timespec { tv_sec: 0, tv_nsec: fs::UTIME_OMIT },
            last_modification: Timespec {
                tv_sec: entry.mtime.seconds,
                tv_nsec: entry.mtime.nanos as _,
            },
        };
        attempt(&|| "time".into(), target.set_times(&times));
        lapses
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
        match *self {
            Self::Open(file) => fs::fsetxattr(file, &**key, value, XattrFlags::empty()),
            Self::Named(folder, name) => fs::lsetxattr(
                path_of(folder).join(bytes_path(name)),
                &**key,
                value,
                XattrFlags::empty(),
            ),
        }
    }

    fn set_mode(&self, mode: Mode) -> Result<(), Errno> {
        match *self {
            Self::Open(file) => fs::fchmod(file, mode),
            // Linux has no `fchmodat` that stays off links, so the node is pinned by a handle first.
            #[cfg(target_os = "linux")]
            Self::Named(folder, name) => {
                let flags = OFlags::PATH | OFlags::NOFOLLOW | OFlags::CLOEXEC;
                let node = fs::openat(folder, name, flags, Mode::empty())?;
                if FileType::from_raw_mode(fs::fstat(&node)?.st_mode).is_symlink() {
                    return Err(Errno::LOOP);
                }
                fs::chmod(path_of(&node), mode)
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
