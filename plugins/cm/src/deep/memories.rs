//! The two things that the deep model remembers of a context: bit histories, and the bytes that last
//! followed it.

use arc_coding::memory::{Table, prefetch};

use crate::slots::SlotTable;

/// The last two different bytes that followed a context.
#[derive(Clone, Copy, Default)]
pub struct Trail {
    check: u8,
    /// How often in a row the latest came, to at most `MAX_RUN`; 0 for a new context.
    pub run: u8,
    /// The latest first. They are equal as long as only one has come.
    pub bytes: [u8; 2],
}

impl Trail {
    /// Longer runs say no more.
    const MAX_RUN: u8 = 32;

    /// The trail after `byte`.
    #[inline(always)]
    pub fn after(self, byte: u8) -> Self {
        let (run, bytes) = if self.run == 0 {
            (1, [byte; 2])
        } else if self.bytes[0] == byte {
            (Self::MAX_RUN.min(self.run + 1), self.bytes)
        } else {
            (1, [byte, self.bytes[0]])
        };
        Self { check: self.check, run, bytes }
    }
}

/// The tables of a block, by hash.
pub struct Memories {
    pub slots: SlotTable,
    trails: Table<[u8; 4]>,
    bits: u8,
}

impl Memories {
    /// Empty tables, which have 2^`bits` entries.
    pub fn new(bits: u8) -> Self {
        Self { slots: SlotTable::new(bits), trails: Table::zeroed(1 << bits), bits }
    }

    /// The bytes that [`new`](Self::new) allocates.
    pub fn memory(bits: u8) -> u64 {
        SlotTable::memory(bits) + Table::<[u8; 4]>::memory(1 << bits)
    }

    #[inline(always)]
    fn trail_place(&self, hash: u64) -> usize {
        (hash >> (64 - self.bits)) as usize
    }

    /// Starts to fetch the trail of a context.
    #[inline(always)]
    pub fn prefetch_trail(&self, hash: u64) {
        prefetch(&self.trails[self.trail_place(hash)]);
    }

    /// The trail of a context, or an empty one.
    #[inline(always)]
    pub fn trail(&self, hash: u64) -> Trail {
        let [found, run, latest, earlier] = self.trails[self.trail_place(hash)];
        let check = (hash >> 16) as u8;
        Trail { check, run: run * u8::from(found == check), bytes: [latest, earlier] }
    }

    /// Stores the trail of a context.
    #[inline(always)]
    pub fn set_trail(&mut self, hash: u64, Trail { check, run, bytes }: Trail) {
        let place = self.trail_place(hash);
        self.trails[place] = [check, run, bytes[0], bytes[1]];
    }
}
