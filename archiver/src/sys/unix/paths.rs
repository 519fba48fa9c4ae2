//! Paths as bytes, and paths that are too long for the kernel.

use std::borrow::Cow;
use std::ffi::OsStr;
use std::io;
use std::ops::Deref;
use std::os::fd::{AsFd, AsRawFd, OwnedFd};
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

use rustix::fs::{self, Mode, OFlags};
use rustix::io::Errno;

/// The bytes of a path, with `/` between its names.
pub fn path_bytes(path: &Path) -> &[u8] {
    path.as_os_str().as_bytes()
}

/// The path with these bytes.
pub fn bytes_path(bytes: &[u8]) -> &Path {
    Path::new(OsStr::from_bytes(bytes))
}

/// A path that leads to an open file, for the calls that take no handle.
pub(super) fn path_of(handle: impl AsFd) -> PathBuf {
    format!("/proc/self/fd/{}", handle.as_fd().as_raw_fd()).into()
}

/// A path that the kernel accepts, however long the original is.
pub struct Reachable<'a> {
    path: Cow<'a, Path>,
    /// The open folder that `path` starts from.
    _base: Option<OwnedFd>,
}

impl<'a> Reachable<'a> {
    /// Bytes in a path that the kernel still takes with a name appended.
    const MAX_LEN: usize = 3072;

    /// Opens the leading folders of a long path a stretch at a time, and names the rest from there.
    pub fn new(path: &'a Path) -> io::Result<Self> {
        let (mut rest, mut base) = (path_bytes(path), None::<OwnedFd>);
        while rest.len() > Self::MAX_LEN {
            let slash = rest[..Self::MAX_LEN].iter().rposition(|&byte| byte == b'/');
            let (folder, below) = rest.split_at(slash.ok_or(Errno::NAMETOOLONG)? + 1);
            let flags = OFlags::DIRECTORY | OFlags::CLOEXEC;
            base = Some(match &base {
                Some(base) => fs::openat(base, folder, flags, Mode::empty())?,
                None => fs::open(folder, flags, Mode::empty())?,
            });
            rest = &below[below.iter().take_while(|&&byte| byte == b'/').count()..];
        }
        let path =
            base.as_ref().map_or(path.into(), |base| path_of(base).join(bytes_path(rest)).into());
        Ok(Self { path, _base: base })
    }
}

impl Deref for Reachable<'_> {
    type Target = Path;

    fn deref(&self) -> &Path {
        &self.path
    }
}
