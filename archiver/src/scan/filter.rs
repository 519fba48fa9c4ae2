//! Leaving paths out: `--exclude` and `--gitignore`.

use std::path::Path;
use std::rc::Rc;

use globset::{Glob, GlobBuilder, GlobSet};
use ignore::gitignore::Gitignore;

use super::Root;
use crate::{Error, Result, stored_path, sys};

/// A glob as tar reads it: `*` crosses `/`.
pub fn compile_glob(pattern: &str) -> Result<Glob> {
    let glob = GlobBuilder::new(pattern).backslash_escape(true).build();
    glob.map_err(|error| {
        Error::invalid(error.kind()).doing(format_args!("cannot use the pattern {pattern:?}"))
    })
}

/// Globs that match a stored path, or its end from any folder on.
pub struct Excludes(GlobSet);

impl Excludes {
    pub fn new(patterns: &[String]) -> Result<Self> {
        let glob = |pattern: &String| {
            let pattern = pattern.trim_end_matches('/');
            match pattern.strip_prefix("./").or(pattern.strip_prefix('/')) {
                Some(anchored) => compile_glob(anchored),
                None => compile_glob(pattern).and_then(|_| compile_glob(&format!("**/{pattern}"))),
            }
        };
        let globs: Vec<Glob> = patterns.iter().map(glob).collect::<Result<_>>()?;
        GlobSet::new(globs).map(Self).map_err(Error::invalid)
    }

    pub fn matches(&self, path: &[u8]) -> bool {
        !self.0.is_empty() && self.0.is_match(sys::bytes_path(path))
    }
}

/// The `.gitignore` files in force in a folder, outermost first, or none if they are not wanted.
#[derive(Clone)]
pub struct Gitignores(Option<Vec<Rc<Rules>>>);

struct Rules {
    matcher: Gitignore,
    /// A stored path is made relative to the file's folder by dropping `stored` from its start and
    /// putting `lead` there.
    stored: Vec<u8>,
    lead: Vec<u8>,
}

impl Gitignores {
    pub fn off() -> Self {
        Self(None)
    }

    /// The files between the top of the repository and `root`, if it lies in one.
    pub fn above(root: &Root) -> Self {
        let disk = root.disk.canonicalize().unwrap_or_default();
        let depth = disk.ancestors().position(|folder| folder.join(".git").exists()).unwrap_or(0);
        let rules = |folder: &Path| {
            let lead = sys::path_bytes(disk.strip_prefix(folder).ok()?).to_vec();
            Rules::read(folder, root.stored.clone(), lead)
        };
        let mut found: Vec<_> = disk.ancestors().skip(1).take(depth).filter_map(rules).collect();
        found.reverse();
        Self(Some(found))
    }

    /// These rules, and those of the folder at `disk`.
    pub fn entering(&self, disk: &Path, stored: &[u8]) -> Self {
        let own = || Rules::read(disk, stored.to_vec(), Vec::new());
        Self(self.0.as_ref().map(|outer| outer.iter().cloned().chain(own()).collect()))
    }

    pub fn matches(&self, path: &[u8], is_folder: bool) -> bool {
        let verdict = self.0.iter().flatten().rev().find_map(|rules| {
            let relative = stored_path::join(&rules.lead, stored_path::below(path, &rules.stored)?);
            let found = rules.matcher.matched(sys::bytes_path(&relative), is_folder);
            (!found.is_none()).then(|| found.is_ignore())
        });
        verdict.unwrap_or(false)
    }
}

impl Rules {
    /// Like git, this passes over lines that make no sense: the cost is a file too many.
    fn read(folder: &Path, stored: Vec<u8>, lead: Vec<u8>) -> Option<Rc<Self>> {
        let file = Some(folder.join(".gitignore")).filter(|file| file.is_file())?;
        let mut builder = ignore::gitignore::GitignoreBuilder::new(".");
        let _ = builder.add(file);
        Some(Rc::new(Self { matcher: builder.build().ok()?, stored, lead }))
    }
}
