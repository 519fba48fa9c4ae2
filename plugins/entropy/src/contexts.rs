//! Numbers contexts in the order in which they first occur.
//!
//! A decoder meets them in the same order, so a table per context travels without the context.

use std::collections::HashMap;

use crate::counts::{self, Counts};

/// This many keys get a number of their own, which is enough for all of two bytes. Any later ones
/// share the number `MAX_KEYS`. It bounds the memory of everything that has a table per context.
pub const MAX_KEYS: usize = 1 << 16;

/// Numbers for keys of up to four bytes.
pub struct Numbering {
    /// For keys of up to two bytes: the number plus one, or 0.
    direct: Vec<u32>,
    hashed: HashMap<u32, u32>,
    keys: Vec<u32>,
}

impl Numbering {
    pub fn new(key_len: usize) -> Self {
        let direct = vec![0; Self::direct_len(key_len)];
        Self { direct, hashed: HashMap::new(), keys: Vec::new() }
    }

    fn direct_len(key_len: usize) -> usize {
        if key_len <= 2 { 1 << (8 * key_len) } else { 0 }
    }

    /// The most numbers that are given out for a block of `len` bytes.
    pub fn max_numbers(key_len: usize, len: u64) -> u64 {
        (1 << (8 * key_len)).min(len.min(MAX_KEYS as u64) + 1)
    }

    /// The memory for such a block, with `bytes_each` more for every number.
    pub fn memory(key_len: usize, len: u64, bytes_each: u64) -> u64 {
        /// An entry of the map and of the list of keys, while both are growing.
        const KEY_MEMORY: u64 = 48;
        let direct = Self::direct_len(key_len) * size_of::<u32>();
        direct as u64 + Self::max_numbers(key_len, len) * (KEY_MEMORY + bytes_each)
    }

    #[inline]
    pub fn number(&mut self, key: u32) -> usize {
        match self.direct.get(key as usize) {
            Some(&stored) if stored > 0 => stored as usize - 1,
            _ => self.number_slowly(key),
        }
    }

    fn number_slowly(&mut self, key: u32) -> usize {
        if let Some(&number) = self.hashed.get(&key) {
            return number as usize;
        }
        let number = self.keys.len();
        if number < MAX_KEYS {
            self.keys.push(key);
            match self.direct.get_mut(key as usize) {
                Some(stored) => *stored = number as u32 + 1,
                None => _ = self.hashed.insert(key, number as u32),
            }
        }
        number
    }

    /// The key that has each number.
    pub fn keys(&self) -> &[u32] {
        &self.keys
    }
}

/// Follows the last `order` bytes, which start as zeros.
pub struct Contexts {
    numbering: Numbering,
    history: u32,
    mask: u32,
    current: usize,
}

impl Contexts {
    pub fn new(order: usize) -> Self {
        let mut numbering = Numbering::new(order);
        let current = numbering.number(0);
        Self { numbering, history: 0, mask: ((1u64 << (8 * order)) - 1) as u32, current }
    }

    /// The number of the next byte's context.
    #[inline]
    pub fn current(&self) -> usize {
        self.current
    }

    /// The item for the next byte's context. The last one stands in for any that are missing.
    #[inline]
    pub fn select<'a, T>(&self, items: &'a [T]) -> &'a T {
        &items[self.current.min(items.len() - 1)]
    }

    #[inline]
    pub fn push(&mut self, byte: u8) {
        if self.mask != 0 {
            self.history = (self.history << 8 | u32::from(byte)) & self.mask;
            self.current = self.numbering.number(self.history);
        }
    }

    /// The counts of the bytes that follow each context. There is at least one context.
    pub fn count(order: usize, data: &[u8]) -> impl ExactSizeIterator<Item = Counts> + use<> {
        let mut tables = vec![Box::new([0; 256])];
        if order == 0 {
            *tables[0] = counts::histogram(data);
        } else {
            let mut contexts = Self::new(order);
            for &byte in data {
                if contexts.current == tables.len() {
                    tables.push(Box::new([0; 256]));
                }
                counts::increment(&mut tables[contexts.current][usize::from(byte)]);
                contexts.push(byte);
            }
        }
        tables.into_iter().map(|counts| *counts)
    }
}
