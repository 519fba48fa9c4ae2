//! Listing the names below each root.

use std::collections::HashMap;
use std::path::Path;

use arc_format::Entry;
use walkdir::WalkDir;

use super::filter::{Excludes, Gitignores};
use super::{Root, Scan, Source};
use crate::report::Reporter;
use crate::sys::{self, Reachable};
use crate::text::show;
use crate::{CreateOptions, Error, Result, stored_path};

/// Gives a scan whose sources have only their paths.
pub fn walk(
    mut roots: Vec<Root>,
    options: &CreateOptions,
    reporter: &Reporter<'_>,
) -> Result<Scan> {
    let mut walker = Walker {
        excludes: Excludes::new(&options.exclude)?,
        reporter,
        blank: Entry::default(),
        sources: Vec::new(),
        unseen: Vec::new(),
        walked: HashMap::new(),
    };
    // A list from `find` names every folder, and each must be walked only once.
    roots.sort_by(|a, b| stored_path::compare(&a.stored, &b.stored));
    for (index, root) in (0..).zip(&roots) {
        if walker
            .walked
            .get(&root.stored)
            .is_some_and(|&by| roots[by as usize].locate(&root.stored) == root.disk)
        {
            continue;
        }
        if stored_path::ancestors(&root.stored).any(|path| walker.excludes.matches(path)) {
            walker.unseen.push(root.stored.as_slice().into());
            continue;
        }
        if !root.stored.is_empty() {
            walker.found(index, root.stored.clone());
        }
        if root.status().is_ok_and(|status| status.kind() == Some(arc_format::Kind::Directory)) {
            let ignores =
                if options.gitignore { Gitignores::above(root) } else { Gitignores::off() };
            let mut folders = vec![(root.stored.clone(), ignores)];
            while let Some((folder, ignores)) = folders.pop() {
                walker.descend(index, root, &folder, &ignores, &mut folders);
            }
        }
    }
    Ok(Scan { sources: walker.sources, unseen: walker.unseen, roots })
}

struct Walker<'a> {
    excludes: Excludes,
    reporter: &'a Reporter<'a>,
    /// Cloned for each source, so that they share one placeholder for the owner.
    blank: Entry,
    sources: Vec<Source>,
    unseen: Vec<Box<[u8]>>,
    /// The folders that have been entered, and from which root.
    walked: HashMap<Vec<u8>, u32>,
}

impl Walker<'_> {
    /// Walks `folder`. The kernel limits the length of a path, so folders that lie too deep go to
    /// `deferred`, each to start a walk of its own.
    fn descend(
        &mut self,
        index: u32,
        root: &Root,
        folder: &[u8],
        above: &Gitignores,
        deferred: &mut Vec<(Vec<u8>, Gitignores)>,
    ) {
        let disk = root.locate(folder);
        let start = match Reachable::new(&disk) {
            Ok(start) => start,
            Err(error) => return self.unreadable(root, folder.to_vec(), error.into()),
        };
        let stored = |path: &Path| {
            let below = sys::path_bytes(path).get(start.as_os_str().len()..).unwrap_or_default();
            stored_path::join(folder, below.strip_prefix(b"/").unwrap_or(below))
        };
        // The rules in force in each folder on the way down.
        let mut ignores = vec![above.entering(&start, folder)];
        let mut walk = WalkDir::new(&*start).min_depth(1).into_iter();
        while let Some(item) = walk.next() {
            let item = match item {
                Ok(item) => item,
                Err(error) => {
                    let path = error.path().map_or_else(|| folder.to_vec(), stored);
                    let cause = error
                        .into_io_error()
                        .map_or_else(|| Error::invalid("it cannot be listed"), Error::from);
                    self.unreadable(root, path, cause);
                    continue;
                }
            };
            let (path, is_folder) = (stored(item.path()), item.file_type().is_dir());
            ignores.truncate(item.depth());
            let rules = &ignores[item.depth() - 1];
            let excluded = self.excludes.matches(&path) || rules.matches(&path, is_folder);
            let too_deep = item.path().as_os_str().len() > Reachable::MAX_LEN;
            match (is_folder, excluded, too_deep) {
                (false, ..) => {}
                (true, false, false) => ignores.push(rules.entering(item.path(), &path)),
                (true, false, true) => {
                    deferred.push((path.clone(), rules.clone()));
                    walk.skip_current_dir();
                }
                (true, true, _) => walk.skip_current_dir(),
            }
            if is_folder && !excluded {
                self.walked.insert(path.clone(), index);
            }
            if excluded { self.unseen.push(path.into()) } else { self.found(index, path) }
        }
    }

    fn found(&mut self, root: u32, path: Vec<u8>) {
        let entry = Entry { path: path.into(), ..self.blank.clone() };
        self.sources.push(Source {
            entry,
            root,
            size: 0,
            mtime: self.blank.mtime,
            ctime: self.blank.mtime,
            known_start: None,
            linked: None,
        });
    }

    fn unreadable(&mut self, root: &Root, path: Vec<u8>, error: Error) {
        self.reporter.problem(
            error.doing(format_args!("cannot read {}", show(&root.locate(&path)))).about(&path),
        );
        self.unseen.push(path.into());
    }
}
