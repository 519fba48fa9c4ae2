//! Between the paths of Windows and those of archives.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::ffi::{OsStr, OsString};
use std::io;
use std::os::windows::ffi::{OsStrExt, OsStringExt};
use std::path::{self, Component, Path, PathBuf, Prefix};
use std::sync::Mutex;

use crate::parallel::lock;
use crate::stored_path;
use crate::sys::{windows_names, windows_paths};

/// The bytes of a path, as it is spelled.
pub fn path_bytes(path: &Path) -> &[u8] {
    path.as_os_str().as_encoded_bytes()
}

/// A stored path, with the names that extraction gives.
///
/// Where those differ from the stored ones, there is nothing to borrow them from. So each such path
/// is kept, once, until the process ends.
pub fn bytes_path(bytes: &[u8]) -> &Path {
    static KEPT: Mutex<BTreeMap<Vec<u8>, &Path>> = Mutex::new(BTreeMap::new());
    let held = windows_paths::each_name(bytes, windows_names::held);
    match str::from_utf8(bytes) {
        Ok(text) if held == bytes => Path::new(text),
        _ => lock(&KEPT)
            .entry(held)
            .or_insert_with_key(|held| Box::leak(PathBuf::from(os_string(held)).into_boxed_path())),
    }
}

/// The stored form of a path that a user gave.
pub fn stored(path: &Path) -> Vec<u8> {
    windows_paths::stored(&narrow(path.as_os_str()))
}

/// The stored paths that a user may mean by `path`, of which the last is the usual one.
pub fn readings(path: &Path) -> Vec<Vec<u8>> {
    windows_paths::readings(&narrow(path.as_os_str()))
}

/// A user's pattern as globs read it.
pub fn pattern(pattern: &str) -> Cow<'_, [u8]> {
    windows_paths::pattern(pattern.as_bytes()).into()
}

/// Any path, with `/` between its names, and those as they are stored.
pub fn portable_path(path: &Path) -> Cow<'_, [u8]> {
    windows_paths::portable(&narrow(path.as_os_str())).into()
}

/// The opposite of [`portable_path`].
pub fn native_path(bytes: &[u8]) -> PathBuf {
    os_string(&windows_paths::native(bytes)).into()
}

/// The name that extraction gives for a stored one.
pub fn held_name(stored: &[u8]) -> Cow<'_, [u8]> {
    windows_names::held(stored)
}

/// Where the stored `path` is below `folder`, to be read.
pub fn locate(folder: &Path, path: &[u8]) -> PathBuf {
    let mut place = folder.to_owned();
    for name in stored_path::names(path) {
        let held = windows_names::held(name);
        let usual = place.join(os_string(&held));
        let is_there = *held == *name || usual.symlink_metadata().is_ok();
        place = if is_there { usual } else { unchanged(&place, name).unwrap_or(usual) };
    }
    place
}

/// Where an input is that a user or a wildcard has named.
pub fn locate_input(path: PathBuf) -> PathBuf {
    let name = narrow(path.file_name().unwrap_or_default());
    let is_odd = windows_names::held(&name) != name && windows_names::taken_back(&name) == name;
    path.parent().filter(|_| is_odd).and_then(|folder| unchanged(folder, &name)).unwrap_or(path)
}

/// Some programs make files with names that others cannot open, such as `nul` or `end.`. Those are
/// stored under their own names, and are found by a path that Windows does not tidy up.
fn unchanged(folder: &Path, name: &[u8]) -> Option<PathBuf> {
    let name = windows_names::can_exist(name).then(|| os_string(name))?;
    let path = verbatim(&Path::new(".").join(folder)).ok()?.join(name);
    path.symlink_metadata().is_ok().then_some(path)
}

/// The full path of what `path` leads to. Some RAM disks and shared folders cannot say what that is,
/// nor can Wine if it is long. For what is no link itself, any full path does then.
pub fn real_path(path: &Path) -> io::Result<PathBuf> {
    path.canonicalize().or_else(|error| match path.symlink_metadata() {
        Ok(status) if !status.is_symlink() => verbatim(path),
        _ => Err(error),
    })
}

/// The full path in the form that starts with `\\?\`, which may be long and is taken as it is.
pub(super) fn verbatim(path: &Path) -> io::Result<PathBuf> {
    let full = path::absolute(path)?;
    let (start, skipped) = match full.components().next() {
        Some(Component::Prefix(prefix)) => match prefix.kind() {
            Prefix::Disk(_) => (r"\\?\", 0),
            Prefix::UNC(..) => (r"\\?\UNC\", 2),
            Prefix::DeviceNS(_) => (r"\\?\", 4),
            _ => return Ok(full),
        },
        _ => return Ok(full),
    };
    let rest = full.as_os_str().encode_wide().skip(skipped);
    Ok(OsString::from_wide(&start.encode_utf16().chain(rest).collect::<Vec<_>>()).into())
}

pub(super) fn narrow(name: &OsStr) -> Vec<u8> {
    windows_names::narrow(name.encode_wide())
}

/// `bytes` are WTF-8, as all that the rules for names give is.
pub(super) fn os_string(bytes: &[u8]) -> OsString {
    match str::from_utf8(bytes) {
        Ok(text) => text.into(),
        Err(_) => OsString::from_wide(&windows_names::wide(bytes).expect("a held name is WTF-8")),
    }
}
