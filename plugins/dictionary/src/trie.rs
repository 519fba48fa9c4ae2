//! The encoder's dictionary for `lz78` and `lzw`: each phrase is an earlier one plus a byte.

/// Spreads the keys: 2^32 over the golden ratio.
const SCRAMBLE: u32 = 0x9e37_79b9;

/// A search gives up after this many slots, so that no text can make the encoder slow. A phrase that
/// is not stored is merely never used.
const MAX_PROBES: usize = 64;

/// A hash table from a phrase's number and a byte to the number of the longer phrase.
pub struct Trie {
    /// The key, then the phrase. No longer phrase has the number 0, which marks a free slot.
    slots: Vec<[u32; 2]>,
}

impl Trie {
    /// A trie for up to `capacity` phrases, with numbers below 2^24. It stays half empty.
    pub fn new(capacity: usize) -> Self {
        Self { slots: vec![[0; 2]; 2 * capacity + 1] }
    }

    pub fn memory(capacity: u64) -> u64 {
        (2 * capacity + 1) * size_of::<[u32; 2]>() as u64
    }

    /// Follows `text` from `phrase` as far as the trie goes, and gives the phrase that it reaches
    /// and the bytes that it took. That phrase plus the next byte is added, if it has a `new` number.
    #[inline]
    pub fn walk(&mut self, mut phrase: u32, text: &[u8], new: Option<u32>) -> (u32, usize) {
        for (taken, &byte) in text.iter().enumerate() {
            let key = phrase << 8 | u32::from(byte);
            let Some(slot) = self.slot(key) else { return (phrase, taken) };
            if slot[1] == 0 {
                *slot = [key, new.unwrap_or(0)];
                return (phrase, taken);
            }
            phrase = slot[1];
        }
        (phrase, text.len())
    }

    pub fn clear(&mut self) {
        self.slots.fill([0; 2]);
    }

    /// The slot that holds `key`, or the free one where it belongs.
    #[inline]
    fn slot(&mut self, key: u32) -> Option<&mut [u32; 2]> {
        let len = self.slots.len();
        let mut index = ((u64::from(key.wrapping_mul(SCRAMBLE)) * len as u64) >> 32) as usize;
        for _ in 0..MAX_PROBES {
            if self.slots[index][1] == 0 || self.slots[index][0] == key {
                return Some(&mut self.slots[index]);
            }
            index = if index + 1 == len { 0 } else { index + 1 };
        }
        None
    }
}
