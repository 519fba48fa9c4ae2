//! Listing the names below each root, many folders at a time.

use std::collections::HashMap;
use std::path::PathBuf;

use arc_plugin_api::jobs;

use super::git::Ignores;
use super::root::Root;
use super::selection::Selection;
use super::walker::{Folder, Found, Walker};
use crate::error::Doing;
use crate::source::item::{Item, Listing};
use crate::sys::{Status, Type};
use crate::text::show;
use crate::{Error, Result, memory, stored_path};

/// Folders that are listed side by side, and the share of them that a thread takes at once.
const ROUND_LEN: usize = 256;
const SHARE_LEN: usize = 4;

/// Gives a listing whose items have only their paths. `roots` are in path order.
pub fn walk(roots: &[Root], selection: &Selection<'_>) -> Result<Listing> {
    let mut walked = Walked::default();
    let mut outermost: Option<&Root> = None;
    for (index, root) in (0..).zip(roots) {
        outermost.take_if(|outer| stored_path::below(&root.stored, &outer.stored).is_none());
        let is_outermost = outermost.is_none();
        let outer = *outermost.get_or_insert(root);
        let name = || format!("cannot read \"{}\"", show(&root.disk));
        let status = match Status::of_path(&root.disk).doing(name) {
            Err(error) if selection.skip_missing => {
                selection.reporter.problem(error.about(&root.stored));
                walked.listing.unreadable.push(root.stored.as_slice().into());
                continue;
            }
            status => status?,
        };
        let is_nested = walked.has_entered(stored_path::split(&root.stored).0, root, roots);
        check_is_no_output(root, roots.len(), is_nested, selection)?;
        let is_folder = status.file_type() == Type::Folder;
        let has_entered = walked.has_entered(&root.stored, root, roots);
        if has_entered || (is_nested && !is_folder && !root.stored.is_empty()) {
            continue;
        }
        let device = Status::of_target(&root.disk).unwrap_or(status.clone()).id().device;
        let walker = Walker::new(index, root, device, selection);
        // Of a list that names a folder and all in it, only the folder was really chosen.
        let is_chosen = is_outermost || outer.locate(&root.stored) != root.disk;
        let found = walker.start(&status, is_chosen, &mut walked.ignores);
        let mut waiting = walked.take(found, index);
        while !waiting.is_empty() {
            let round = waiting.split_off(waiting.len().saturating_sub(ROUND_LEN));
            for found in jobs::map(round.chunks(SHARE_LEN), |folders| walker.list_all(folders)) {
                waiting.extend(walked.take(found, index));
            }
            memory::check(memory::BASE + walked.memory, selection.archiver.max_memory())?;
        }
    }
    Ok(walked.listing)
}

/// A named input must not be what the archive replaces.
fn check_is_no_output(
    root: &Root,
    roots: usize,
    is_nested: bool,
    selection: &Selection<'_>,
) -> Result<()> {
    let Some(own) = &selection.own else { return Ok(()) };
    if !Status::of_target(&root.disk).is_ok_and(|status| own.is(&status, &root.disk)) {
        return Ok(());
    }
    if roots == 1 {
        return Err(Error::invalid("it is its own only input"));
    }
    if own.replaced.is_some() && !is_nested {
        let cause = format!("it would replace {}, which is among the inputs", show(&root.disk));
        return Err(Error::invalid(cause));
    }
    Ok(())
}

#[derive(Default)]
struct Walked {
    listing: Listing,
    memory: u64,
    /// The folders that have been listed, and from which root.
    entered: HashMap<Vec<u8>, u32>,
    /// The rules of git in the folder of the latest root. Those of a list mostly share it.
    ignores: Option<(PathBuf, Ignores)>,
}

impl Walked {
    /// Whether an earlier root has listed the folder at `path`, on its way to this one.
    fn has_entered(&self, path: &[u8], root: &Root, roots: &[Root]) -> bool {
        self.entered
            .get(path)
            .is_some_and(|&by| roots[by as usize].locate(&root.stored) == root.disk)
    }

    /// Gives the folders that are still to be listed.
    fn take(&mut self, found: Found, root: u32) -> Vec<Folder> {
        self.memory += found.items.iter().map(Item::memory).sum::<u64>();
        self.listing.items.extend(found.items);
        self.listing.excluded.extend(found.excluded);
        self.listing.unreadable.extend(found.unreadable);
        self.entered.extend(found.entered.into_iter().map(|path| (path, root)));
        found.folders
    }
}
