//! The patterns that a user gives.

use std::collections::HashSet;

use super::glob::{Dialect, Globs};
use crate::{Error, Result, stored_path, sys};

/// Globs that match a stored path, its end from any folder on, or its full path on disk.
pub struct Excludes {
    /// Patterns without a wildcard that match at any depth. A long list is mostly these.
    plain: HashSet<String>,
    stored: Globs,
    /// The patterns that start with `/`, and the number of names in each.
    full: Globs,
    full_depths: Vec<usize>,
}

impl Excludes {
    pub fn new(patterns: &[String]) -> Result<Self> {
        let (mut plain, mut stored) = (HashSet::new(), Vec::new());
        let (mut full, mut full_depths) = (Vec::new(), Vec::new());
        for pattern in patterns {
            let spelled = sys::pattern(pattern);
            // As an input does, a pattern loses its root and everything up to its last `..`.
            let path = stored_path::normalise(&spelled);
            if path.is_empty() {
                continue;
            }
            let glob = Dialect::Tar.text(&path);
            let anchored = ["/", "./", "../"].iter().any(|it| spelled.starts_with(it.as_bytes()));
            if !anchored && !glob.contains(['*', '?', '[', '{', '}', '\\']) {
                plain.insert(glob.into_owned());
                continue;
            }
            let expression = Dialect::Tar.expression(&glob, anchored).map_err(|flaw| {
                Error::invalid(flaw).doing(format_args!("cannot use the pattern {pattern:?}"))
            })?;
            if spelled.starts_with(b"/") {
                full.push(expression.clone());
                full_depths.push(stored_path::names(&path).count());
            }
            stored.push(expression);
        }
        Ok(Self { plain, stored: Globs::new(&stored)?, full: Globs::new(&full)?, full_depths })
    }

    /// Whether a pattern matches this stored path.
    pub fn matches(&self, path: &[u8]) -> bool {
        let text = Dialect::Tar.text(path);
        let ends = text.match_indices('/').map(|(slash, _)| &text[slash + 1..]);
        let is_plain = || ends.chain([&*text]).any(|end| self.plain.contains(end));
        (!self.plain.is_empty() && is_plain()) || self.stored.any(&text)
    }

    /// Whether a pattern matches this stored path, or a folder above it.
    pub fn covers(&self, path: &[u8]) -> bool {
        stored_path::ancestors(path).any(|path| self.matches(path))
    }

    pub fn has_full_paths(&self) -> bool {
        !self.full_depths.is_empty()
    }

    /// Whether a pattern is the full path of what lies at `rest` below the input at `input`, which
    /// is a full path without its first `/`.
    ///
    /// Only a pattern that reaches as deep as the input counts, so that `/t*`, for the top of the
    /// archive, does not take everything in `/tmp`.
    pub fn matches_full(&self, input: &[u8], rest: &[u8]) -> bool {
        let path = stored_path::join(input, rest);
        let depth = if input.is_empty() { 0 } else { stored_path::names(input).count() };
        let matching = self.full.matching(&Dialect::Tar.text(&path));
        matching.into_iter().any(|index| self.full_depths[index] >= depth)
    }
}

/// A glob that selects stored paths from their start, and what lies below them.
pub struct Selector(Globs);

impl Selector {
    /// Nothing if `glob` makes no sense as one.
    pub fn new(glob: &[u8]) -> Option<Self> {
        let expression = Dialect::Tar.expression(&Dialect::Tar.text(glob), true).ok()?;
        Globs::new(&[expression]).ok().map(Self)
    }

    pub fn covers(&self, path: &[u8]) -> bool {
        stored_path::ancestors(path).any(|path| self.0.any(&Dialect::Tar.text(path)))
    }
}
