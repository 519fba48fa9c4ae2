//! Comparing an archive with files on disk.

use std::path::Path;

use arc_format::{Entry, Kind};

use super::compare::{Comparison, differs};
use super::content;
use crate::error::Doing;
use crate::read::{Archive, Tree};
use crate::report::Reporter;
use crate::source::disk::{Disk, OwnFile, Root, Selection};
use crate::source::{Item, Opener};
use crate::sys::Status;
use crate::text::{escape, show};
use crate::{Error, ErrorKind, Result, stored_path, sys};

/// Checks every file's content, and reports each way in which the tree at `folder` differs.
pub fn compare(archive: &Archive, folder: &Path, reporter: &Reporter<'_>) -> Result<()> {
    let tree = &archive.tree;
    sys::list_folder(folder).doing(|| format!("cannot read {}", show(folder)))?;
    if tree.entries.is_empty() && !tree.is_whole_folder {
        let what = format!("nothing was compared with {}", show(folder));
        reporter.problem(differs("the archive has no entries").doing(what));
    }
    // A link was followed on the way in if the archive has something else in its place.
    let was_followed = |path: &[u8]| {
        let first = tree.at_or_below(path).first();
        first.is_some_and(|it| *it.path != *path || !matches!(it.kind, Kind::Symlink(_)))
    };
    let own = OwnFile::staying(archive.files.iter().cloned());
    let mut disk = Disk::new(roots_in(tree, folder), None);
    let all = Selection::all(archive.blocks.archiver(), reporter);
    let listing = disk.list(&Selection { follow: Some(&was_followed), own, ..all })?;
    let complain = |path: &[u8], error: Error| {
        let verb =
            if error.kind() == ErrorKind::Changed { "differs" } else { "cannot be compared" };
        reporter.problem(error.doing(format_args!("{} {verb}", escape(path))).about(path));
    };

    let (mut compared, mut items, mut uncompared) = (Vec::new(), Vec::new(), Vec::new());
    for entry in &tree.entries {
        let item = listing.find(&entry.path);
        let has_size = item.is_some_and(|item| has_size(item, entry.size(), &disk));
        let difference =
            item.map_or(Some("it is missing from the disk"), |it| difference(entry, it, has_size));
        if let Some(what) = difference {
            complain(&entry.path, differs(what));
        }
        match item.filter(|item| item.is_file() && entry.content().is_some() && has_size) {
            Some(item) => {
                compared.push(entry);
                items.push(item);
            }
            None => uncompared.push(entry),
        }
    }
    for item in listing.items.iter().filter(|it| tree.at_or_below(&it.path).is_empty()) {
        complain(&item.path, differs("it is on the disk but not in the archive"));
    }
    let comparison = Comparison {
        entries: &compared,
        open: |file: usize| disk.open(items[file]),
        done: |file: usize, outcome: Result<()>| match outcome {
            Ok(()) => reporter.entry(compared[file]),
            Err(error) => complain(&compared[file].path, error),
        },
    };
    archive.blocks.deliver(&compared, &comparison, reporter)?;
    content::check(archive, &uncompared, reporter)
}

/// The archive's top entries, on disk. `folder` is the one that they were archived from, or for
/// an archive of a single folder, that folder itself.
fn roots_in(tree: &Tree, folder: &Path) -> Vec<Root> {
    if tree.is_whole_folder {
        return vec![Root { disk: folder.join("."), stored: Vec::new(), is_alone: false }];
    }
    let mut tops = Vec::<&Entry>::new();
    for entry in tree.entries.iter().filter(|entry| stored_path::is_safe(&entry.path)) {
        if tops.last().is_none_or(|top| stored_path::below(&entry.path, &top.path).is_none()) {
            tops.push(entry);
        }
    }
    let root = |top: &&Entry| Root {
        disk: sys::locate(folder, &top.path),
        stored: top.path.to_vec(),
        is_alone: false,
    };
    let roots: Vec<Root> =
        tops.iter().map(root).filter(|root| Status::of_path(&root.disk).is_ok()).collect();
    match tops[..] {
        [top] if roots.is_empty() && top.kind == Kind::Directory => {
            vec![Root { disk: folder.join("."), stored: top.path.to_vec(), is_alone: false }]
        }
        _ => roots,
    }
}

/// Whether the item has `size` bytes. Files that claim to have none, or another number, may be wrong.
fn has_size(item: &Item, size: u64, disk: &Disk) -> bool {
    if !item.is_file() || (item.size == size && size > 0) {
        return item.size == size;
    }
    let start = size.saturating_sub(1);
    let last_bytes = disk.open(item).and_then(|file| file.read_at(&mut [0; 2], start));
    last_bytes.map_or(item.size == size, |len| len as u64 == size - start)
}

/// How what is on disk differs from its entry, content aside. A folder's time changes with every
/// name in it, and only root restores owners, so those are not compared. Nor is what this
/// system does not keep.
fn difference(entry: &Entry, item: &Item, has_size: bool) -> Option<&'static str> {
    let found = &item.traits;
    let attributes = entry.attributes.iter().filter(|it| sys::keeps_attribute(&it.name));
    if std::mem::discriminant(&entry.kind) != std::mem::discriminant(&found.kind) {
        Some("its type differs")
    } else if !has_size {
        Some("its size differs")
    } else if !item.is_file() && entry.kind != found.kind {
        Some("what it points to differs")
    } else if sys::kept_mode(entry) != found.mode {
        Some("its mode differs")
    } else if entry.kind != Kind::Directory && sys::kept_time(entry.mtime) != item.mtime {
        Some("its time differs")
    } else if !attributes.eq(&found.attributes) {
        Some("its extended attributes differ")
    } else {
        None
    }
}
