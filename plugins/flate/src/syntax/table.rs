//! Tables that decode prefix codes.

use super::huffman::{MAX_CODE_LEN, census};
use super::token::{DISTANCE_SYMBOLS, END_OF_BLOCK, LITERAL_SYMBOLS, distance_range, length_range};
use super::writer::words;

/// What a code word stands for: its length in the low byte, above that the number of extra bits and
/// the flags, and in the high half a value. All zeros is no word at all.
#[derive(Clone, Copy, Default)]
pub struct Entry(u32);

impl Entry {
    const LITERAL: u32 = 1 << 15;
    const RANGE: u32 = 1 << 14;
    const END: u32 = 1 << 13;

    /// A symbol that stands for itself.
    pub fn plain(symbol: usize) -> Self {
        Self((symbol as u32) << 16 | Self::LITERAL)
    }

    pub fn of_literal(symbol: usize) -> Self {
        match symbol {
            ..END_OF_BLOCK => Self::plain(symbol),
            END_OF_BLOCK => Self(Self::END),
            LITERAL_SYMBOLS.. => Self(0),
            _ => Self::range(length_range(symbol)),
        }
    }

    pub fn of_distance(symbol: usize) -> Self {
        if symbol < DISTANCE_SYMBOLS { Self::range(distance_range(symbol)) } else { Self(0) }
    }

    fn range((base, extra_bits): (usize, u32)) -> Self {
        Self((base as u32) << 16 | Self::RANGE | extra_bits << 8 | extra_bits)
    }

    #[inline(always)]
    pub fn is_literal(self) -> bool {
        self.0 & Self::LITERAL != 0
    }

    #[inline(always)]
    pub fn is_range(self) -> bool {
        self.0 & Self::RANGE != 0
    }

    pub fn is_end(self) -> bool {
        self.0 & Self::END != 0
    }

    /// The bits of the word, and its extra bits.
    #[inline(always)]
    pub fn bits(self) -> u32 {
        self.0 & 63
    }

    #[inline(always)]
    pub fn value(self) -> usize {
        (self.0 >> 16) as usize
    }

    /// The length or distance, given the bits that start with the word.
    #[inline(always)]
    pub fn number(self, ahead: u64) -> usize {
        let word_bits = self.bits().wrapping_sub(self.0 >> 8 & 15);
        let all = ahead & ((1 << self.bits()) - 1);
        self.value() + all.wrapping_shr(word_bits) as usize
    }
}

/// Finds the words of up to log2(`LEN`) bits in one look-up, and the rare longer ones in two.
pub struct Table<const LEN: usize> {
    short: [Entry; LEN],
    /// A canonical code has its long words side by side. They are here by their 15 bits, read from
    /// the highest down, less `first_long`.
    long: Vec<Entry>,
    first_long: usize,
}

impl<const LEN: usize> Table<LEN> {
    const BITS: usize = LEN.ilog2() as usize;

    /// The table for at most `SYMBOLS` lengths that are known not to oversubscribe the code.
    pub fn new<const SYMBOLS: usize>(lengths: &[u8], meaning: impl Fn(usize) -> Entry) -> Self {
        let census = census(lengths);
        let share = |len: usize| (census[len] as usize) << (MAX_CODE_LEN - len);
        let mut this = Self {
            short: [Entry::default(); LEN],
            long: vec![Entry::default(); (Self::BITS + 1..=MAX_CODE_LEN).map(share).sum()],
            first_long: (1..=Self::BITS).map(share).sum(),
        };
        let words = words::<SYMBOLS>(lengths);
        for (symbol, word) in words.iter().enumerate().filter(|(_, word)| word.len > 0) {
            let (entry, len) =
                (Entry(meaning(symbol).0 + u32::from(word.len)), usize::from(word.len));
            if len <= Self::BITS {
                let mut slot = usize::from(word.bits);
                while slot < LEN {
                    this.short[slot] = entry;
                    slot += 1 << len;
                }
            } else {
                let start = highest_first(word.bits.into()) - this.first_long;
                this.long[start..][..1 << (MAX_CODE_LEN - len)].fill(entry);
            }
        }
        this
    }

    /// The entry for the word that `ahead` starts with, if that is a short one.
    #[inline(always)]
    pub fn find_short(&self, ahead: u64) -> Entry {
        self.short[ahead as usize % LEN]
    }

    /// The entry for the word that `ahead` starts with.
    #[cold]
    pub fn find(&self, ahead: u64) -> Entry {
        let long = highest_first(ahead).checked_sub(self.first_long);
        long.map_or(self.find_short(ahead), |at| self.long.get(at).copied().unwrap_or_default())
    }
}

fn highest_first(ahead: u64) -> usize {
    usize::from((ahead as u16).reverse_bits() >> 1)
}

/// The share of all words that `lengths` use up, out of 2^15.
pub fn space(lengths: &[u8]) -> u32 {
    lengths.iter().map(|&len| (FULL >> len) % FULL).sum()
}

/// The [`space`] of a code without gaps.
pub const FULL: u32 = 1 << MAX_CODE_LEN;
