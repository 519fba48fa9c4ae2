//! Which pages are kept, and where. This decides, under the cache's lock, and copies nothing.

use std::collections::HashMap;
use std::sync::Arc;

use super::frames::Frame;
use super::page::{Demand, PAGE_LEN, PageId};
use super::spill::Slot;
use super::tier::{Rank, Tier};

/// Where a page's bytes are. Whoever has a clone can read them, whatever becomes of the page.
#[derive(Clone)]
pub enum Home {
    /// Still in the block as it was decoded.
    Block(Arc<Vec<u8>>),
    Memory(Arc<Frame>),
    Disk(Arc<Slot>),
}

/// A page's bytes.
#[derive(Clone)]
pub struct Held {
    pub id: PageId,
    pub len: usize,
    pub home: Home,
}

struct Page {
    held: Held,
    demand: Demand,
    rank: Rank,
    /// From the moment that it is chosen to be written there.
    counts_for_disk: bool,
}

pub struct Ledger {
    pages: HashMap<PageId, Page>,
    pub memory: Tier,
    pub disk: Tier,
    clock: u64,
}

impl Ledger {
    /// The capacities are in pages.
    pub fn new(memory: usize, disk: usize) -> Self {
        Self { pages: HashMap::new(), memory: Tier::new(memory), disk: Tier::new(disk), clock: 0 }
    }

    pub fn get(&self, id: PageId) -> Option<&Held> {
        Some(&self.pages.get(&id)?.held)
    }

    /// Takes in a page of a `block` that was decoded for a reader at `position`. Memory may then be
    /// over its capacity. A page that is here already counts as unread again, as in a second walk.
    pub fn admit(&mut self, id: PageId, block: &Arc<Vec<u8>>, demand: Demand, position: u64) {
        let rank = Rank::Wanted(demand.next_use(position));
        let (held, counts_for_disk) = match self.take(id) {
            Some(page) => (page.held, page.counts_for_disk),
            None => {
                let len = PAGE_LEN.min(block.len() - id.start() as usize);
                (Held { id, len, home: Home::Block(block.clone()) }, false)
            }
        };
        self.insert(Page { held, demand, rank, counts_for_disk });
    }

    /// Notes that `len` bytes of a page are read, which brings the reader to `position`.
    pub fn read(&mut self, id: PageId, len: usize, position: u64) -> Option<Held> {
        let page = self.pages.get_mut(&id)?;
        let tier = if page.counts_for_disk { &mut self.disk } else { &mut self.memory };
        tier.pages.remove(&(page.rank, id));
        self.clock += 1;
        page.demand.unread = page.demand.unread.saturating_sub(len as u64);
        page.rank = match page.demand.unread {
            0 => Rank::Spent(self.clock),
            _ => Rank::Wanted(page.demand.next_use(position)),
        };
        tier.pages.insert((page.rank, id));
        Some(page.held.clone())
    }

    /// Drops pages until memory is within its capacity, or until one is to be written to disk.
    pub fn make_room(&mut self, readers: &[u64]) -> Option<Held> {
        while self.memory.pages.len() > self.memory.capacity {
            let (rank, id) = self.memory.least_useful(readers)?;
            let page = self.take(id)?;
            if matches!(rank, Rank::Wanted(_)) && self.make_room_on_disk(rank, readers) {
                let held = page.held.clone();
                self.insert(Page { counts_for_disk: true, ..page });
                return Some(held);
            }
        }
        None
    }

    /// Whether there is room for a page of this `rank`, once one of less use has gone. The file
    /// grows only if no page in it is spent.
    fn make_room_on_disk(&mut self, rank: Rank, readers: &[u64]) -> bool {
        let has_room = self.disk.pages.len() < self.disk.capacity;
        let Some((worst, id)) = self.disk.least_useful(readers) else { return has_room };
        let gives_way = match worst {
            Rank::Spent(_) => true,
            Rank::Wanted(_) => !has_room && worst.distance(readers) > rank.distance(readers),
        };
        if gives_way {
            self.take(id);
        }
        has_room || gives_way
    }

    /// Gives a page the new home that it has been copied to, unless it is bound elsewhere by now.
    pub fn rehome(&mut self, id: PageId, home: Home) {
        if let Some(page) = self.pages.get_mut(&id)
            && page.counts_for_disk == matches!(home, Home::Disk(_))
        {
            page.held.home = home;
        }
    }

    /// Whether a page is to stay in memory, and still keeps its whole block there.
    pub fn needs_frame(&self, id: PageId) -> bool {
        let page = self.pages.get(&id).filter(|page| !page.counts_for_disk);
        page.is_some_and(|page| matches!(page.held.home, Home::Block(_)))
    }

    /// Drops a page that the disk has failed to take or to give back. The file grows no further.
    pub fn lose(&mut self, id: PageId) {
        self.take(id);
        self.disk.capacity = self.disk.capacity.min(self.disk.pages.len());
    }

    fn insert(&mut self, page: Page) {
        let tier = if page.counts_for_disk { &mut self.disk } else { &mut self.memory };
        tier.pages.insert((page.rank, page.held.id));
        self.pages.insert(page.held.id, page);
    }

    fn take(&mut self, id: PageId) -> Option<Page> {
        let page = self.pages.remove(&id)?;
        let tier = if page.counts_for_disk { &mut self.disk } else { &mut self.memory };
        tier.pages.remove(&(page.rank, id));
        Some(page)
    }
}
