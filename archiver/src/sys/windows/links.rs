//! Making symbolic links, or junctions where those are not allowed.

use std::os::windows::ffi::OsStrExt;
use std::os::windows::fs::{FileTypeExt, symlink_dir, symlink_file};
use std::path::{Component, Path, Prefix};
use std::{fs, io};

use windows_sys::Win32::Foundation::{ERROR_PRIVILEGE_NOT_HELD, GENERIC_WRITE};
use windows_sys::Win32::System::Ioctl::FSCTL_SET_REPARSE_POINT;

use super::calls::{control, is_among, open};
use super::inspect::is_unsupported;

/// Makes a link at `path`. Windows must be told whether it leads `to_folder`; where the archive does
/// not say, the disk may.
pub fn make(path: &Path, target: &Path, to_folder: Option<bool>) -> io::Result<()> {
    let to_folder = to_folder.unwrap_or_else(|| is_local_folder(path, target));
    let made = if to_folder { symlink_dir(target, path) } else { symlink_file(target, path) };
    let refuse = |cause| Err(io::Error::new(io::ErrorKind::Unsupported, cause));
    match made {
        Err(error) if is_among(&error, &[ERROR_PRIVILEGE_NOT_HELD]) => {
            if to_folder && is_on_a_drive(target) {
                return make_junction(path, target);
            }
            refuse("it is a symbolic link, which needs Developer Mode or an administrator")
        }
        Err(error) if !is_unsupported(&error) => Err(error),
        // Wine says that it has made one, and has not.
        Ok(()) if path.is_symlink() => Ok(()),
        _ => refuse("it is a symbolic link, and the destination takes none"),
    }
}

fn is_on_a_drive(path: &Path) -> bool {
    let Some(Component::Prefix(prefix)) = path.components().next() else { return false };
    matches!(prefix.kind(), Prefix::Disk(_)) && path.has_root()
}

/// Whether the `target` of a link at `path` is a folder. No link is followed to find out, and no
/// server is asked: Windows would log in to it, and the archive's author chose its name.
fn is_local_folder(path: &Path, target: &Path) -> bool {
    let mut place = path.with_file_name("");
    let mut steps = target.components();
    while let Some(step) = steps.next() {
        if matches!(step, Component::Prefix(_)) && !is_on_a_drive(target) {
            return false;
        }
        place.push(step);
        if let Component::Normal(_) = step {
            match place.symlink_metadata().map(|status| status.file_type()) {
                Ok(found) if found.is_dir() => {}
                Ok(found) => return found.is_symlink_dir() && steps.next().is_none(),
                Err(_) => return false,
            }
        }
    }
    true
}

/// A junction is an empty folder with the full path of another. Anybody may make one.
fn make_junction(path: &Path, target: &Path) -> io::Result<()> {
    let tidy: Vec<u16> = std::path::absolute(target)?.as_os_str().encode_wide().collect();
    let request = junction_request(&tidy).ok_or(io::ErrorKind::InvalidFilename)?;
    fs::create_dir(path)?;
    let made = open(path, GENERIC_WRITE, false)
        .and_then(|folder| control(&folder, FSCTL_SET_REPARSE_POINT, &request, &mut []));
    made.map(drop).inspect_err(|_| drop(fs::remove_dir(path)))
}

/// A `REPARSE_DATA_BUFFER`: the tag, the length of the rest, and then the offset and the length of two
/// names that follow, one for the kernel and one for people.
fn junction_request(target: &[u16]) -> Option<Vec<u8>> {
    const MOUNT_POINT_TAG: u32 = 0xa000_0003;
    const ZERO: &[u16] = &[0];
    let for_kernel: Vec<u16> = r"\??\".encode_utf16().chain(target.iter().copied()).collect();
    let len = |units: &[u16]| u16::try_from(size_of_val(units)).ok();
    let places = [0, len(&for_kernel)?, len(&for_kernel)?.checked_add(2)?, len(target)?];
    let rest = [&places, &*for_kernel, ZERO, target, ZERO].concat();
    let units = [len(&rest)?, 0].into_iter().chain(rest);
    Some(
        MOUNT_POINT_TAG.to_le_bytes().into_iter().chain(units.flat_map(u16::to_le_bytes)).collect(),
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_junction_has_its_target_twice() {
        let request = junction_request(&r"C:\".encode_utf16().collect::<Vec<_>>()).unwrap();
        let head = b"\x03\0\0\xa0\x20\0\0\0\0\0\x0e\0\x10\0\x06\0";
        let names = "\\??\\C:\\\0C:\\\0".bytes().flat_map(|byte| [byte, 0]);
        assert_eq!(request, head.iter().copied().chain(names).collect::<Vec<_>>());
    }

    #[test]
    fn only_a_folder_on_this_machine_is_taken_for_one() {
        let folder = tempfile::tempdir().unwrap();
        fs::create_dir(folder.path().join("inner")).unwrap();
        fs::write(folder.path().join("file"), "").unwrap();
        let link = folder.path().canonicalize().unwrap().join(r"inner\link");
        let targets =
            [Path::new(r"..\inner"), folder.path(), Path::new(r"..\file"), Path::new("x")];
        assert_eq!(targets.map(|it| is_local_folder(&link, it)), [true, true, false, false]);
        // The same folder, by a path that is no drive's.
        assert!(!is_local_folder(&link, link.parent().unwrap()));
    }
}
