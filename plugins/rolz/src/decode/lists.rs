//! The positions of the places in each list.
//!
//! Lists grow by pages, which all come from one table, so nothing is ever moved.

use arc_coding::memory::{Table, prefetch};

use crate::params::Params;
use crate::places::{FIRST_PAIR_LIST, LISTS, ORDERS, Place};

/// The length of a page, by order. Longer pages waste more memory in short lists. Shorter ones are
/// more, and finding one misses the cache more.
const PAGE_LENS: [u32; ORDERS] = [4096, 1024, 64];
const LISTS_BY_ORDER: [usize; ORDERS] = [1, FIRST_PAIR_LIST - 1, LISTS - FIRST_PAIR_LIST];

/// Where the pages of a list start.
#[derive(Clone, Default)]
struct Pages {
    all: Vec<u32>,
    last: u32,
}

pub struct Lists {
    positions: Table<u32>,
    /// Where the unused pages start.
    used_len: u32,
    pages: Vec<Pages>,
}

impl Lists {
    pub fn new(params: &Params) -> Self {
        let positions = Table::zeroed(Self::len(params));
        Self { positions, used_len: 0, pages: vec![Pages::default(); LISTS] }
    }

    /// Room for all places, and for the unfilled page of each list that has any.
    fn len(params: &Params) -> usize {
        let unfilled =
            |order: usize| params.places.min(LISTS_BY_ORDER[order]) * PAGE_LENS[order] as usize;
        (0..ORDERS).map(|order| params.places + unfilled(order)).sum()
    }

    pub fn memory(params: &Params) -> u64 {
        /// A vector has room for four items at first, and for thrice its length while it is moved.
        const ROOM: usize = 4;
        let most_pages = Self::len(params) / PAGE_LENS[ORDERS - 1] as usize;
        let directory = LISTS * size_of::<Pages>() + ROOM * most_pages * size_of::<u32>();
        Table::<u32>::memory(Self::len(params)) + directory as u64
    }

    #[inline(always)]
    pub fn prefetch(&self, list: usize) {
        prefetch(&self.pages[list]);
    }

    #[inline(always)]
    pub fn push(&mut self, place: Place) {
        for (order, page_len) in PAGE_LENS.into_iter().enumerate() {
            let (pages, offset) =
                (&mut self.pages[place.lists[order]], place.serials[order] % page_len);
            if offset == 0 {
                pages.all.push(self.used_len);
                pages.last = self.used_len;
                self.used_len += page_len;
            }
            self.positions[(pages.last + offset) as usize] = place.position as u32;
        }
    }

    #[inline(always)]
    pub fn position(&self, order: usize, list: usize, serial: u32) -> usize {
        let page_len = PAGE_LENS[order];
        let page = self.pages[list].all[(serial >> page_len.trailing_zeros()) as usize];
        self.positions[(page + (serial & (page_len - 1))) as usize] as usize
    }
}
