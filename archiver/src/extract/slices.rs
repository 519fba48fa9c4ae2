//! What is different when several processes extract one archive to one destination.

use std::collections::HashSet;

use arc_format::Kind;

use super::restore::Restorer;
use super::rivals::Rivals;
use super::targets::Target;
use crate::{Result, Slice, interrupt, stored_path};

/// Keeps the targets of `slice`, and the folders above them.
pub fn keep(targets: &mut Vec<Target<'_>>, slice: Slice) -> Result<()> {
    let members = slice.of(targets.iter().map(|target| target.entry))?;
    // A process notices a clash of names only if it has both, and links only the names that it has.
    let rivals = Rivals::find(targets);
    let groups = targets.iter().filter(|it| rivals.has(it.path())).map(|it| it.entry.link_group);
    let groups: HashSet<u64> = groups.filter(|&group| group != 0).collect();
    let is_own = |target: &Target<'_>| {
        let is_pinned = rivals.has(target.path()) || groups.contains(&target.entry.link_group);
        if is_pinned && target.entry.kind != Kind::Directory {
            slice.is_first()
        } else {
            members.has(target.entry)
        }
    };

    // Backwards, a folder comes after all that is in it.
    let mut latest: &[u8] = &[];
    targets.reverse();
    targets.retain(|target| {
        if is_own(target) {
            latest = target.path();
            return true;
        }
        target.entry.kind == Kind::Directory && stored_path::below(latest, target.path()).is_some()
    });
    targets.reverse();
    Ok(())
}

/// Removes the temporary files that killed processes have left beside `targets`.
pub fn sweep(targets: &[Target<'_>], restorer: &Restorer<'_>) -> Result<()> {
    let mut folders: Vec<_> = targets.iter().map(|it| stored_path::split(it.path()).0).collect();
    folders.sort_unstable();
    folders.dedup();
    for folder in folders {
        for name in restorer.names_in(folder).iter().filter(|it| interrupt::is_temporary_name(it)) {
            let path = stored_path::join(folder, name);
            if targets.binary_search_by(|it| stored_path::compare(it.path(), &path)).is_err() {
                restorer.remove(folder, name)?;
            }
        }
    }
    Ok(())
}
