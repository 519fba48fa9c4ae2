//! How often each symbol occurs: as it is transmitted, and as each direction looks it up.

use arc_plugin_api::{Error, Result};

use crate::bits::{BitReader, BitWriter};

/// Frequencies add up to 2^SLOT_BITS. More would code rare symbols better, and push the decoder's
/// table out of the first cache.
pub(super) const SLOT_BITS: u32 = 12;
pub(super) const SLOTS: u32 = 1 << SLOT_BITS;
/// Enough for a multiplication to divide any state exactly.
pub(super) const RECIPROCAL_BITS: u32 = u32::BITS + SLOT_BITS;
const SYMBOLS: usize = 256;

/// Adds the occurrences of each byte in `symbols` to `counts`.
pub fn count(symbols: &[u8], counts: &mut [u32; SYMBOLS]) {
    for &symbol in symbols {
        counts[usize::from(symbol)] += 1;
    }
}

/// Each symbol's share of 4,096 slots.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Frequencies([u16; SYMBOLS]);

impl Frequencies {
    /// Shares in proportion to `counts`, with a slot at least for each symbol that occurs.
    pub fn from_counts(counts: &[u32; SYMBOLS]) -> Self {
        let mut rarest_first: Vec<usize> = (0..SYMBOLS).filter(|&it| counts[it] > 0).collect();
        rarest_first.sort_by_key(|&symbol| counts[symbol]);
        let mut frequencies = [0; SYMBOLS];
        let mut slots = u64::from(SLOTS);
        let mut total: u64 = counts.iter().copied().map(u64::from).sum();
        // Each gets its part of what is left, so the common ones pay for rounding the rare ones up.
        for symbol in rarest_first {
            let count = u64::from(counts[symbol]);
            let share = ((count * slots + total / 2) / total).max(1);
            frequencies[symbol] = share as u16;
            slots -= share;
            total -= count;
        }
        // Slots are left over only if nothing occurs.
        frequencies[0] += slots as u16;
        Self(frequencies)
    }

    /// Writes each frequency in a code that suits the one before it, and runs of zeros as counts.
    pub fn write(&self, writer: &mut BitWriter) {
        let mut rest = &self.0[..];
        let mut previous = 0;
        while let Some(gap) = rest.iter().position(|&frequency| frequency > 0) {
            let frequency = u32::from(rest[gap]);
            writer.put_number(gap as u32);
            let low_bits = low_bits_after(previous);
            writer.put_number((frequency - 1) >> low_bits);
            writer.put(u64::from(frequency - 1) % (1 << low_bits), low_bits);
            (rest, previous) = (&rest[gap + 1..], frequency);
        }
    }

    /// Undoes [`write`](Self::write).
    pub fn read(reader: &mut BitReader<'_>) -> Result<Self> {
        let mut frequencies = [0; SYMBOLS];
        let (mut symbol, mut slots, mut previous) = (0, SLOTS, 0);
        while slots > 0 {
            symbol += reader.bounded(SYMBOLS, "a gap between symbols")?;
            let low_bits = low_bits_after(previous);
            let high = reader.bounded(SLOTS as usize, "a frequency")? as u32;
            let frequency = (high << low_bits) + reader.take(low_bits) as u32 + 1;
            if symbol >= SYMBOLS || frequency > slots {
                return Err(Error::corrupt("the frequencies do not add up"));
            }
            frequencies[symbol] = frequency as u16;
            (symbol, slots, previous) = (symbol + 1, slots - frequency, frequency);
        }
        Ok(Self(frequencies))
    }

    /// The table for an [`AnsEncoder`](super::AnsEncoder), of 4 KiB.
    pub fn for_encoding(&self) -> EncodingTable {
        let mut end = 0;
        EncodingTable(Box::new(self.0.map(|frequency| {
            let (frequency, start) = (u32::from(frequency), end);
            end += frequency;
            let reciprocal = (1u64 << RECIPROCAL_BITS).div_ceil(frequency.max(1).into());
            Code { reciprocal, frequency, start }
        })))
    }

    /// The table for an [`AnsDecoder`](super::AnsDecoder), of 16 KiB.
    pub fn for_decoding(&self) -> DecodingTable {
        let mut table = Box::new([Slot(0); SLOTS as usize]);
        let mut start = 0;
        for (symbol, &frequency) in self.0.iter().enumerate() {
            for (rank, slot) in table[start..][..frequency.into()].iter_mut().enumerate() {
                *slot = Slot::new(symbol as u8, frequency.into(), rank as u32);
            }
            start += usize::from(frequency);
        }
        DecodingTable(table)
    }
}

/// The bits of a frequency that are written plainly.
fn low_bits_after(previous: u32) -> u32 {
    previous.max(1).ilog2()
}

/// What the encoder needs of each symbol.
#[derive(Clone, Debug)]
pub struct EncodingTable(pub(super) Box<[Code; SYMBOLS]>);

#[derive(Clone, Copy, Debug)]
pub(super) struct Code {
    pub reciprocal: u64,
    pub frequency: u32,
    pub start: u32,
}

/// What the decoder needs of each slot.
#[derive(Clone, Debug)]
pub struct DecodingTable(pub(super) Box<[Slot; SLOTS as usize]>);

/// From the top down: the frequency less one, the slot's rank among its symbol's, and the symbol.
#[derive(Clone, Copy, Debug)]
pub(super) struct Slot(u32);

impl Slot {
    fn new(symbol: u8, frequency: u32, rank: u32) -> Self {
        Self((frequency - 1) << (u8::BITS + SLOT_BITS) | rank << u8::BITS | u32::from(symbol))
    }

    #[inline(always)]
    pub fn frequency(self) -> u32 {
        (self.0 >> (u8::BITS + SLOT_BITS)) + 1
    }

    #[inline(always)]
    pub fn rank(self) -> u32 {
        (self.0 >> u8::BITS) % SLOTS
    }

    #[inline(always)]
    pub fn symbol(self) -> u8 {
        self.0 as u8
    }
}
