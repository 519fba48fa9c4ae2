//! Listing the disk, step by step. No file is read here.

use std::path::Path;
use std::sync::Arc;
use std::time::SystemTime;

use arc_format::{Content, Kind};

use super::files::Disk;
use super::inspect::Inspector;
use super::selection::Selection;
use super::{links, walk};
use crate::source::item::{Item, Listing, Scope, Traits, stored_time};
use crate::sys::{self, OwnerNames, Status};
use crate::text::{escape, show};
use crate::{Error, Remedy, Result, parallel, stored_path};

impl Disk {
    pub fn list(&mut self, selection: &Selection<'_>) -> Result<Listing> {
        // A list from `find` names every folder, and each must be walked only once.
        self.roots.sort_by(|a, b| stored_path::compare(&a.stored, &b.stored));
        let inspector = Inspector::new(self, selection);
        let mut listing = parallel::with_helpers(selection.archiver.threads, 0, || {
            let mut listing = walk::walk(&self.roots, selection)?;
            listing.items.sort_unstable_by(|a, b| {
                stored_path::compare(&a.path, &b.path).then(a.traits.root.cmp(&b.traits.root))
            });
            self.drop_repeats(&mut listing.items)?;
            inspector.inspect_all(&mut listing)?;
            Ok::<_, Error>(listing)
        })?;
        links::group(&mut listing.items, self);
        for root in self.roots.iter().filter(|root| !root.is_alone) {
            let origin = if root.stored.is_empty() { root.full_paths().pop() } else { None };
            let origin = origin.unwrap_or_default();
            listing.scopes.push(Scope { path: root.stored.clone(), origin });
        }
        if let Some(path) = &self.stdin {
            add_standard_input(&mut listing, path, selection)?;
        }
        listing.check_nothing_is_below_a_file()?;
        Ok(listing)
    }

    /// Keeps one of each path, provided that the others are the same file.
    fn drop_repeats(&self, items: &mut Vec<Item>) -> Result<()> {
        for pair in items.array_windows().filter(|[a, b]| a.path == b.path) {
            let [first, second] = pair.each_ref().map(|item| self.locate(item));
            let id = |path: &Path| Status::of_path(path).ok().map(|status| status.id());
            if id(&first) != id(&second) && !(first.is_dir() && second.is_dir()) {
                let cause = format_args!("both would be stored as {}", escape(&pair[0].path));
                return Err(Error::invalid(cause)
                    .doing(format_args!("cannot store {} and {}", show(&first), show(&second)))
                    .with_remedy(Remedy::CommonFolder));
            }
        }
        items.dedup_by(|a, b| a.path == b.path);
        Ok(())
    }
}

/// Standard input becomes a private file of the user's, made now.
fn add_standard_input(listing: &mut Listing, path: &[u8], selection: &Selection<'_>) -> Result<()> {
    let refuse = |cause| Err(Error::invalid(cause).doing("cannot store standard input"));
    if path.is_empty() {
        return refuse("it needs the name of a file");
    }
    let found = listing.items.binary_search_by(|item| stored_path::compare(&item.path, path));
    let Err(place) = found else { return refuse("another input has its name") };
    let traits = Traits {
        kind: Kind::File(Content::default()),
        mode: 0o600,
        owner: OwnerNames::default().named(sys::current_owner()),
        fixed_time: selection.fixed_time,
        is_stream: true,
        ..Traits::default()
    };
    let mtime = stored_time(SystemTime::now());
    listing.items.insert(place, Item { mtime, ..Item::new(path.into(), Arc::new(traits)) });
    listing.scopes.push(Scope { path: path.into(), origin: Vec::new() });
    Ok(())
}
