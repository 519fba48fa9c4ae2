//! Paths as bytes, and paths that are too long for the kernel.

use std::borrow::Cow;
use std::ffi::OsStr;
use std::io;
use std::ops::Deref;
use std::os::fd::{AsFd, OwnedFd};
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

use rustix::fs::{self, Mode, OFlags};
use rustix::io::Errno;

use crate::stored_path;

/// The bytes of a path, with `/` between its names.
pub fn path_bytes(path: &Path) -> &[u8] {
    path.as_os_str().as_bytes()
}

/// The path with these bytes.
pub fn bytes_path(bytes: &[u8]) -> &Path {
    Path::new(OsStr::from_bytes(bytes))
}

/// The stored form of a path that a user gave.
pub fn stored(path: &Path) -> Vec<u8> {
    stored_path::normalise(path_bytes(path))
}

/// The stored paths that a user may mean by `path`, of which the last is the usual one.
pub fn readings(path: &Path) -> Vec<Vec<u8>> {
    vec![stored(path)]
}

/// A user's pattern as globs read it.
pub fn pattern(pattern: &str) -> Cow<'_, [u8]> {
    pattern.as_bytes().into()
}

/// Any path, with `/` between its names, and those as they are stored.
pub fn portable_path(path: &Path) -> Cow<'_, [u8]> {
    path_bytes(path).into()
}

/// The opposite of [`portable_path`].
pub fn native_path(bytes: &[u8]) -> PathBuf {
    bytes_path(bytes).into()
}

/// The name that extraction gives for a stored one.
pub fn held_name(stored: &[u8]) -> Cow<'_, [u8]> {
    stored.into()
}

/// Where the stored `path` is below `folder`, to be read.
pub fn locate(folder: &Path, path: &[u8]) -> PathBuf {
    folder.join(bytes_path(path))
}

/// Where an input is that a user has named.
pub fn locate_input(path: PathBuf) -> PathBuf {
    path
}

/// The full path of what `path` leads to.
pub fn real_path(path: &Path) -> io::Result<PathBuf> {
    path.canonicalize()
}

/// A path that leads to an open file, for the calls that take no handle.
#[cfg(target_os = "linux")]
pub(super) fn path_of(handle: impl AsFd) -> Result<PathBuf, Errno> {
    use std::os::fd::AsRawFd;
    Ok(format!("/proc/self/fd/{}", handle.as_fd().as_raw_fd()).into())
}

#[cfg(target_os = "macos")]
pub(super) fn path_of(handle: impl AsFd) -> Result<PathBuf, Errno> {
    Ok(native_path(fs::getpath(handle)?.as_bytes()))
}

/// A path that leads to `name` in an open folder.
pub(super) fn path_in(folder: impl AsFd, name: &[u8]) -> Result<PathBuf, Errno> {
    Ok(locate(&path_of(folder)?, name))
}

/// A path that Linux accepts, however long the original is. macOS has no such way round its limit.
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
        let path = match &base {
            Some(base) => path_in(base, rest)?.into(),
            None => path.into(),
        };
        Ok(Self { path, _base: base })
    }
}

impl Deref for Reachable<'_> {
    type Target = Path;

    fn deref(&self) -> &Path {
        &self.path
    }
}
