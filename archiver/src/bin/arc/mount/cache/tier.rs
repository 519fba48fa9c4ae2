//! The pages in memory, or those on disk, and which of them would be missed least.

use std::collections::BTreeSet;
use std::ops::Bound::{Excluded, Unbounded};

use super::page::PageId;

/// A page behind a reader counts as so many times further off than one ahead. It may have been passed
/// over for good, but programs differ on whether a folder's files or its subfolders come first.
const BEHIND: u64 = 8;

/// How much a page is worth keeping.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Rank {
    /// All of it has been read, so the kernel has it. This says when it last was.
    Spent(u64),
    /// It is wanted at this position in the walk.
    Wanted(u64),
}

pub struct Tier {
    /// In pages.
    pub capacity: usize,
    pub pages: BTreeSet<(Rank, PageId)>,
}

impl Rank {
    /// How far it is from the nearest of the `readers`, which are positions.
    pub fn distance(self, readers: &[u64]) -> u64 {
        let Self::Wanted(position) = self else { return u64::MAX };
        let from = |&reader: &u64| match position.checked_sub(reader) {
            Some(ahead) => ahead,
            None => (reader - position).saturating_mul(BEHIND),
        };
        readers.iter().map(from).min().unwrap_or(position)
    }
}

impl Tier {
    pub fn new(capacity: usize) -> Self {
        Self { capacity, pages: BTreeSet::new() }
    }

    /// The page that was spent longest ago, or else the furthest from the `readers`, which are in
    /// order. That one is at an end, or next to the furthest point between two readers.
    pub fn least_useful(&self, readers: &[u64]) -> Option<(Rank, PageId)> {
        let &first = self.pages.first()?;
        if matches!(first, (Rank::Spent(_), _)) {
            return Some(first);
        }
        let between = readers.array_windows().flat_map(|&[earlier, later]| {
            let furthest = later - (later - earlier).div_ceil(BEHIND + 1);
            let border = (Rank::Wanted(furthest), PageId::at(u32::MAX, u64::MAX));
            let after = self.pages.range((Excluded(border), Unbounded)).next();
            [self.pages.range(..=border).next_back(), after]
        });
        let candidates = between.chain([Some(&first), self.pages.last()]).flatten();
        candidates.max_by_key(|(rank, _)| rank.distance(readers)).copied()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_least_useful_page_is_the_furthest_from_all_readers() {
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..2000 {
            let mut readers: Vec<u64> = (0..rng.usize(..5)).map(|_| rng.u64(..200)).collect();
            readers.sort_unstable();
            let mut tier = Tier::new(0);
            for block in 0..rng.u32(1..40) {
                let kind = if rng.u8(..100) == 0 { Rank::Spent } else { Rank::Wanted };
                tier.pages.insert((kind(rng.u64(..200)), PageId::at(block, 0)));
            }
            let furthest = tier.pages.iter().map(|(rank, _)| rank.distance(&readers)).max();
            let found = tier.least_useful(&readers).map(|(rank, _)| rank.distance(&readers));
            assert_eq!(found, furthest);
        }
    }
}
