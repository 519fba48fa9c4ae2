//! Finds earlier places where the latest bytes occurred, and expects what followed there.

use arc_coding::memory::{Table, prefetch};

use crate::context::{MULTIPLIERS, scramble};

/// A candidate's length is counted up to this. Longer tells better matches apart, and takes time.
const MAX_VERIFIED: usize = 64;

/// A match is dropped when more than this many of its last 16 bytes were wrong.
const MAX_MISSES: u32 = 8;

/// An earlier place that is followed along. It outlives a few wrong bytes, as an edit leaves them.
#[derive(Clone, Copy, Default)]
pub struct Match {
    /// Where the expected byte lies; 0 when there is no match.
    source: usize,
    /// The bytes that were right since the last wrong one.
    length: u32,
    /// A 1 for each wrong byte, the latest lowest.
    pub misses: u32,
    /// The byte that is expected next.
    pub expected: Option<u8>,
}

impl Match {
    /// The length on a scale from 0 to 15 that is finest for short matches.
    #[inline(always)]
    pub fn grade(&self) -> usize {
        match self.length {
            0..4 => self.length as usize,
            4..64 => {
                let octave = self.length.ilog2();
                (2 * octave + (self.length >> (octave - 1) & 1)) as usize
            }
            _ => (self.length.ilog2() as usize / 2 + 9).min(15),
        }
    }

    /// How many of the last 32 bytes were wrong, on a scale from 0 to 3.
    #[inline(always)]
    pub fn wear(&self) -> usize {
        let count = self.misses.count_ones();
        usize::from(count > 0) + usize::from(count > 1) + usize::from(count > 4)
    }

    #[inline(always)]
    fn advance(&mut self, byte: u8) {
        let Some(expected) = self.expected else { return };
        self.source += 1;
        self.misses = self.misses << 1 | u32::from(byte != expected);
        self.length = if byte == expected { self.length.saturating_add(1) } else { 0 };
        if (self.misses as u16).count_ones() > MAX_MISSES {
            *self = Self::default();
        }
    }

    /// Moves to `source` if more of the end of `history` comes before it.
    #[inline(always)]
    fn consider(&mut self, source: usize, history: &[u8]) {
        let pairs = history[..source].iter().rev().zip(history.iter().rev());
        let length = pairs.take(MAX_VERIFIED).take_while(|(a, b)| a == b).count() as u32;
        if length > self.length {
            *self = Self { source, length, misses: 0, expected: None };
        }
    }
}

/// Remembers where each string of `order` bytes last ended.
///
/// A string is looked up one byte late, which leaves time to fetch its entry.
struct Finder {
    order: usize,
    /// Positions in the low bits, and bits of the hash in those that positions leave free.
    entries: Table<u32>,
    shift: u32,
    rolling: u64,
    /// The factor in `rolling` of the byte that leaves the string.
    leaving: u64,
    pending: u64,
}

impl Finder {
    /// Takes in the last byte of `history`, and gives a place whose past may be like this one's.
    #[inline(always)]
    fn advance(&mut self, history: &[u8], byte: u8, position_mask: u32) -> Option<usize> {
        let check = self.pending as u32 & !position_mask;
        let entry = &mut self.entries[(self.pending >> self.shift) as usize];
        let old = std::mem::replace(entry, check | history.len() as u32 & position_mask) ^ check;

        let gone = history.len().checked_sub(self.order + 1).map_or(0, |at| history[at]);
        self.rolling = (self.rolling.wrapping_mul(MULTIPLIERS[0]).wrapping_add(byte.into()))
            .wrapping_sub(self.leaving.wrapping_mul(gone.into()));
        self.pending = scramble(self.rolling);
        prefetch(&self.entries[(self.pending >> self.shift) as usize]);
        (old != 0 && old <= position_mask).then_some(old as usize)
    }
}

/// Two matches: a near one, from the first finder, and a far one, from the others.
pub struct MatchModel {
    finders: Vec<Finder>,
    position_mask: u32,
    near: Match,
    far: Match,
}

impl MatchModel {
    /// A model for a block of `len` bytes, with a finder of 2^`bits` entries for each order.
    pub fn new(orders: &[u8], bits: u8, len: usize) -> Self {
        let finder = |&order: &u8| Finder {
            order: order.into(),
            entries: Table::zeroed(1 << bits),
            shift: u64::BITS - u32::from(bits),
            rolling: 0,
            leaving: MULTIPLIERS[0].wrapping_pow(order.into()),
            pending: 0,
        };
        Self {
            finders: orders.iter().map(finder).collect(),
            position_mask: u64::MAX.unbounded_shr((len as u64).leading_zeros()) as u32,
            near: Match::default(),
            far: Match::default(),
        }
    }

    /// The bytes that [`new`](Self::new) allocates for its tables.
    pub fn memory(orders: &[u8], bits: u8) -> u64 {
        orders.len() as u64 * Table::<u32>::memory(1 << bits)
    }

    /// The two matches, the more promising first. If only one expects a byte, it is the first.
    #[inline(always)]
    pub fn ranked(&self) -> [Match; 2] {
        if self.far.expected.is_some() && self.far.length >= self.near.length
            || self.near.expected.is_none()
        {
            [self.far, self.near]
        } else {
            [self.near, self.far]
        }
    }

    /// Takes in `byte`, with which `history` ends.
    #[inline(always)]
    pub fn advance(&mut self, history: &[u8], byte: u8) {
        self.near.advance(byte);
        self.far.advance(byte);
        for (index, finder) in self.finders.iter_mut().enumerate() {
            let source = finder.advance(history, byte, self.position_mask);
            let held = if index == 0 { &mut self.near } else { &mut self.far };
            if let Some(source) = source
                && held.length as usize <= finder.order + 1
                && source != held.source
            {
                held.consider(source, history);
            }
        }
        for held in [&mut self.near, &mut self.far] {
            held.expected = (held.source != 0).then(|| history[held.source]);
        }
    }
}
