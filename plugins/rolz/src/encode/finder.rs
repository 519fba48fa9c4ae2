//! Finds earlier places that may go on like the text at hand.
//!
//! A place is entered under several *keys*: hashes of the bytes around it, short and long. Under
//! each key only the latest is kept, which is the cheapest to name of all that match so far. So a
//! search reads a few entries, all of whose addresses are known at once, and follows no chain.

use arc_coding::memory::{Table, prefetch};

use crate::params::{POSITION_BITS, Params};
use crate::places::{ORDERS, Place};

pub const KEYS: usize = 5;
/// The keys cover so many bytes before a position, and from it on.
const BEHIND: usize = 2;
const AHEAD: usize = 16;

/// The table has an entry for about every 2^this bytes of text, within these powers of two. Half as
/// many lose up to a hundredth.
const BYTES_PER_ENTRY_BITS: u32 = 1;
const MIN_TABLE_BITS: u32 = 12;
const MAX_TABLE_BITS: u32 = 23;

/// An entry has a place's position, above that its serial among all, and above that bits of its key.
const CHECK_SHIFT: u32 = 2 * POSITION_BITS;

/// Odd numbers whose bits look random.
const SCRAMBLERS: [u64; KEYS + 1] = [
    0x9e37_79b9_7f4a_7c15,
    0xc2b2_ae3d_27d4_eb4f,
    0xd6e8_feb8_6659_fd93,
    0xbb67_ae85_84ca_a73b,
    0xa54f_f53a_5f1d_36f1,
    0x510e_527f_ade6_82d1,
];

/// The keys at a position, the longest first. There are none at the very ends of the text.
#[inline(always)]
fn keys(text: &[u8], position: usize) -> Option<[u64; KEYS]> {
    let window: &[u8; BEHIND + AHEAD] = text.get(position.checked_sub(BEHIND)?..)?.first_chunk()?;
    // Up to eight bytes of the window, hashed in the way of one key.
    let hash = |key: usize, start: usize, len: usize| {
        let word = u64::from_le_bytes(*window[start..].first_chunk().expect("eight bytes follow"));
        (word << (64 - 8 * len) >> (64 - 8 * len)).wrapping_mul(SCRAMBLERS[key])
    };
    Some([
        hash(0, BEHIND, 8).wrapping_add(hash(KEYS, BEHIND + 8, 8)),
        hash(1, 0, 8).wrapping_add(hash(KEYS, 8, 3)),
        hash(2, 0, 5),
        hash(3, BEHIND, 5),
        hash(4, 1, 4),
    ])
}

/// A place that has the same key.
#[derive(Clone, Copy, Default)]
pub struct Candidate {
    pub position: usize,
    serial: u32,
}

pub struct Finder {
    entries: Table<u64>,
    table_bits: u32,
    /// For each place, its serials in the lists of its byte and of its pair.
    serials: Table<[u32; ORDERS - 1]>,
    /// Entries that are written once their slots have had time to reach the cache.
    waiting: Vec<(usize, u64)>,
}

impl Finder {
    /// The most entries that wait.
    const PATIENCE: usize = 8 * KEYS;

    pub fn new(params: &Params) -> Self {
        let table_bits = Self::table_bits(params);
        Self {
            entries: Table::zeroed(1 << table_bits),
            table_bits,
            serials: Table::zeroed(params.places),
            waiting: Vec::with_capacity(Self::PATIENCE),
        }
    }

    fn table_bits(params: &Params) -> u32 {
        let len_bits = params.text_len.next_power_of_two().ilog2();
        len_bits.saturating_sub(BYTES_PER_ENTRY_BITS).clamp(MIN_TABLE_BITS, MAX_TABLE_BITS)
    }

    pub fn memory(params: &Params) -> u64 {
        Table::<u64>::memory(1 << Self::table_bits(params))
            + Table::<[u32; ORDERS - 1]>::memory(params.places)
            + (Self::PATIENCE * size_of::<(usize, u64)>()) as u64
    }

    /// The slot of a key, and the check that tells it from others there. No check is zero.
    #[inline(always)]
    fn locate(&self, key: u64) -> (usize, u64) {
        let slot = key >> (u64::BITS - self.table_bits);
        (slot as usize, u64::from((key >> 32) as u8 | 1))
    }

    /// Starts to fetch what a search at `position` reads.
    #[inline(always)]
    pub fn prefetch(&self, text: &[u8], position: usize) {
        if let Some(keys) = keys(text, position) {
            for key in keys {
                prefetch(&self.entries[self.locate(key).0]);
            }
        }
    }

    /// Puts the different candidates for `position` at the start of `found`, and gives those.
    #[inline(always)]
    pub fn search<'a>(
        &self,
        text: &[u8],
        position: usize,
        found: &'a mut [Candidate; KEYS],
    ) -> &'a [Candidate] {
        let Some(keys) = keys(text, position) else { return &[] };
        let (mut count, mut positions) = (0, [0; KEYS]);
        for (index, key) in keys.into_iter().enumerate() {
            let (slot, check) = self.locate(key);
            let entry = self.entries[slot];
            let field = |shift: u32| (entry >> shift) as u32 % (1 << POSITION_BITS);
            let mut is_new = entry >> CHECK_SHIFT == check;
            for &earlier in &positions[..index] {
                is_new &= earlier != field(0);
            }
            positions[index] = field(0) * u32::from(is_new);
            found[count] = Candidate { position: field(0) as usize, serial: field(POSITION_BITS) };
            count += usize::from(is_new);
        }
        &found[..count]
    }

    /// Starts to fetch what [`serial`](Self::serial) reads.
    #[inline(always)]
    pub fn prefetch_serials(&self, candidate: Candidate) {
        prefetch(&self.serials[candidate.serial as usize]);
    }

    /// A candidate's serial in its list of some order.
    #[inline(always)]
    pub fn serial(&self, candidate: Candidate, order: usize) -> u32 {
        let [after_byte, after_pair] = self.serials[candidate.serial as usize];
        [candidate.serial, after_byte, after_pair][order]
    }

    /// Enters a place, though a search may miss it until [`settle`](Self::settle) is called.
    #[inline(always)]
    pub fn enter(&mut self, text: &[u8], place: Place) {
        let [serial, after_byte, after_pair] = place.serials;
        self.serials[serial as usize] = [after_byte, after_pair];
        let Some(keys) = keys(text, place.position) else { return };
        if self.waiting.len() == Self::PATIENCE {
            self.settle();
        }
        let fields = u64::from(serial) << POSITION_BITS | place.position as u64;
        let mut entries = [(0, 0); KEYS];
        for (entry, key) in entries.iter_mut().zip(keys) {
            let (slot, check) = self.locate(key);
            prefetch(&self.entries[slot]);
            *entry = (slot, check << CHECK_SHIFT | fields);
        }
        self.waiting.extend_from_slice(&entries);
    }

    #[inline(always)]
    pub fn settle(&mut self) {
        let entries = &mut self.entries[..];
        for &(slot, entry) in &self.waiting {
            entries[slot] = entry;
        }
        self.waiting.clear();
    }
}
