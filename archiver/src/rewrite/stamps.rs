//! Taking along the stamps that still have a use.

use std::collections::{BTreeSet, HashMap};

use arc_format::Entry;

use crate::source::Subject;
use crate::stored_path;

/// Stamps that stay for one entry. A file gets another whenever its inode changes and its content
/// does not, and only the latest is likely to hold. Some may be of other entries with the same key.
const MAX_PER_KEY: usize = 4;

/// Of `stamps`, oldest first, those about the entries that stay. Each comes with what it has become.
pub fn carry<'a>(
    stamps: &[u64],
    entries: impl Iterator<Item = (&'a Entry, &'a Entry)>,
) -> Vec<u64> {
    let mut by_key = HashMap::<u32, Vec<u64>>::new();
    for &stamp in stamps.iter().rev() {
        let known = by_key.entry(Subject::key_of(stamp)).or_default();
        if known.len() < MAX_PER_KEY {
            known.push(stamp);
        }
    }
    let (mut carried, mut tops) = (Vec::new(), BTreeSet::new());
    let mut transfer = |old: Subject, new: Subject| {
        let own = by_key.get(&old.key()).into_iter().flatten().rev();
        carried.extend(own.map(|&stamp| old.transfer(stamp, new)));
    };
    for (old, new) in entries {
        tops.extend(stored_path::names(&old.path).next());
        if let (Some(before), Some(after)) = (old.content(), new.content()) {
            transfer(Subject::file(&old.path, before), Subject::file(&new.path, after));
        }
    }
    for top in tops.into_iter().map(Subject::top_name) {
        transfer(top, top);
    }
    let mut seen = std::collections::HashSet::new();
    carried.retain(|&stamp| seen.insert(stamp));
    carried
}
