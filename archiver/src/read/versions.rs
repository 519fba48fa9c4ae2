//! All generations at once.

use std::ops::Range;

use arc_format::Kind;

use super::archive::Archive;
use super::entry::Entry;

impl Archive {
    /// Every entry of the open generation and of the earlier ones, with the numbers of the
    /// generations that have it. They come path by path, and oldest first. Without
    /// [`OpenOptions::history`](crate::OpenOptions::history), earlier ones may be left out.
    pub fn versions(&self) -> impl Iterator<Item = (Entry<'_>, Range<u64>)> {
        let end = u64::from(self.blocks.generation) + 1;
        self.tree.histories().flat_map(move |versions| {
            let mut versions = versions.into_iter().peekable();
            std::iter::from_fn(move || {
                let (number, stored) = versions.next()?;
                let until = versions.peek().map_or(end, |&(next, _)| next.into());
                Some((Entry { stored, blocks: &self.blocks }, u64::from(number)..until))
            })
            .filter(|(Entry { stored, .. }, numbers)| {
                stored.kind != Kind::Removed && !stored.is_top() && !numbers.is_empty()
            })
        })
    }
}
