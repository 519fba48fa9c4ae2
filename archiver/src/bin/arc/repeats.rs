//! Counting messages that have one cause, so that a terminal shows a few of a thousand.

use std::collections::HashMap;

use arc_archiver::Error;

use crate::words;

/// Messages with one cause that are shown before the rest are only counted.
const SHOWN: u64 = 3;

#[derive(Default)]
pub struct Repeats {
    /// By their cause, without its numbers.
    groups: HashMap<String, Group>,
}

struct Group {
    /// Its place among the groups, by their first messages.
    rank: usize,
    count: u64,
    reason: String,
}

impl Repeats {
    /// The words for `error`, unless enough like it have been shown. Only the first has a hint.
    pub fn admit(&mut self, error: &Error) -> Option<String> {
        let rank = self.groups.len();
        let cause = error.reason().replace(|c: char| c.is_ascii_digit(), "");
        let new_group = || Group { rank, count: 0, reason: error.reason().into() };
        let group = self.groups.entry(cause).or_insert_with(new_group);
        group.count += 1;
        match group.count {
            1 => Some(words::error(error)),
            2..=SHOWN => Some(words::error_without_hint(error)),
            _ => None,
        }
    }

    /// A message for each cause of which some were not shown. Counting starts afresh.
    pub fn take_summaries(&mut self) -> Vec<String> {
        let mut groups: Vec<Group> = std::mem::take(&mut self.groups).into_values().collect();
        groups.retain(|group| group.count > SHOWN);
        groups.sort_by_key(|group| group.rank);
        let summary = |Group { count, reason, .. }| {
            format!("{} more like that, {count} in all; -v names each\n  {reason}", count - SHOWN)
        };
        groups.into_iter().map(summary).collect()
    }
}
