//! What a repository tracks, and the rules that hold in all of it.

use std::path::{Path, PathBuf};

use super::config::{Config, read_if_there};
use super::index;
use super::rules::Rules;
use crate::{Error, Result, stored_path, sys};

pub struct Repository {
    /// In path order, relative to its top.
    tracked: Vec<Box<[u8]>>,
    /// The user's, and then the repository's own.
    pub rules: Vec<Rules>,
    pub ignores_case: bool,
}

impl Repository {
    /// The repository whose working tree starts at `top`, if `.git` there is one.
    pub fn open(top: &Path) -> Result<Option<Self>> {
        let own = pointed_to(&top.join(".git"), "gitdir: ")?.unwrap_or_else(|| top.join(".git"));
        if read_if_there(&own.join("HEAD"), true)?.is_none() {
            return Ok(None);
        }
        // The working trees of one repository have an index each, and share the rest.
        let common = pointed_to(&own.join("commondir"), "")?.unwrap_or_else(|| own.clone());
        let config = Config::read(&common.join("config"))?;

        let mut rules = Vec::new();
        let users = config.excludes_file.as_ref().map(|file| top.join(file));
        for file in users.into_iter().chain([common.join("info/exclude")]) {
            if let Some(text) = read_if_there(&file, true)? {
                rules.push(Rules::parse(&text, config.ignores_case)?);
            }
        }

        let read_index = |name: &str| {
            let Some(bytes) = read_if_there(&own.join(name), true)? else { return Ok(None) };
            let index = index::parse(&bytes, if config.uses_sha256 { 32 } else { 20 });
            index.map(Some).ok_or_else(|| Error::invalid("git's index is not in a form known here"))
        };
        let mut tracked = Vec::new();
        if let Some(index) = read_index("index")? {
            tracked = index.paths;
            if let Some(shared) = index.shared {
                tracked.extend(read_index(&shared)?.into_iter().flat_map(|it| it.paths));
            }
        }
        if config.ignores_case {
            tracked.iter_mut().for_each(|path| path.make_ascii_lowercase());
        }
        tracked.sort_unstable_by(|a, b| stored_path::compare(a, b));
        Ok(Some(Self { tracked, rules, ignores_case: config.ignores_case }))
    }

    /// Whether it tracks `path`, or something below it.
    pub fn tracks(&self, path: &[u8]) -> bool {
        let path = if self.ignores_case { &path.to_ascii_lowercase() } else { path };
        let first = self.tracked.partition_point(|it| stored_path::compare(it, path).is_lt());
        self.tracked.get(first).is_some_and(|it| stored_path::below(it, path).is_some())
    }
}

/// The folder that `file` names after `label`, if it is a file.
fn pointed_to(file: &Path, label: &str) -> Result<Option<PathBuf>> {
    let Some(text) = read_if_there(file, true)? else { return Ok(None) };
    let path = text.trim_ascii_end().strip_prefix(label.as_bytes());
    Ok(path.zip(file.parent()).map(|(path, folder)| folder.join(sys::native_path(path))))
}
