//! Decoded bytes, kept until they have been read.
//!
//! Blocks are cut into pages. When memory is full, pages that have been read go first, since the
//! kernel keeps what it has been given. Then those that the walk needs last move to a temporary
//! file, or are dropped if that is full too.

mod frames;
mod ledger;
mod page;
mod spill;
mod tier;

use std::sync::{Arc, Mutex};

use super::lock;
use super::walk::Walk;
use frames::Frames;
use ledger::{Held, Home, Ledger};
use page::Demand;
pub use page::{PAGE_LEN, PageId};
pub use spill::Spill;

pub struct Cache {
    ledger: Mutex<Ledger>,
    frames: Arc<Frames>,
    spill: Option<Arc<Spill>>,
}

impl Cache {
    /// Keeps `memory` bytes in memory, and more in `spill`.
    pub fn new(memory: u64, spill: Option<Spill>) -> Self {
        let pages = usize::try_from(memory / PAGE_LEN as u64).unwrap_or(usize::MAX);
        let ledger = Ledger::new(pages, spill.as_ref().map_or(0, |it| it.capacity));
        Self { ledger: Mutex::new(ledger), frames: Frames::new(pages), spill: spill.map(Arc::new) }
    }

    /// The bytes that it may hold in memory, and on disk.
    pub fn capacity(&self) -> (u64, u64) {
        let ledger = lock(&self.ledger);
        let bytes = |pages| (pages as u64).saturating_mul(PAGE_LEN as u64);
        (bytes(ledger.memory.capacity), bytes(ledger.disk.capacity))
    }

    /// The bytes that a page has, if it is here.
    pub fn len_of(&self, id: PageId) -> Option<usize> {
        lock(&self.ledger).get(id).map(|held| held.len)
    }

    /// Fills `out` from `start` in a page, if it can, for a reader who is then at `position`.
    pub fn read(&self, id: PageId, start: usize, out: &mut [u8], position: u64) -> bool {
        let held = lock(&self.ledger).read(id, out.len(), position);
        let Some(held) = held.filter(|held| start + out.len() <= held.len) else { return false };
        if let Home::Disk(slot) = &held.home {
            return slot.read(start, out).inspect_err(|_| lock(&self.ledger).lose(id)).is_ok();
        }
        out.copy_from_slice(&in_memory(&held)[start..][..out.len()]);
        true
    }

    /// Makes the pages of a block readable at once. It was decoded for a reader at `position`.
    pub fn admit(&self, walk: &Walk, block: u32, bytes: &Arc<Vec<u8>>, position: u64) {
        let demands = Demand::of_block(walk, block, bytes.len());
        let mut ledger = lock(&self.ledger);
        for (index, demand) in (0..).zip(demands).filter(|(_, demand)| demand.unread > 0) {
            ledger.admit(PageId { block, index }, bytes, demand, position);
        }
    }

    /// Follows [`admit`](Self::admit): makes room, and copies out what is kept of the block, so that
    /// the rest can be freed. The `readers` are positions, in order.
    pub fn settle(&self, block: u32, bytes: &[u8], readers: &[u64]) {
        loop {
            let Some(held) = lock(&self.ledger).make_room(readers) else { break };
            match self.spill.as_ref().and_then(|spill| spill.store(in_memory(&held)).ok()) {
                Some(slot) => lock(&self.ledger).rehome(held.id, Home::Disk(Arc::new(slot))),
                None => lock(&self.ledger).lose(held.id),
            }
        }
        for (index, page) in (0..).zip(bytes.chunks(PAGE_LEN)) {
            let id = PageId { block, index };
            if lock(&self.ledger).needs_frame(id) {
                let frame = Arc::new(self.frames.store(page));
                lock(&self.ledger).rehome(id, Home::Memory(frame));
            }
        }
    }

    /// The pages in memory, and on disk.
    #[cfg(test)]
    pub fn pages(&self) -> (usize, usize) {
        let ledger = lock(&self.ledger);
        (ledger.memory.pages.len(), ledger.disk.pages.len())
    }
}

/// The bytes of a page that is not on disk.
fn in_memory(held: &Held) -> &[u8] {
    match &held.home {
        Home::Block(block) => &block[held.id.start() as usize..][..held.len],
        Home::Memory(frame) => &frame.bytes()[..held.len],
        Home::Disk(_) => unreachable!("only a page that counts for the disk is there"),
    }
}
