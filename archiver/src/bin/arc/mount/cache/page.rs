//! Pages, and what the walk wants of each.

use std::ops::Range;

use crate::mount::walk::Walk;

/// Shorter pages hold less that is not wanted yet; longer ones take fewer calls and less bookkeeping.
pub const PAGE_LEN: usize = 64 << 10;
/// Uses of a page that are closer than this in the walk count as one.
const USE_GAP: u64 = 256 << 10;
/// The uses that a page tells apart. The last stands for all later ones.
const MAX_USES: usize = 16;
/// Bounds the work for a block that has countless copies. Its pages then count as wanted for ever.
const MAX_STEPS: usize = 1 << 22;

/// A part of a decoded block.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct PageId {
    pub block: u32,
    pub index: u32,
}

/// What is still to be read of a page.
#[derive(Clone, Default)]
pub struct Demand {
    /// Bytes, counted for each file and each generation that has them.
    pub unread: u64,
    /// The stretches of the walk that read it, in order.
    uses: Vec<Range<u64>>,
}

impl PageId {
    /// The page that has the byte at `offset` in `block`.
    pub fn at(block: u32, offset: u64) -> Self {
        Self { block, index: (offset / PAGE_LEN as u64).try_into().unwrap_or(u32::MAX) }
    }

    /// The pages that have the bytes at these `offsets`.
    pub fn all_in(block: u32, offsets: Range<u64>) -> impl Iterator<Item = Self> {
        let first =
            if offsets.is_empty() { offsets.end } else { Self::at(block, offsets.start).start() };
        (first..offsets.end).step_by(PAGE_LEN).map(move |offset| Self::at(block, offset))
    }

    /// Where it starts in its block.
    pub fn start(self) -> u64 {
        u64::from(self.index) * PAGE_LEN as u64
    }

    /// The bytes from `offset` in a block to the end of their page.
    pub fn rest_from(offset: u64) -> u64 {
        PAGE_LEN as u64 - offset % PAGE_LEN as u64
    }
}

impl Demand {
    /// For each page of a block of `len` bytes, of which nothing has been read.
    pub fn of_block(walk: &Walk, block: u32, len: usize) -> Vec<Self> {
        let (mut demands, mut steps) = (vec![Self::default(); len.div_ceil(PAGE_LEN)], 0);
        for piece in walk.pieces_in(block) {
            let generations = walk.file(piece.file).life.len() as u64;
            let (mut offset, mut position) = (u64::from(piece.offset), piece.position);
            let end = (offset + piece.len).min(len as u64);
            while offset < end {
                let page = PageId::at(block, offset);
                let len = PageId::rest_from(offset).min(end - offset);
                let next = position.saturating_add(len);
                demands[page.index as usize].add(position..next, len * generations);
                (offset, position, steps) = (offset + len, next, steps + 1);
            }
            if steps > MAX_STEPS {
                demands.iter_mut().for_each(|it| it.add(piece.position..walk.len(), u64::MAX));
                break;
            }
        }
        demands
    }

    /// The position at which a walk that is at `position` next reads the page, or else first did.
    pub fn next_use(&self, position: u64) -> u64 {
        let next = self.uses.iter().find(|it| it.end > position).map(|it| it.start.max(position));
        next.or(self.uses.first().map(|it| it.start)).unwrap_or(0)
    }

    fn add(&mut self, stretch: Range<u64>, bytes: u64) {
        self.unread = self.unread.saturating_add(bytes);
        let is_full = self.uses.len() == MAX_USES;
        match self.uses.last_mut() {
            Some(last) if is_full || stretch.start.saturating_sub(last.end) < USE_GAP => {
                *last = last.start.min(stretch.start)..last.end.max(stretch.end);
            }
            _ => self.uses.push(stretch),
        }
    }
}
