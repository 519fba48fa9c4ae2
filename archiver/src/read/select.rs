//! Choosing entries by path, folder or glob.

use std::path::Path;

use super::Archive;
use crate::scan::compile_glob;
use crate::text::show;
use crate::{Entry, Error, Result, stored_path, sys};

impl Archive {
    /// The entries that `patterns` name, in order, or all if there are no patterns.
    ///
    /// A pattern is a stored path, and a folder brings its content. If no entry has that path, it is
    /// read as a glob in which `*` crosses `/`. A pattern that selects nothing is an error.
    pub fn select(&self, patterns: &[impl AsRef<Path>]) -> Result<Vec<Entry<'_>>> {
        let mut chosen = vec![patterns.is_empty(); self.entries.len()];
        for pattern in patterns.iter().map(AsRef::as_ref) {
            let path = stored_path::normalise(sys::path_bytes(pattern));
            let exact = self.at_or_below(&path);
            let mut found = path.is_empty();
            let mut choose = |index: usize| (chosen[index], found) = (true, true);
            if let Some(first) = exact.first().and_then(|first| self.entries.element_offset(first))
            {
                (first..first + exact.len()).for_each(choose);
            } else if let Some(glob) =
                str::from_utf8(&path).ok().and_then(|text| compile_glob(text).ok())
            {
                let glob = globset::GlobSet::new([glob]).map_err(Error::invalid)?;
                for (index, entry) in self.entries.iter().enumerate() {
                    if stored_path::ancestors(&entry.path)
                        .any(|path| glob.is_match(sys::bytes_path(path)))
                    {
                        choose(index);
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

    pub(super) fn not_found(&self, path: &Path) -> Error {
        let kind = crate::ErrorKind::Io(std::io::ErrorKind::NotFound);
        let damaged = if self.damage().is_empty() { "" } else { ", which is damaged" };
        Error::new(kind, format_args!("there is no such entry in {}{damaged}", self.name))
            .doing(format_args!("cannot find {}", show(path)))
            .with_remedy(crate::Remedy::ListEntries)
    }
}
