//! Sharing the entries of one archive among processes that read it side by side.

use std::collections::BTreeMap;

use arc_format::{Entry, Kind};

use crate::{Error, Result};

/// A part of an archive's entries, for one of several workers. Each entry is in one of the parts
/// `Files`, or else in `Folders`. The parts depend on the archive alone.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Slice {
    /// Files, links and the like. Those in one block are in one slice, as are the names of one file.
    Files {
        /// From 1 to `count`.
        number: u32,
        /// How many such slices there are.
        count: u32,
    },
    /// The folders. They are extracted last, so that they keep their modes and times.
    Folders,
}

impl Slice {
    pub(crate) const fn is_first(self) -> bool {
        matches!(self, Self::Files { number: 1, .. })
    }

    /// This slice of `entries`.
    pub(crate) fn of<'a>(self, entries: impl Iterator<Item = &'a Entry>) -> Result<Members> {
        let numbers = match self {
            Self::Files { number, count } if (1..=count).contains(&number) => {
                share_blocks(entries, count)
            }
            Self::Files { .. } => return Err(Error::invalid("there is no such slice")),
            Self::Folders => BTreeMap::new(),
        };
        Ok(Members { slice: self, numbers })
    }
}

/// The entries of one slice.
pub struct Members {
    slice: Slice,
    /// The slice of each block.
    numbers: BTreeMap<u32, u32>,
}

impl Members {
    pub fn has(&self, entry: &Entry) -> bool {
        match self.slice {
            Slice::Folders => entry.kind == Kind::Directory,
            Slice::Files { number, .. } => {
                let own = first_block(entry).and_then(|block| self.numbers.get(&block));
                entry.kind != Kind::Directory && *own.unwrap_or(&1) == number
            }
        }
    }
}

/// The number of a slice for each block in which files start. A slice gets a run of blocks, since
/// a file that is too long for one block goes on in the next.
fn share_blocks<'a>(entries: impl Iterator<Item = &'a Entry>, count: u32) -> BTreeMap<u32, u32> {
    let mut weights = BTreeMap::<u32, u128>::new();
    for entry in entries {
        if let Some(block) = first_block(entry) {
            let stored = entry.extents().iter().filter(|extent| !extent.is_hole());
            *weights.entry(block).or_default() += stored.map(|it| u128::from(it.len)).sum::<u128>();
        }
    }
    let total = weights.values().sum::<u128>() + 1;
    let (mut numbers, mut before) = (BTreeMap::new(), 0);
    for (block, weight) in weights {
        let middle = before + weight / 2;
        numbers.insert(block, 1 + (middle * u128::from(count) / total) as u32);
        before += weight;
    }
    numbers
}

fn first_block(entry: &Entry) -> Option<u32> {
    entry.extents().iter().find(|extent| !extent.is_hole()).map(|extent| extent.block)
}
