//! Renaming and removing, which on Windows a file resists if it is open or read-only.

use std::fs::{self, File};
use std::io;
use std::os::windows::fs::FileTypeExt;
use std::path::Path;

use windows_sys::Win32::Storage::FileSystem::{FILE_WRITE_ATTRIBUTES, MoveFileExW};

use super::calls::{check, open, wide};
use super::paths::verbatim;
use crate::interrupt;

/// Renames a file. Whatever has the name `to` is an error, unless `replace` is set.
pub fn rename(from: &Path, to: &Path, replace: bool) -> io::Result<()> {
    let (from, to) = (&verbatim(from)?, &verbatim(to)?);
    if !replace {
        return rename_to_free_name(from, to);
    }
    if to.symlink_metadata().is_ok_and(|old| old.is_dir()) {
        return Err(io::ErrorKind::IsADirectory.into());
    }
    match fs::rename(from, to) {
        Err(error) if error.kind() == io::ErrorKind::PermissionDenied => replace_in_steps(from, to),
        renamed => renamed,
    }
}

fn rename_to_free_name(from: &Path, to: &Path) -> io::Result<()> {
    // SAFETY: both paths end in a zero.
    check(unsafe { MoveFileExW(wide(from).as_ptr(), wide(to).as_ptr(), 0) })
}

/// A file that is read-only cannot be replaced in one step, nor can a link to a folder, nor, except
/// on NTFS, a file that is open. Each can step aside, though, and comes back if anything fails.
fn replace_in_steps(from: &Path, to: &Path) -> io::Result<()> {
    let name = interrupt::temporary_name().map_err(io::Error::other)?;
    // If the power fails now, this is no file to tidy away.
    let aside = &to.with_file_name(name).with_extension("old");
    rename_to_free_name(to, aside)?;
    let replaced = rename_to_free_name(from, to)
        .and_then(|()| remove(aside).inspect_err(|_| drop(rename_to_free_name(to, from))));
    replaced.inspect_err(|_| drop(rename_to_free_name(aside, to)))
}

/// Removes anything but a folder.
pub(super) fn remove(path: &Path) -> io::Result<()> {
    let status = path.symlink_metadata()?;
    let remove = if status.file_type().is_symlink_dir() { fs::remove_dir } else { fs::remove_file };
    match remove(path) {
        Err(_) if status.permissions().readonly() => {
            let file = open(path, FILE_WRITE_ATTRIBUTES, false)?;
            set_read_only(&file, false)?;
            let removed = remove(path);
            // The file may have other names.
            let _ = set_read_only(&file, true);
            removed
        }
        removed => removed,
    }
}

pub(super) fn set_read_only(file: &File, read_only: bool) -> io::Result<()> {
    let mut permissions = file.metadata()?.permissions();
    permissions.set_readonly(read_only);
    file.set_permissions(permissions)
}
