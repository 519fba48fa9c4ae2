//! The entries of one generation.

use arc_format::{Entry, Kind};

use crate::permute::permute;
use crate::stored_path;

pub struct Tree {
    /// In path order.
    pub entries: Vec<Entry>,
    /// The generation that each is from.
    numbers: Vec<u32>,
    /// The other entries of this generation and earlier ones: those that were replaced, removals,
    /// and the top. They are in path order too, and then oldest first.
    others: Vec<(u32, Entry)>,
    /// Its top is all that one folder held, as after `create ARCHIVE .`.
    pub is_whole_folder: bool,
}

/// An entry, and the number of the generation that has it among its changes.
pub type Version<'a> = (u32, &'a Entry);

impl Tree {
    /// Applies the changes of each generation, oldest first.
    pub fn new(generations: impl Iterator<Item = (u32, Vec<Entry>)>) -> Self {
        let (mut entries, mut numbers) = (Vec::new(), Vec::new());
        for (number, changes) in generations {
            if entries.is_empty() {
                entries = changes
            } else {
                entries.extend(changes)
            }
            numbers.resize(entries.len(), number);
        }
        // The last entry for a path is the one in force. Sorting numbers, not entries, saves memory.
        let mut order: Vec<u32> = (0..entries.len() as u32).collect();
        order.sort_by(|&a, &b| {
            stored_path::compare(&entries[a as usize].path, &entries[b as usize].path)
        });
        let mut numbers: Vec<u32> = order.iter().map(|&index| numbers[index as usize]).collect();
        permute(&mut entries, order);

        let (mut others, mut kept, mut is_whole_folder) = (Vec::new(), 0, false);
        for index in 0..entries.len() {
            let (entry, number) = (&entries[index], numbers[index]);
            let is_latest = entries.get(index + 1).is_none_or(|next| next.path != entry.path);
            is_whole_folder |= is_latest && entry.is_top();
            if is_latest && entry.kind != Kind::Removed && !entry.is_top() {
                entries.swap(kept, index);
                numbers[kept] = number;
                kept += 1;
            } else {
                others.push((number, entry.clone()));
            }
        }
        entries.truncate(kept);
        entries.shrink_to_fit();
        numbers.truncate(kept);
        Self { entries, numbers, others, is_whole_folder }
    }

    /// The versions of each path that it has ever had, in path order, and oldest first.
    pub fn histories(&self) -> impl Iterator<Item = Vec<Version<'_>>> {
        let mut others = self.others.iter().map(|(number, entry)| (*number, entry)).peekable();
        let mut latest = self.numbers.iter().copied().zip(&self.entries).peekable();
        std::iter::from_fn(move || {
            let next = [others.peek().copied(), latest.peek().copied()].into_iter().flatten();
            let path =
                next.map(|(_, entry)| &entry.path).min_by(|a, b| stored_path::compare(a, b))?;
            let is_own = |(_, entry): &Version<'_>| entry.path == *path;
            let mut versions: Vec<_> = std::iter::from_fn(|| others.next_if(is_own)).collect();
            versions.extend(latest.next_if(is_own));
            Some(versions)
        })
    }

    pub fn find(&self, path: &[u8]) -> Option<&Entry> {
        let found = self.entries.binary_search_by(|entry| stored_path::compare(&entry.path, path));
        found.ok().map(|index| &self.entries[index])
    }

    pub fn at_or_below(&self, path: &[u8]) -> &[Entry] {
        let all = &self.entries;
        let rest = &all[all.partition_point(|it| stored_path::compare(&it.path, path).is_lt())..];
        &rest[..rest.partition_point(|it| stored_path::below(&it.path, path).is_some())]
    }

    /// Whether this generation or an earlier one has anything at or below `path`.
    pub fn has_ever_had(&self, path: &[u8]) -> bool {
        let before = |(_, other): &(u32, Entry)| stored_path::compare(&other.path, path).is_lt();
        let other = self.others.get(self.others.partition_point(before));
        !self.at_or_below(path).is_empty()
            || other.is_some_and(|(_, other)| stored_path::below(&other.path, path).is_some())
    }

    pub fn of_all_generations(&self) -> impl Iterator<Item = &Entry> {
        self.others.iter().map(|(_, entry)| entry).chain(&self.entries)
    }
}
