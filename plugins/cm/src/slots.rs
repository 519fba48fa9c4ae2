//! The hash table that holds the bit histories of all contexts.

use std::hint::select_unpredictable;

use arc_coding::memory::{Table, prefetch};

/// A check byte, then the bit histories of a group of nodes, the group's root first.
pub type Slot = [u8; 16];

/// The slots in a bucket. More would keep the better slots, and take longer to search.
const WAYS: usize = 2;

/// Slots by hash. When a bucket is full, the slot that has seen least makes room.
pub struct SlotTable {
    slots: Table<Slot>,
    shift: u32,
}

impl SlotTable {
    /// An empty table of 2^`bits` slots.
    pub fn new(bits: u8) -> Self {
        Self { slots: Table::zeroed(1 << bits), shift: u64::BITS - u32::from(bits) + WAYS.ilog2() }
    }

    /// The bytes that [`new`](Self::new) allocates.
    pub fn memory(bits: u8) -> u64 {
        Table::<Slot>::memory(1 << bits)
    }

    /// All groups of a context lie in one page of memory, whose address is then translated once.
    #[inline(always)]
    fn bucket(&self, hash: u64, group: u8) -> usize {
        ((hash >> self.shift) as usize ^ usize::from(group / 2)) * WAYS
    }

    /// Starts to fetch what [`load`](Self::load) will read.
    #[inline(always)]
    pub fn prefetch(&self, hash: u64, group: u8) {
        prefetch(&self.slots[self.bucket(hash, group)]);
    }

    /// A copy of a context's slot for a group, or a blank one, and the place to store it afterwards.
    /// A group is named by the split of its root, and the first one by 0.
    #[inline(always)]
    pub fn load(&self, hash: u64, group: u8) -> (Slot, usize) {
        let (start, check) = (self.bucket(hash, group), (hash >> 24) as u8 ^ group);
        let bucket = &self.slots[start..start + WAYS];
        let mut best = usize::MAX;
        for (way, slot) in bucket.iter().enumerate() {
            let worth = select_unpredictable(slot[0] == check, 0, usize::from(slot[1]) + 1);
            best = best.min(worth * WAYS + way);
        }
        let old = u128::from_le_bytes(bucket[best % WAYS]);
        (select_unpredictable(best < WAYS, old, check.into()).to_le_bytes(), start + best % WAYS)
    }

    /// Puts a slot back.
    #[inline(always)]
    pub fn store(&mut self, place: usize, slot: Slot) {
        self.slots[place] = slot;
    }
}
