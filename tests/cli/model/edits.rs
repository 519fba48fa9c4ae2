//! Random changes to the tree in `in`, many of which leave sizes and times as they were.

use std::fs::{self, File, Permissions};
use std::os::unix::fs::{FileExt, PermissionsExt, symlink};
use std::path::{Path, PathBuf};
use std::time::{Duration, UNIX_EPOCH};

use fastrand::Rng;

use super::state::State;
use crate::support::{Sandbox, data};

/// Few names, so that they are often used again.
const NAMES: [&str; 4] = ["a", "b", "c", "d"];
/// Few lengths too. The longest is cut into chunks.
const LENS: [usize; 6] = [0, 8, 8, 300, 300, 280_000];

/// The paths in the tree for which `wanted` holds, in order.
fn paths(sandbox: &Sandbox, wanted: fn(&walkdir::DirEntry) -> bool) -> Vec<PathBuf> {
    let all = walkdir::WalkDir::new(sandbox.path("in")).sort_by_file_name().into_iter();
    all.map(Result::unwrap).filter(wanted).map(walkdir::DirEntry::into_path).collect()
}

fn remove(path: &Path) {
    let _ = fs::remove_file(path).or_else(|_| fs::remove_dir_all(path));
}

fn reset_time(path: &Path) {
    File::open(path).unwrap().set_modified(UNIX_EPOCH + Duration::from_secs(1)).unwrap();
}

/// Makes one change, and says what it was.
pub fn apply(sandbox: &Sandbox, rng: &mut Rng) -> String {
    let folders = paths(sandbox, |it| it.file_type().is_dir() && it.depth() < 3);
    let [place, other] =
        [(); 2].map(|()| rng.choice(&folders).unwrap().join(rng.choice(NAMES).unwrap()));
    let file = rng.choice(paths(sandbox, |it| it.file_type().is_file()));
    let are_apart = |a: &PathBuf, b: &PathBuf| !a.starts_with(b) && !b.starts_with(a);
    let can_move = are_apart(&place, &other) && other.symlink_metadata().is_ok();
    let what = match (rng.u8(..13), &file) {
        (0 | 1, Some(file)) => {
            let bytes = data::noise(rng.u64(..), file.metadata().unwrap().len().min(8) as usize);
            File::options().write(true).open(file).unwrap().write_all_at(&bytes, 0).unwrap();
            reset_time(file);
            "overwrite"
        }
        (2, Some(file)) => {
            let len = file.metadata().unwrap().len();
            File::options().write(true).open(file).unwrap().write_all_at(b"more", len).unwrap();
            "append"
        }
        (3, Some(file)) if are_apart(file, &place) => {
            remove(&place);
            fs::hard_link(file, &place).unwrap();
            "link"
        }
        (4, Some(file)) => {
            fs::copy(file, sandbox.path("copy")).unwrap();
            fs::rename(sandbox.path("copy"), file).unwrap();
            reset_time(file);
            "split off"
        }
        (5, Some(file)) => {
            fs::set_permissions(file, Permissions::from_mode(rng.choice([0o600, 0o644]).unwrap()))
                .unwrap();
            "chmod"
        }
        (6, _) if can_move => {
            remove(&place);
            fs::rename(&other, &place).unwrap();
            "rename"
        }
        (7, _) if can_move && place.symlink_metadata().is_ok() => {
            let (here, flags) = (rustix::fs::CWD, rustix::fs::RenameFlags::EXCHANGE);
            rustix::fs::renameat_with(here, &place, here, &other, flags).unwrap();
            "swap"
        }
        (8, _) => {
            remove(&place);
            if rng.bool() {
                symlink(format!("nowhere-{}", rng.u8(..2)), &place).unwrap();
            }
            "remove, or make a symbolic link"
        }
        (9, _) => {
            remove(&place);
            fs::create_dir(&place).unwrap();
            "make a folder"
        }
        _ => {
            remove(&place);
            fs::write(&place, data::noise(rng.u64(..4), rng.choice(LENS).unwrap())).unwrap();
            reset_time(&place);
            "write"
        }
    };
    format!("{what}: place {place:?}, other {other:?}, file {file:?}")
}

/// A path to add: all of the tree, a part of it, or one that the archive has and the disk may not.
pub fn input(sandbox: &Sandbox, latest: &State, rng: &mut Rng) -> String {
    let on_disk = paths(sandbox, |_| true);
    let on_disk = on_disk.iter().map(|path| path.strip_prefix(sandbox.path("")).unwrap());
    let stored = latest.paths().filter(|path| sandbox.path(path.parent().unwrap()).is_dir());
    let part = rng.choice(on_disk.chain(stored).collect::<Vec<_>>()).unwrap();
    if rng.bool() { "in".into() } else { part.to_str().unwrap().into() }
}
