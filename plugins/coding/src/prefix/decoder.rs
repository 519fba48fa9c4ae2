//! Table-driven decoding of canonical codes.

use arc_plugin_api::{Error, Result};

use super::{Code, MAX_LENGTH, PerLength, count_lengths, first_words, unpack};
use crate::bits::{BitReader, MAX_FIELD_BITS};

/// Words of up to this many bits take one look-up. Each bit more doubles the table and the time
/// to fill it.
pub(super) const TABLE_BITS: u32 = 11;
/// The same for a compact decoder.
pub(super) const COMPACT_TABLE_BITS: u32 = 6;

/// The bits that one look-up of several bytes sees. At 12 its table fills half of a first-level cache.
const BATCH_BITS: u32 = 12;
/// The most bytes that one look-up gives.
const BATCH_LEN: usize = 3;
/// The look-ups that one read of the stream serves.
const BATCHES_PER_WINDOW: usize = (MAX_FIELD_BITS / BATCH_BITS) as usize;
/// With fewer bytes to decode, filling the table of batches takes longer than it saves.
const MIN_BATCHED_LEN: usize = 16 << 10;

/// Reads the symbols of one [`Code`].
#[derive(Clone, Debug)]
pub struct Decoder {
    /// For each value of the next `table_bits` bits, a symbol above eight bits of length, or 0.
    table: Vec<u32>,
    table_bits: u32,
    counts: PerLength,
    first_words: PerLength,
    /// The symbols whose words are too long for the table, in the order of their words.
    long_symbols: Vec<u32>,
}

impl Decoder {
    pub(super) fn new(code: &Code, max_table_bits: u32) -> Self {
        let counts = count_lengths(code.lengths());
        let table_bits = code.lengths().max().unwrap_or(0).clamp(1, max_table_bits);
        let mut table = vec![0; 1 << table_bits];
        let mut long_symbols = Vec::new();
        for (symbol, &packed) in (0u32..).zip(&code.words).filter(|&(_, &packed)| packed != 0) {
            let (word, length) = unpack(packed);
            match table_bits.checked_sub(length) {
                Some(spare) => {
                    table[(word as usize) << spare..][..1 << spare].fill(symbol << 8 | length);
                }
                None => long_symbols.push(symbol),
            }
        }
        long_symbols.sort_by_key(|&symbol| code.word(symbol as usize).1);
        Self { table, table_bits, counts, first_words: first_words(&counts), long_symbols }
    }

    /// Reads one symbol. Fails on bits that are no word, which an incomplete code leaves.
    #[inline(always)]
    pub fn take(&self, reader: &mut BitReader<'_>) -> Result<usize> {
        let Some((symbol, length)) = self.find(reader.window()) else {
            return Err(Error::corrupt("some bits are not a code word"));
        };
        reader.skip(length);
        Ok(symbol as usize)
    }

    /// Fills `output` with the symbols of a code for bytes, faster than [`take`](Self::take) would.
    pub fn take_bytes(&self, reader: &mut BitReader<'_>, output: &mut [u8]) -> Result<()> {
        let batched =
            if output.len() < MIN_BATCHED_LEN { 0 } else { self.take_batches(reader, output)? };
        for byte in &mut output[batched..] {
            *byte = self.take(reader)? as u8;
        }
        Ok(())
    }

    /// Fills all of `output` but its last few bytes, and says how many it filled.
    fn take_batches(&self, reader: &mut BitReader<'_>, output: &mut [u8]) -> Result<usize> {
        let batches: [Batch; 1 << BATCH_BITS] = std::array::from_fn(|bits| self.batch(bits));
        // A local reader stays in registers.
        let mut local = reader.clone();
        let mut done = 0;
        while let Some(room) = output.get_mut(done..done + size_of::<Batch>() * BATCHES_PER_WINDOW)
        {
            let (mut window, mut filled, mut batch) = (local.window(), 0, Batch(0));
            for _ in 0..BATCHES_PER_WINDOW {
                batch = batches[(window >> (64 - BATCH_BITS)) as usize];
                room[filled..][..size_of::<Batch>()].copy_from_slice(&batch.bytes());
                filled += batch.len();
                window <<= batch.bits();
                local.skip(batch.bits());
            }
            // An empty batch consumes nothing, so if there was one then the last is one too.
            if batch.len() == 0 {
                room[filled] = self.take(&mut local)? as u8;
                filled += 1;
            }
            done += filled;
        }
        *reader = local;
        Ok(done)
    }

    /// The words that lie wholly within these [`BATCH_BITS`] bits.
    fn batch(&self, bits: usize) -> Batch {
        let window = (bits as u64) << (64 - BATCH_BITS);
        let mut batch = Batch(0);
        while batch.len() < BATCH_LEN
            && let Some((symbol, length)) = self.find(window << batch.bits())
            && batch.bits() + length <= BATCH_BITS
        {
            batch = batch.with(symbol as u8, length);
        }
        batch
    }

    /// The symbol whose word starts `window`, and the length of that word.
    #[inline(always)]
    fn find(&self, window: u64) -> Option<(u32, u32)> {
        match self.table[(window >> (64 - self.table_bits)) as usize] {
            0 => self.find_long(window),
            entry => Some((entry >> 8, entry & 0xff)),
        }
    }

    #[cold]
    fn find_long(&self, window: u64) -> Option<(u32, u32)> {
        let mut shorter = 0;
        for length in self.table_bits + 1..=MAX_LENGTH {
            let word = (window >> (64 - length)) as u32;
            let rank = word.wrapping_sub(self.first_words[length as usize]);
            if rank < self.counts[length as usize] {
                return Some((self.long_symbols[(shorter + rank) as usize], length));
            }
            shorter += self.counts[length as usize];
        }
        None
    }
}

/// From the lowest bit up: six bits for the length of its words together, two for their number,
/// and their bytes.
#[derive(Clone, Copy)]
struct Batch(u32);

impl Batch {
    fn with(self, byte: u8, length: u32) -> Self {
        Self(self.0 + length + (1 << 6) + (u32::from(byte) << (8 + 8 * self.len())))
    }

    #[inline(always)]
    fn bits(self) -> u32 {
        self.0 & 0x3f
    }

    #[inline(always)]
    fn len(self) -> usize {
        (self.0 >> 6 & 3) as usize
    }

    #[inline(always)]
    fn bytes(self) -> [u8; 4] {
        (self.0 >> 8).to_le_bytes()
    }
}
