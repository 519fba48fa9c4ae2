//! What has changed between an archive's latest generation and the disk.

use std::collections::HashSet;

use arc_format::{Entry, Kind, Time};

use crate::scan::{Root, Scan, Source};
use crate::{Archive, CreateOptions, stored_path};

/// The entries that the scan shows to be gone.
pub fn removed<'a>(archive: &'a Archive, scan: &Scan, gone: &[Root]) -> Vec<&'a Entry> {
    let unseen: HashSet<&[u8]> = scan.unseen.iter().map(|path| &**path).collect();
    let on_disk = |path: &[u8]| {
        scan.sources.binary_search_by(|it| stored_path::compare(&it.entry.path, path)).is_ok()
    };
    let is_unseen = |path| {
        unseen.contains(&b""[..]) || stored_path::ancestors(path).any(|it| unseen.contains(it))
    };

    // The top of the archive is a folder's to empty only if the archive was made of one.
    let is_ours =
        |entry: &Entry| archive.whole_folder || stored_path::ancestors(&entry.path).any(on_disk);
    let within = scan.roots.iter().chain(gone).flat_map(|root| {
        archive
            .at_or_below(&root.stored)
            .iter()
            .filter(move |it| !root.stored.is_empty() || is_ours(it))
    });
    // What was a file or a link must make way if an input now lies below its name.
    let above = scan.roots.iter().flat_map(|root| stored_path::ancestors(&root.stored).skip(1));
    let in_the_way =
        above.filter_map(|path| archive.find(path)).filter(|entry| entry.kind != Kind::Directory);
    let mut removed: Vec<&Entry> =
        within.chain(in_the_way).filter(|it| !on_disk(&it.path) && !is_unseen(&it.path)).collect();
    removed.sort_by(|a, b| stored_path::compare(&a.path, &b.path));
    removed.dedup_by_key(|entry| &entry.path);
    removed
}

/// Takes a file to have its old content, without reading it, if its size and time are the same and
/// its inode has not changed since the archive was last written.
pub fn assume_unchanged(
    source: &mut Source,
    archive: &Archive,
    options: &CreateOptions,
    trusted_until: Option<Time>,
) {
    let Some(old) = archive.find(&source.entry.path).filter(|_| source.is_file()) else { return };
    // A time that was set by hand says nothing about the file.
    let same = options.mtime.is_none()
        && trusted_until.is_some_and(|written| source.ctime <= written)
        && (old.size(), old.mtime) == (source.size, source.mtime);
    source.known_start = old
        .content()
        .filter(|content| same && content.lossy <= options.lossy)
        .cloned()
        .map(Box::new);
}

/// Whether `source` needs a new entry, as far as its content is known.
pub fn is_changed(source: &mut Source, archive: &Archive) -> bool {
    let Some(old) = archive.find(&source.entry.path) else { return true };
    let same_content = match old.content() {
        Some(content) if source.is_file() => {
            old.size() == source.size
                && (source.size == 0 || source.known_start.as_deref() == Some(content))
        }
        _ => old.kind == source.entry.kind,
    };
    // Its other names may lie outside this run's inputs.
    if same_content && source.linked.is_some() && source.entry.link_group == 0 {
        source.entry.link_group = old.link_group;
    }
    !(same_content && old.same_metadata(&source.entry))
}
