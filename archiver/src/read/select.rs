//! Choosing entries by path, folder or glob.

use std::path::Path;

use super::archive::Archive;
use super::entry::Entry;
use crate::pattern::{Excludes, Selector};
use crate::text::show;
use crate::{Error, ErrorKind, Remedy, Result, sys};

impl Archive {
    /// The entries that `patterns` name, in order, or all if there are no patterns.
    ///
    /// A pattern is a stored path, and a folder brings its content. If no entry has that path, it is
    /// read as a glob in which `*` crosses `/`. A pattern that selects nothing is an error.
    pub fn select(&self, patterns: &[impl AsRef<Path>]) -> Result<Vec<Entry<'_>>> {
        let entries = &self.tree.entries;
        let mut chosen = vec![patterns.is_empty(); entries.len()];
        for pattern in patterns.iter().map(AsRef::as_ref) {
            let path = self.path_meant_by(pattern);
            let exact = self.tree.at_or_below(&path);
            let mut found = path.is_empty();
            if let Some(first) = exact.first().and_then(|first| entries.element_offset(first)) {
                chosen[first..first + exact.len()].fill(true);
                found = true;
            } else if let Some(glob) = Selector::new(&path) {
                for (entry, chosen) in entries.iter().zip(&mut chosen) {
                    if glob.covers(&entry.path) {
                        (*chosen, found) = (true, true);
                    }
                }
            }
            if !found {
                return Err(self.not_found(pattern));
            }
        }
        Ok(self
            .entries()
            .zip(chosen)
            .filter_map(|(entry, chosen)| chosen.then_some(entry))
            .collect())
    }

    /// [`select`](Self::select), without what the globs in `exclude` leave out. They are read as
    /// those of [`ExtractOptions::exclude`](crate::ExtractOptions::exclude).
    pub fn select_except(
        &self,
        patterns: &[impl AsRef<Path>],
        exclude: &[String],
    ) -> Result<Vec<Entry<'_>>> {
        let mut entries = self.select(patterns)?;
        if !exclude.is_empty() {
            let excludes = Excludes::new(exclude)?;
            entries.retain(|entry| !excludes.covers(entry.path_bytes()));
        }
        Ok(entries)
    }

    /// The stored path or the glob that a user's `path` stands for.
    pub(super) fn path_meant_by(&self, path: &Path) -> Vec<u8> {
        let mut readings = sys::readings(path);
        let usual = readings.pop().unwrap_or_default();
        readings.into_iter().find(|it| self.tree.has_ever_had(it)).unwrap_or(usual)
    }

    pub(super) fn not_found(&self, path: &Path) -> Error {
        let damage = self.damage();
        if let Some(failure) = damage.iter().find(|error| error.is_io()) {
            return failure.clone();
        }
        let kind = ErrorKind::Io(std::io::ErrorKind::NotFound);
        let damaged = if damage.is_empty() { "" } else { ", which is damaged" };
        Error::new(kind, format_args!("there is no such entry in {}{damaged}", self.name))
            .doing(format_args!("cannot find {}", show(path)))
            .with_remedy(Remedy::ListEntries)
    }
}
