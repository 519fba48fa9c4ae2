//! Which entries are exported.

use std::collections::HashMap;
use std::path::PathBuf;

use arc_archiver::{Archive, Entry, EntryKind, escape};

use super::format::Format;
use crate::console::Console;
use crate::exchange::zip;
use crate::failure::Failure;

pub struct Chosen<'a> {
    /// In path order.
    pub entries: Vec<Entry<'a>>,
    /// The number of those that were asked for and cannot be exported. Each has been named.
    pub refused: u64,
}

/// What `paths` select and `exclude` leaves, as in an extraction.
pub fn choose<'a>(
    archive: &'a Archive,
    (paths, exclude): (&[PathBuf], &[String]),
    format: Format,
    console: &Console,
) -> Result<Chosen<'a>, Failure> {
    let mut entries = archive.select_except(paths, exclude)?;
    if entries.is_empty() && archive.entries().len() > 0 {
        console.warn(&"nothing is exported\n  the patterns leave out every entry");
    }
    if !paths.is_empty() {
        entries = with_folders_above(entries, archive);
    }

    let (wanted, mut last_leaf) = (entries.len(), None);
    entries.retain(|&entry| {
        let path = entry.path_bytes();
        let refusal = if path.split(|&byte| byte == b'/').any(|it| matches!(it, b"" | b"." | b".."))
        {
            Some("its path is absolute or holds . or .., which is unsafe".into())
        } else if let Some(leaf) = last_leaf.filter(|leaf: &&[u8]| is_below(path, leaf)) {
            Some(format!("its path leads through {}, which is no folder", escape(leaf)))
        } else {
            // What lies below an entry follows it directly.
            last_leaf = (entry.kind() != EntryKind::Directory).then_some(path);
            zip::refusal(entry).filter(|_| format == Format::Zip).map(String::from)
        };
        if let Some(cause) = &refusal {
            console.error(&format_args!("cannot export {}\n  {cause}", escape(path)));
        }
        refusal.is_none()
    });
    if format == Format::Zip {
        zip::warn_of_losses(&entries, console);
    }
    Ok(Chosen { refused: (wanted - entries.len()) as u64, entries })
}

/// Adds the folders above `selected`, so that those get their own modes and nothing private is laid
/// open.
fn with_folders_above<'a>(selected: Vec<Entry<'a>>, archive: &'a Archive) -> Vec<Entry<'a>> {
    let (mut entries, mut previous) = (Vec::new(), &b""[..]);
    for entry in selected {
        let path = entry.path_bytes();
        let above = (0..path.len()).filter(|&at| path[at] == b'/').map(|slash| &path[..slash]);
        let new = above.filter(|&folder| folder != previous && !is_below(previous, folder));
        let folders = new.filter_map(|folder| archive.entry(folder));
        entries.extend(folders.filter(|it| it.kind() == EntryKind::Directory).chain([entry]));
        previous = path;
    }
    entries
}

fn is_below(path: &[u8], folder: &[u8]) -> bool {
    path.strip_prefix(folder).is_some_and(|rest| rest.starts_with(b"/"))
}

/// For each of `entries`, the index of an earlier one of which it is a hard link.
pub fn first_names(entries: &[Entry<'_>]) -> Vec<Option<usize>> {
    /// A group has one version of its file, or a few after adds of only some of its names.
    const MAX_VERSIONS: usize = 16;
    let mut groups = HashMap::<u64, Vec<usize>>::new();
    let first_name = |(index, entry): (usize, &Entry<'_>)| {
        let group = entry.link_group().filter(|_| entry.kind() != EntryKind::Directory)?;
        let versions = groups.entry(group).or_default();
        let mut latest = versions.iter().rev().take(MAX_VERSIONS);
        let first = latest.find(|&&first| entries[first].is_linked_to(entry)).copied();
        if first.is_none() {
            versions.push(index);
        }
        first
    };
    entries.iter().enumerate().map(first_name).collect()
}
