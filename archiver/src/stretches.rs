//! Sets of bytes in an archive's blocks.

use std::collections::BTreeMap;
use std::ops::Range;

use arc_format::Extent;

/// Stretches of blocks. Those that touch are one.
#[derive(Default)]
pub struct Stretches {
    /// Where each ends, by its block and its start.
    ends: BTreeMap<(u32, u64), u64>,
}

impl Stretches {
    pub fn insert(&mut self, extent: Extent) {
        if extent.is_hole() || extent.len == 0 {
            return;
        }
        let (mut start, mut end) = (u64::from(extent.offset), extent.end());
        for touched in self.touching(extent) {
            self.ends.remove(&(extent.block, touched.start));
            (start, end) = (start.min(touched.start), end.max(touched.end));
        }
        self.ends.insert((extent.block, start), end);
    }

    /// The parts of `extent` that are not in the set, in order.
    pub fn lacking(&self, extent: Extent) -> Vec<Extent> {
        let (mut parts, mut start) = (Vec::new(), u64::from(extent.offset));
        let end = extent.end()..extent.end();
        for present in self.touching(extent).into_iter().chain([end]) {
            if present.start > start {
                parts.push(Extent { offset: start as u32, len: present.start - start, ..extent });
            }
            start = start.max(present.end);
        }
        parts
    }

    /// Whether all of `extent` is in the set.
    pub fn contains(&self, extent: Extent) -> bool {
        let mut before = self.ends.range((extent.block, 0)..=(extent.block, extent.offset.into()));
        before.next_back().is_some_and(|(_, &end)| end >= extent.end())
    }

    /// All of them, by block and then by offset.
    pub fn iter(&self) -> impl Iterator<Item = Extent> {
        let extent = |(&(block, start), end): (&(u32, u64), &u64)| Extent {
            block,
            offset: start as u32,
            len: end - start,
        };
        self.ends.iter().map(extent)
    }

    /// The number of bytes in each block that has any.
    pub fn by_block(&self) -> BTreeMap<u32, u64> {
        let mut lens = BTreeMap::new();
        for extent in self.iter() {
            *lens.entry(extent.block).or_default() += extent.len;
        }
        lens
    }

    fn touching(&self, extent: Extent) -> Vec<Range<u64>> {
        let before_its_end = self.ends.range((extent.block, 0)..=(extent.block, extent.end()));
        let ranges = before_its_end.rev().map(|(&(_, start), &end)| start..end);
        let mut ranges: Vec<_> = ranges.take_while(|it| it.end >= extent.offset.into()).collect();
        ranges.reverse();
        ranges
    }
}

impl FromIterator<Extent> for Stretches {
    fn from_iter<I: IntoIterator<Item = Extent>>(extents: I) -> Self {
        let mut set = Self::default();
        extents.into_iter().for_each(|extent| set.insert(extent));
        set
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_set_has_what_was_put_in_and_lacks_the_rest() {
        let mut rng = fastrand::Rng::with_seed(1);
        let (mut set, mut model) = (Stretches::default(), [[false; 1020]; 3]);
        for _ in 0..200 {
            let extent =
                Extent { block: rng.u32(1..3), offset: rng.u32(..1000), len: rng.u64(..20) };
            let bytes = |it: Extent| it.offset as usize..it.end() as usize;
            let block = &mut model[extent.block as usize];
            let lacking: Vec<_> = set.lacking(extent).into_iter().flat_map(bytes).collect();
            assert_eq!(lacking, bytes(extent).filter(|&at| !block[at]).collect::<Vec<_>>());
            assert!(extent.len == 0 || set.contains(extent) == lacking.is_empty());
            block[bytes(extent)].fill(true);
            set.insert(extent);
        }
        let count = model.as_flattened().iter().filter(|&&is_in| is_in).count() as u64;
        assert_eq!(set.by_block().values().sum::<u64>(), count);
    }
}
