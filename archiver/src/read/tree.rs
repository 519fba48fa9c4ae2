//! The entries of one generation.

use arc_format::{Entry, Kind};

use crate::permute::permute;
use crate::stored_path;

pub struct Tree {
    /// In path order.
    pub entries: Vec<Entry>,
    /// The entries of earlier generations that were replaced or removed, in path order too.
    superseded: Vec<Entry>,
    /// Its top is all that one folder held, as after `create ARCHIVE .`.
    pub is_whole_folder: bool,
}

impl Tree {
    /// Applies the changes of each generation, oldest first.
    pub fn new(generations: impl Iterator<Item = Vec<Entry>>) -> Self {
        let mut entries = Vec::new();
        for changes in generations {
            if entries.is_empty() { entries = changes } else { entries.extend(changes) }
        }
        // The last entry for a path is the one in force. Sorting numbers, not entries, saves memory.
        let mut order: Vec<u32> = (0..entries.len() as u32).collect();
        order.sort_by(|&a, &b| {
            stored_path::compare(&entries[a as usize].path, &entries[b as usize].path)
        });
        permute(&mut entries, order);

        let mut superseded = Vec::new();
        entries.dedup_by(|later, earlier| {
            let replaces = later.path == earlier.path;
            if replaces {
                std::mem::swap(earlier, later);
                superseded.push(later.clone());
            }
            replaces
        });
        let is_whole_folder = entries.first().is_some_and(Entry::is_top);
        entries.retain(|entry| entry.kind != Kind::Removed && !entry.is_top());
        entries.shrink_to_fit();
        Self { entries, superseded, is_whole_folder }
    }

    pub fn find(&self, path: &[u8]) -> Option<&Entry> {
        let found = self.entries.binary_search_by(|entry| stored_path::compare(&entry.path, path));
        found.ok().map(|index| &self.entries[index])
    }

    pub fn at_or_below(&self, path: &[u8]) -> &[Entry] {
        at_or_below(&self.entries, path)
    }

    /// Whether this generation or an earlier one has anything at or below `path`.
    pub fn has_ever_had(&self, path: &[u8]) -> bool {
        [&self.entries, &self.superseded].iter().any(|all| !at_or_below(all, path).is_empty())
    }

    pub fn of_all_generations(&self) -> impl Iterator<Item = &Entry> {
        self.superseded.iter().chain(&self.entries)
    }
}

fn at_or_below<'a>(sorted: &'a [Entry], path: &[u8]) -> &'a [Entry] {
    let rest = &sorted[sorted.partition_point(|it| stored_path::compare(&it.path, path).is_lt())..];
    &rest[..rest.partition_point(|it| stored_path::below(&it.path, path).is_some())]
}
