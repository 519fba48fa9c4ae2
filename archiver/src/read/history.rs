//! What has changed from one generation to another.

use std::path::Path;
use std::time::SystemTime;

use arc_format::Kind;

use super::archive::Archive;
use super::entry::Entry;
use super::figures::{self, GenerationInfo};
use crate::error::Doing;
use crate::pattern::Selector;
use crate::source::stored_time;
use crate::{Error, Result, stored_path};

/// How one path differs between two generations.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Change<'a> {
    /// The later of the two.
    pub generation: u32,
    /// What it was, unless it was added.
    pub before: Option<Entry<'a>>,
    /// What it became, unless it was removed.
    pub after: Option<Entry<'a>>,
}

impl Change<'_> {
    /// Whether its type or its content differs, rather than only its time, mode, owner, links or
    /// attributes. Files are compared by their sizes and checksums.
    pub fn is_of_content(&self) -> bool {
        let (Some(before), Some(after)) = (self.before, self.after) else { return true };
        let outline = |entry: Entry<'_>| (entry.size(), entry.crc32());
        before.kind() != after.kind() || outline(before) != outline(after)
    }

    /// A folder's time changes whenever something comes or goes in it, which is news enough.
    fn is_worth_telling(&self) -> bool {
        let (Some(before), Some(after)) = (self.before, self.after) else {
            return self.before.is_some() || self.after.is_some();
        };
        let (before, after) = (before.stored, after.stored);
        let only_time =
            || before.same_metadata(&arc_format::Entry { mtime: before.mtime, ..after.clone() });
        self.is_of_content()
            || !(before.same_metadata(after) || (after.kind == Kind::Directory && only_time()))
    }
}

impl Archive {
    /// The paths that differ between the generations `from` and `to`, in order. Neither may be later
    /// than the one that is open, and 0 is the nothing before the first.
    pub fn diff(&self, from: u32, to: u32) -> Result<Vec<Change<'_>>> {
        let check = |number| match self.generations()?.iter().any(|it| it.number == number) {
            false if number > 0 => Err(figures::no_such_generation(number, self.generations()?)),
            _ => Ok(()),
        };
        check(from)
            .and(check(to))
            .doing(|| format!("cannot compare generations of {}", self.name))?;
        let mut changes = Vec::new();
        for versions in self.tree.histories() {
            let at = |number| self.shown(versions.iter().rfind(|version| version.0 <= number)?.1);
            let (before, after) = (at(from), at(to));
            changes.push(Change { generation: from.max(to), before, after });
            changes.pop_if(|change| !change.is_worth_telling());
        }
        Ok(changes)
    }

    /// Each change, up to the generation that is open, of the paths that `patterns` name, as in
    /// [`select`](Self::select). They come path by path, and oldest first.
    pub fn history(&self, patterns: &[impl AsRef<Path>]) -> Result<Vec<Change<'_>>> {
        self.generations().doing(|| format!("cannot read the history of {}", self.name))?;
        let mut matchers = Vec::new();
        for pattern in patterns.iter().map(AsRef::as_ref) {
            let path = self.path_meant_by(pattern);
            let glob = Selector::new(&path).filter(|_| !self.tree.has_ever_had(&path));
            let covers = move |other: &[u8]| match &glob {
                Some(glob) => glob.covers(other),
                None => stored_path::below(other, &path).is_some(),
            };
            if !self.tree.of_all_generations().any(|entry| covers(&entry.path)) {
                return Err(self.not_found(pattern));
            }
            matchers.push(covers);
        }

        let is_wanted =
            |path: &[u8]| matchers.is_empty() || matchers.iter().any(|covers| covers(path));
        let mut changes = Vec::new();
        for versions in self.tree.histories().filter(|versions| is_wanted(&versions[0].1.path)) {
            let mut before = None;
            for (generation, entry) in versions {
                let change = Change { generation, before, after: self.shown(entry) };
                changes.extend(change.is_worth_telling().then_some(change));
                before = change.after;
            }
        }
        Ok(changes)
    }

    /// The number of the last generation that was made by `time`.
    pub fn generation_at(&self, time: SystemTime) -> Result<u32> {
        figures::generation_at(&self.history, stored_time(time).seconds)
            .doing(|| format!("cannot open {}", self.name))
    }

    /// The generations up to the one that is open.
    fn generations(&self) -> Result<&[GenerationInfo]> {
        if !self.has_history {
            return Err(Error::invalid("it was opened without its history"));
        }
        Ok(&self.history[..self.history.partition_point(|it| it.number <= self.blocks.generation)])
    }

    fn shown<'a>(&'a self, stored: &'a arc_format::Entry) -> Option<Entry<'a>> {
        let is_there = stored.kind != Kind::Removed && !stored.is_top();
        is_there.then_some(Entry { stored, blocks: &self.blocks })
    }
}
