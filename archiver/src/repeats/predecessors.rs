//! Guessing which stored file a new one is a later version of.

use std::collections::HashMap;

use arc_format::Entry;

use crate::read::Tree;
use crate::source::Item;
use crate::stored_path::{self, split};

pub struct Predecessors<'a> {
    tree: &'a Tree,
    /// The files that have the name of a new one, by that name, sorted by their paths read backwards.
    namesakes: HashMap<&'a [u8], Vec<Namesake<'a>>>,
}

struct Namesake<'a> {
    entry: &'a Entry,
    is_removed: bool,
}

impl<'a> Predecessors<'a> {
    /// For `items`, when the entries `removed`, in path order, are about to go.
    pub fn new<'i>(
        tree: &'a Tree,
        items: impl Iterator<Item = &'i Item>,
        removed: &[&Entry],
    ) -> Self {
        let new = items.filter(|item| tree.find(&item.path).is_none());
        let names: std::collections::HashSet<&[u8]> = new.map(|it| split(&it.path).1).collect();
        let mut namesakes = HashMap::<_, Vec<_>>::new();
        for entry in tree.entries.iter().filter(|entry| entry.size() > 0) {
            let name = split(&entry.path).1;
            if names.contains(name) {
                let found =
                    removed.binary_search_by(|it| stored_path::compare(&it.path, &entry.path));
                namesakes
                    .entry(name)
                    .or_default()
                    .push(Namesake { entry, is_removed: found.is_ok() });
            }
        }
        for files in namesakes.values_mut() {
            files.sort_by(|a, b| a.entry.path.iter().rev().cmp(b.entry.path.iter().rev()));
        }
        Self { tree, namesakes }
    }

    /// The file that `item` replaces. Failing that, the one of about its size whose path ends most
    /// like its own, as when a folder is renamed or copied.
    pub fn of(&self, item: &Item) -> Option<&'a Entry> {
        if let Some(own) = self.tree.find(&item.path) {
            return Some(own);
        }
        let (folder, name) = split(&item.path);
        let files = self.namesakes.get(name)?;
        let place =
            files.partition_point(|it| it.entry.path.iter().rev().lt(item.path.iter().rev()));
        let is_likely = |it: &&Namesake<'_>| {
            let is_related = it.is_removed || split(split(&it.entry.path).0).1 == split(folder).1;
            is_related && (item.size / 2..=item.size.saturating_mul(2)).contains(&it.entry.size())
        };
        let common_end = |it: &&Namesake<'_>| {
            let pairs = it.entry.path.iter().rev().zip(item.path.iter().rev());
            pairs.take_while(|(a, b)| a == b).count()
        };
        let neighbours = files[place.saturating_sub(1)..].iter().take(2);
        neighbours.filter(is_likely).max_by_key(common_end).map(|it| it.entry)
    }
}
