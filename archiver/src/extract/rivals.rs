//! Entries whose paths differ only in ways that some file systems overlook: letter case, Unicode
//! form, invisible characters, and dots or spaces at the end of a name.

use std::collections::{HashMap, HashSet};
use std::hash::{DefaultHasher, Hasher};

use unicode_normalization::UnicodeNormalization;

use super::restore::{Restorer, clash};
use super::tally::Tally;
use super::targets::Target;
use crate::{Error, Result, stored_path, sys};

/// The paths that have a rival, in groups.
pub struct Rivals {
    groups: Vec<Vec<Box<[u8]>>>,
    all: HashSet<Box<[u8]>>,
}

impl Rivals {
    pub fn find(targets: &[Target<'_>]) -> Self {
        let mut keys: Vec<(u64, u32)> =
            targets.iter().map(|it| folded(it.path())).zip(0..).collect();
        keys.sort_unstable();
        let paths = |group: &[(u64, u32)]| -> Vec<Box<[u8]>> {
            group.iter().map(|&(_, index)| targets[index as usize].path().into()).collect()
        };
        let groups = keys.chunk_by(|a, b| a.0 == b.0).filter(|group| group.len() > 1);
        let groups: Vec<_> = groups.map(paths).collect();
        Self { all: groups.concat().into_iter().collect(), groups }
    }

    pub fn has(&self, path: &[u8]) -> bool {
        self.all.contains(path)
    }

    /// Drops the targets whose names were taken beforehand by what is a rival's too. Names that are
    /// free show a clash as they are made, but these would quietly replace each other.
    pub fn drop_aliases(
        &self,
        targets: &mut Vec<Target<'_>>,
        restorer: &Restorer<'_>,
        tally: &Tally<'_>,
    ) -> Result<()> {
        let mut listings = HashMap::<Vec<u8>, HashSet<Box<[u8]>>>::new();
        let mut is_spelled_so = |path: &[u8]| {
            stored_path::ancestors(path).map(stored_path::split).all(|(folder, name)| {
                listings
                    .entry(folder.into())
                    .or_insert_with(|| restorer.names_in(folder))
                    .contains(name)
            })
        };
        let mut aliases = Vec::new();
        for group in &self.groups {
            let find = |path: &[u8]| {
                targets.binary_search_by(|it| stored_path::compare(it.path(), path)).ok()
            };
            let taken = group
                .iter()
                .filter_map(|path| find(path))
                .map(|it| targets[it])
                .filter(|it| it.taken);
            let (own, others): (Vec<_>, Vec<_>) = taken.partition(|it| is_spelled_so(it.path()));
            // Where the destination spells it in a third way, the first may have it.
            aliases
                .extend(others.into_iter().skip(usize::from(own.is_empty())).map(|it| it.path()));
        }
        aliases.sort_by(|a, b| stored_path::compare(a, b));
        aliases.dedup_by(|later, earlier| stored_path::below(later, earlier).is_some());
        drop_below(targets, &aliases, tally)
    }
}

/// Drops and names the targets at or below `paths`. Those are in order, and none lies in another.
pub fn drop_below(targets: &mut Vec<Target<'_>>, paths: &[&[u8]], tally: &Tally<'_>) -> Result<()> {
    if paths.is_empty() {
        return Ok(());
    }
    let rest = |target: &Target<'_>| {
        let after = paths.partition_point(|path| stored_path::compare(path, target.path()).is_le());
        stored_path::below(target.path(), paths[..after].last()?).map(<[u8]>::len)
    };
    for target in targets.extract_if(.., |target| rest(target).is_some()) {
        tally.settle(
            target,
            Err(if rest(&target) == Some(0) { clash() } else { below_a_clash() }),
        )?;
    }
    Ok(())
}

pub fn below_a_clash() -> Error {
    Error::invalid("the destination takes its folder for another entry")
}

/// A hash of `path` without what file systems may overlook.
fn folded(path: &[u8]) -> u64 {
    let mut folded = Vec::with_capacity(path.len() + 1);
    for name in stored_path::names(path).map(sys::held_name) {
        let len = name.iter().rposition(|byte| !b". ".contains(byte)).map_or(0, |last| last + 1);
        if name.is_ascii() {
            folded.extend(name[..len].iter().map(u8::to_ascii_lowercase));
        } else {
            let name = String::from_utf8_lossy(&name[..len]);
            let name: String = name.nfkd().filter(|&it| !is_overlooked(it)).collect();
            folded.extend(name.to_uppercase().to_lowercase().bytes());
        }
        folded.push(b'/');
    }
    let mut hasher = DefaultHasher::new();
    hasher.write(&folded);
    hasher.finish()
}

/// The characters that HFS+ passes over when it compares names.
fn is_overlooked(character: char) -> bool {
    matches!(character, '\u{200c}'..='\u{200f}' | '\u{202a}'..='\u{202e}' | '\u{206a}'..='\u{206f}' | '\u{feff}')
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_that_some_file_system_takes_for_one_are_rivals() {
        let pairs = [
            ("Read/ME", "read/me"),
            ("caf\u{e9}", "CAFE\u{301}"),
            ("stra\u{df}e", "STRASSE"),
            ("\u{3c2}", "\u{3c3}"),
            (".git", ".g\u{200c}it"),
        ];
        for (first, second) in pairs {
            assert_eq!(folded(first.as_bytes()), folded(second.as_bytes()), "{first}");
        }
        assert_ne!(folded(b"a/b"), folded(b"ab"));
    }
}
