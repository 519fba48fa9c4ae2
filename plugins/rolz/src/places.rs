//! The positions at which a match may start, and the lists that they are ranked in.
//!
//! Only the starts of tokens and of some words are places. That leaves out three positions in four,
//! which shortens every rank by two bits and loses few matches: what lies within a match can be
//! found in its source.

use crate::token::Recent;

/// A place is in one list for each order: that of all, that of its byte and that of its pair.
pub const ORDERS: usize = 3;

/// The most places before `position`. Without this limit, noise would take the most memory.
#[inline(always)]
pub fn allowance(position: usize) -> usize {
    position - position / 4 + (1 << 16)
}

#[derive(Clone, Copy)]
pub struct Place {
    pub position: usize,
    pub lists: [usize; ORDERS],
    /// How many places came before it in each of its lists.
    pub serials: [u32; ORDERS],
}

const FIRST_BYTE_LIST: usize = 1;
pub const FIRST_PAIR_LIST: usize = FIRST_BYTE_LIST + (1 << 8);
pub const LISTS: usize = FIRST_PAIR_LIST + (1 << 16);

/// The lists of a place that follows these bytes, by order.
#[inline(always)]
pub fn lists(recent: Recent) -> [usize; ORDERS] {
    [0, FIRST_BYTE_LIST + usize::from(recent.byte(0)), FIRST_PAIR_LIST + usize::from(recent.pair())]
}

/// How many places each list has.
pub struct Census {
    counts: Box<[u32; LISTS]>,
}

impl Census {
    pub const MEMORY: u64 = size_of::<[u32; LISTS]>() as u64;

    pub fn new() -> Self {
        Self { counts: vec![0; LISTS].try_into().expect("the lengths are the same") }
    }

    #[inline(always)]
    pub fn count(&self, list: usize) -> u32 {
        self.counts[list]
    }

    #[inline(always)]
    pub fn total(&self) -> usize {
        self.counts[0] as usize
    }

    /// Counts and gives the next place in a token whose bytes are there. The token lies at `start`,
    /// after `recent`, and `offsets` is what is left of its [places](crate::marks::Marks::places).
    #[inline(always)]
    pub fn admit(
        &mut self,
        text: &[u8],
        (start, recent): (usize, Recent),
        offsets: &mut u32,
    ) -> Option<Place> {
        if *offsets == 0 || self.total() >= allowance(start) {
            return None;
        }
        let position = start + offsets.trailing_zeros() as usize;
        *offsets &= *offsets - 1;
        let recent = if position == start { recent } else { Recent::at(text, position) };
        let (lists, mut serials) = (lists(recent), [0; ORDERS]);
        for (serial, list) in serials.iter_mut().zip(lists) {
            *serial = self.counts[list];
            self.counts[list] += 1;
        }
        Some(Place { position, lists, serials })
    }
}
