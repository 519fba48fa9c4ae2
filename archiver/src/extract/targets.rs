//! Which entries an extraction restores, and under which paths.

use std::collections::HashSet;

use arc_format::{Entry, Kind};

use super::options::ExtractOptions;
use crate::pattern::Excludes;
use crate::read::{Archive, Tree};
use crate::report::Reporter;
use crate::{Error, Result, escape, stored_path, sys};

/// An entry, and its place in the destination.
#[derive(Clone, Copy)]
pub struct Target<'a> {
    pub entry: &'a Entry,
    /// Bytes that are dropped from the start of its path.
    stripped: u32,
    /// It is a folder above what was asked for. It is made with its own mode if it is missing, so
    /// that nothing private is laid open, but never replaces or changes anything.
    pub implied: bool,
    /// Something had its name before the extraction began.
    pub taken: bool,
    /// Another name of its file has failed.
    pub retried: bool,
}

impl<'a> Target<'a> {
    fn new(entry: &'a Entry, implied: bool) -> Self {
        Self { entry, stripped: 0, implied, taken: false, retried: false }
    }

    /// Its safe path within the destination.
    pub fn path(&self) -> &'a [u8] {
        &self.entry.path[self.stripped as usize..]
    }
}

/// The targets, in path order, each path once.
pub fn choose<'a>(
    archive: &'a Archive,
    options: &ExtractOptions,
    reporter: &Reporter<'_>,
) -> Result<Vec<Target<'a>>> {
    let selected = archive.select(&options.paths)?.into_iter();
    let mut targets: Vec<_> = selected.map(|it| Target::new(it.stored, false)).collect();
    if !options.exclude.is_empty() && !targets.is_empty() {
        let excludes = Excludes::new(&options.exclude)?;
        targets.retain(|target| !excludes.covers(target.path()));
        if targets.is_empty() {
            let cause = Error::invalid("the patterns leave out every entry");
            reporter.warning(&cause.doing("nothing is extracted"));
        }
    }
    if !options.paths.is_empty() {
        imply_folders(&mut targets, &archive.tree);
    }
    targets.retain(|target| {
        let checked = stored_path::check(target.path());
        checked.map_err(|error| reporter.problem(cannot_extract(target.entry, error))).is_ok()
    });
    if options.strip_components > 0 {
        strip(&mut targets, options.strip_components, reporter);
    }
    if cfg!(windows) {
        warn_of_changed_names(&targets, reporter);
    }
    Ok(targets)
}

/// Names each file or folder whose name is changed on the disk, once.
fn warn_of_changed_names(targets: &[Target<'_>], reporter: &Reporter<'_>) {
    let mut named = HashSet::new();
    for path in targets.iter().flat_map(|target| stored_path::ancestors(target.path())) {
        let name = stored_path::split(path).1;
        if *sys::held_name(name) != *name && named.insert(path) {
            let cause = "Windows cannot hold it, so some characters get stand-ins, which arc takes \
                         back when it stores the name";
            let what = format!("changing the name of {}", escape(path));
            reporter.warning(&Error::invalid(cause).doing(what).about(path));
        }
    }
}

fn imply_folders<'a>(targets: &mut Vec<Target<'a>>, tree: &'a Tree) {
    let folder_of = |target: &Target<'a>| stored_path::split(target.path()).0;
    let runs = targets.chunk_by(|a, b| folder_of(a) == folder_of(b));
    let above = runs.flat_map(|run| stored_path::ancestors(folder_of(&run[0])));
    let folders = above.filter_map(|path| tree.find(path)).filter(|it| it.kind == Kind::Directory);
    let implied: Vec<_> = folders.map(|entry| Target::new(entry, true)).collect();
    targets.extend(implied);
    targets.sort_by(|a, b| stored_path::compare(a.path(), b.path()));
    targets.dedup_by_key(|target| target.path());
}

/// Drops the first `count` names of each path, and the targets that then have no path of their own.
fn strip(targets: &mut Vec<Target<'_>>, count: usize, reporter: &Reporter<'_>) {
    let mut too_short = 0;
    targets.retain_mut(|target| {
        let path = target.path();
        let Some(rest) = path.splitn(count.saturating_add(1), |&byte| byte == b'/').nth(count)
        else {
            too_short += u64::from(target.entry.kind != Kind::Directory);
            return false;
        };
        target.stripped = (path.len() - rest.len()) as u32;
        true
    });
    if too_short > 0 {
        let cause = format_args!(
            "{too_short} of them have no more than the {count} names that are stripped"
        );
        reporter.warning(&Error::invalid(cause).doing("some files are not extracted"));
    }
    targets.sort_by(|a, b| stored_path::compare(a.path(), b.path()));
    targets.dedup_by(|later, first| {
        let clash = later.path() == first.path();
        if clash && (&later.entry.kind, &first.entry.kind) != (&Kind::Directory, &Kind::Directory) {
            let cause = format_args!("{} gets the same path", escape(&first.entry.path));
            reporter.problem(cannot_extract(later.entry, Error::invalid(cause)));
        }
        clash
    });
}

pub fn cannot_extract(entry: &Entry, error: Error) -> Error {
    error.doing(format_args!("cannot extract {}", escape(&entry.path))).about(&entry.path)
}
