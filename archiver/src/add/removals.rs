//! Which entries a source shows to be gone, and whether to believe it.

use std::collections::HashSet;

use arc_format::{Entry, Kind};

use super::stamps::Stamps;
use crate::read::Tree;
use crate::report::Reporter;
use crate::source::{Listing, Scope};
use crate::text::escape;
use crate::{Error, Result, stored_path};

pub struct Removals<'a> {
    /// In path order.
    pub entries: Vec<&'a Entry>,
    /// For each input that lies in no other: its path, the files that it had, and those that go.
    inputs: Vec<(Vec<u8>, u64, u64)>,
}

impl<'a> Removals<'a> {
    /// What is left out carries over, unless told to `drop_excluded`. What cannot be read always does.
    pub fn find(tree: &'a Tree, listing: &Listing, stamps: &Stamps, drop_excluded: bool) -> Self {
        let excluded = if drop_excluded { &[][..] } else { &listing.excluded };
        let unseen: HashSet<&[u8]> =
            listing.unreadable.iter().chain(excluded).map(|it| &**it).collect();
        let is_gone = |entry: &&Entry| {
            let is_unseen = || {
                unseen.contains(&b""[..])
                    || stored_path::ancestors(&entry.path).any(|path| unseen.contains(path))
            };
            listing.find(&entry.path).is_none() && !is_unseen()
        };

        let mut removals = Self { entries: Vec::new(), inputs: Vec::new() };
        let mut scopes: Vec<&Scope> = listing.scopes.iter().collect();
        scopes.sort_by(|a, b| stored_path::compare(&a.path, &b.path));
        let mut outer: Option<&[u8]> = None;
        for scope in scopes {
            if outer.is_some_and(|outer| stored_path::below(&scope.path, outer).is_some()) {
                continue;
            }
            outer = Some(&scope.path[..]).filter(|path| !path.is_empty() || tree.is_whole_folder);
            let within = tree.at_or_below(&scope.path).iter();
            let own: Vec<&Entry> =
                within.filter(|it| owns(scope, it, tree, listing, stamps)).collect();
            let gone: Vec<&Entry> = own.iter().copied().filter(is_gone).collect();
            removals.inputs.push((scope.path.clone(), count_files(&own), count_files(&gone)));
            removals.entries.extend(gone);

            // What was a file or a link must make way if an input now lies below its name.
            let above =
                stored_path::ancestors(&scope.path).skip(1).filter_map(|path| tree.find(path));
            removals
                .entries
                .extend(above.filter(|entry| entry.kind != Kind::Directory).filter(is_gone));
        }
        removals.entries.sort_by(|a, b| stored_path::compare(&a.path, &b.path));
        removals.entries.dedup_by_key(|entry| &entry.path);
        removals
    }

    /// Refuses if more than `percent` of the files within the inputs would go.
    pub fn check(&self, percent: f64) -> Result<()> {
        let had: u64 = self.inputs.iter().map(|&(_, had, _)| had).sum();
        let gone: u64 = self.inputs.iter().map(|&(.., gone)| gone).sum();
        if gone as f64 * 100.0 <= percent * had as f64 {
            return Ok(());
        }
        let cause = format!("it would remove {gone} of {had} files, and {percent}% are allowed");
        Err(Error::invalid(cause).with_hint(WRONG_PLACE))
    }

    /// Warns of an input that loses most of its files, and of a folder that loses all.
    pub fn warn(&self, listing: &Listing, reporter: &Reporter<'_>) {
        let warn = |path: &[u8], gone: u64, had: u64, cause: &str| {
            let place = if path.is_empty() { "the archive".into() } else { escape(path) };
            let what = format!("removing {gone} of the {had} files in {place}");
            reporter.warning(&Error::invalid(cause).doing(what).with_hint(WRONG_PLACE));
        };
        let mut warned = Vec::new();
        for (path, had, gone) in &self.inputs {
            let is_folder = listing.find(path).is_none_or(|it| it.traits.kind == Kind::Directory);
            if gone * 2 > *had && is_folder {
                warn(
                    path,
                    *gone,
                    *had,
                    "most of what it held is gone or left out; earlier generations keep it",
                );
                warned.push(path);
            }
        }
        for (index, folder) in listing.items.iter().enumerate() {
            let is_below = |path: &[u8]| stored_path::below(path, &folder.path).is_some();
            if folder.traits.kind != Kind::Directory
                || listing.items.get(index + 1).is_some_and(|next| is_below(&next.path))
            {
                continue;
            }
            let first = self
                .entries
                .partition_point(|it| stored_path::compare(&it.path, &folder.path).is_lt());
            let rest = &self.entries[first..];
            let gone = count_files(&rest[..rest.partition_point(|it| is_below(&it.path))]);
            if gone > 0
                && !warned.iter().any(|path| stored_path::below(&folder.path, path).is_some())
            {
                warn(
                    &folder.path,
                    gone,
                    gone,
                    "it is empty now; earlier generations keep what it held",
                );
            }
        }
    }
}

const WRONG_PLACE: &str = "is a disk not mounted, or is this the wrong folder?";

/// Whether an entry within `scope` is that input's to remove. A folder whose content goes to the top
/// of the archive shares that with other inputs, unless the archive was made of it alone.
fn owns(scope: &Scope, entry: &Entry, tree: &Tree, listing: &Listing, stamps: &Stamps) -> bool {
    let top = stored_path::names(&entry.path).next().unwrap_or_default();
    !scope.path.is_empty()
        || tree.is_whole_folder
        || listing.find(top).is_some()
        || stamps.contains(scope.claim(top))
}

fn count_files(entries: &[&Entry]) -> u64 {
    entries.iter().filter(|entry| entry.kind != Kind::Directory).count() as u64
}

/// Records whose the top of the archive is. Gives the entry which says that it is all one folder's,
/// if that has become so. Otherwise each such folder claims its own names.
pub fn claim_top(tree: &Tree, listing: &Listing, stamps: &mut Stamps) -> Option<Entry> {
    let mut scopes = listing.scopes.iter().filter(|scope| scope.path.is_empty());
    let scope = scopes.next().filter(|_| !tree.is_whole_folder)?;
    let is_listed = |entry: &Entry| {
        stored_path::names(&entry.path).next().is_some_and(|top| listing.find(top).is_some())
    };
    if tree.entries.iter().all(is_listed) {
        return Some(Entry { kind: Kind::Directory, ..Entry::default() });
    }
    let is_named = |path: &[u8]| listing.scopes.iter().any(|scope| scope.path == path);
    for item in listing.items.iter().filter(|it| !it.path.contains(&b'/') && !is_named(&it.path)) {
        stamps.insert(scope.claim(&item.path));
    }
    None
}
