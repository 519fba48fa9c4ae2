//! Which entries an extraction restores, and under which paths.

use arc_format::{Entry, Kind};

use super::{Archive, ExtractOptions};
use crate::report::Reporter;
use crate::{Error, Result, escape, stored_path};

/// An entry, and its safe path within the destination.
#[derive(Clone, Copy)]
pub struct Target<'a> {
    pub entry: &'a Entry,
    pub path: &'a [u8],
    /// It is a folder above what was asked for. It is made with its own mode if it is missing, so
    /// that nothing private is laid open, but never replaces or changes anything.
    pub implied: bool,
}

impl Archive {
    /// The targets, in path order, each path once.
    pub(super) fn targets(
        &self,
        options: &ExtractOptions,
        reporter: &Reporter<'_>,
    ) -> Result<Vec<Target<'_>>> {
        let selected = self.select(&options.paths)?.into_iter();
        let mut targets: Vec<_> = selected
            .map(|it| Target { entry: it.stored, path: &it.stored.path, implied: false })
            .collect();
        if !options.paths.is_empty() {
            self.imply_folders(&mut targets);
        }
        targets.retain(|it| {
            check_path(it.path)
                .map_err(|error| reporter.problem(cannot_extract(it.entry, error)))
                .is_ok()
        });
        if options.strip_components > 0 {
            strip(&mut targets, options.strip_components, reporter);
        }
        Ok(targets)
    }

    fn imply_folders<'a>(&'a self, targets: &mut Vec<Target<'a>>) {
        let runs =
            targets.chunk_by(|a, b| stored_path::split(a.path).0 == stored_path::split(b.path).0);
        let above = runs.flat_map(|run| stored_path::ancestors(run[0].path).skip(1));
        let folders =
            above.filter_map(|path| self.find(path)).filter(|entry| entry.kind == Kind::Directory);
        let implied: Vec<_> =
            folders.map(|entry| Target { entry, path: &entry.path, implied: true }).collect();
        targets.extend(implied);
        targets.sort_by(|a, b| stored_path::compare(a.path, b.path));
        targets.dedup_by_key(|target| target.path);
    }
}

/// Drops the first `count` names of each path, and the targets that then have no path of their own.
fn strip(targets: &mut Vec<Target<'_>>, count: usize, reporter: &Reporter<'_>) {
    let mut too_short = 0;
    targets.retain_mut(|target| {
        let rest = target.path.splitn(count.saturating_add(1), |&byte| byte == b'/').nth(count);
        too_short += u64::from(rest.is_none() && target.entry.kind != Kind::Directory);
        rest.map(|rest| target.path = rest).is_some()
    });
    if too_short > 0 {
        let cause = format_args!(
            "{too_short} of them have no more than the {count} names that are stripped"
        );
        reporter.warning(&Error::invalid(cause).doing("some files are not extracted"));
    }
    targets.sort_by(|a, b| stored_path::compare(a.path, b.path));
    targets.dedup_by(|later, first| {
        let clash = later.path == first.path;
        if clash && (&later.entry.kind, &first.entry.kind) != (&Kind::Directory, &Kind::Directory) {
            let cause = format_args!("{} gets the same path", escape(&first.entry.path));
            reporter.problem(cannot_extract(later.entry, Error::invalid(cause)));
        }
        clash
    });
}

/// Refuses a path that could lead out of a destination.
pub fn check_path(path: &[u8]) -> Result<()> {
    if stored_path::is_safe(path) {
        Ok(())
    } else {
        Err(Error::invalid("its path is absolute or holds . or .., which is unsafe"))
    }
}

pub fn cannot_extract(entry: &Entry, error: Error) -> Error {
    error.doing(format_args!("cannot extract {}", escape(&entry.path))).about(&entry.path)
}
