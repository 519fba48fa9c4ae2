//! The colours that last followed a context.

use arc_coding::memory::prefetch;

/// The colours that a slot holds.
pub const DEPTH: usize = 3;
const MAX_STREAK: u8 = 3;

/// What followed one context.
#[derive(Clone, Copy, Default)]
pub struct Recent {
    /// The latest first.
    pub colours: [u32; DEPTH],
    /// More bits of the hash.
    check: u16,
    /// How many of the colours are set.
    pub count: u8,
    /// How often in a row the first has come again.
    pub streak: u8,
}

/// A table of them, by the hash of the context.
pub struct Recents {
    slots: Vec<Recent>,
    bits: u32,
}

impl Recents {
    /// A table of 2^`bits` slots.
    pub fn new(bits: u32) -> Self {
        Self { slots: vec![Recent::default(); 1 << bits], bits }
    }

    /// The bytes that [`new`](Self::new) allocates.
    pub fn memory(bits: u32) -> u64 {
        (size_of::<Recent>() as u64) << bits
    }

    /// Starts to fetch the slot of a context into the cache.
    #[inline(always)]
    pub fn prefetch(&self, hash: u32) {
        prefetch(&self.slots[(hash >> (u32::BITS - self.bits)) as usize]);
    }

    /// The slot of a context, which is emptied if another had it.
    #[inline(always)]
    pub fn slot(&mut self, hash: u32) -> &mut Recent {
        let slot = &mut self.slots[(hash >> (u32::BITS - self.bits)) as usize];
        if slot.check != hash as u16 {
            *slot = Recent { check: hash as u16, ..Recent::default() };
        }
        slot
    }
}

impl Recent {
    /// Its count and its streak, in four bits.
    #[inline(always)]
    pub fn state(&self) -> u32 {
        u32::from(self.count << 2 | self.streak)
    }

    /// Moves `colour` to the front.
    #[inline(always)]
    pub fn learn(&mut self, colour: u32) {
        let [first, second, third] = self.colours;
        if self.count > 0 && colour == first {
            self.streak = MAX_STREAK.min(self.streak + 1);
            return;
        }
        self.streak = 0;
        if self.count > 1 && colour == second {
            self.colours = [colour, first, third];
        } else {
            self.colours = [colour, first, second];
            self.count = (self.count + 1).min(DEPTH as u8);
        }
    }
}
