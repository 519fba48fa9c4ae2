//! A coder of bytes by fixed frequencies, for where speed comes first: range asymmetric numeral
//! systems, with four states that take turns so that their steps overlap in the processor.
//!
//! The decoder gives the symbols in the opposite order to that in which the encoder took them. Each
//! symbol may have a table of its own.
//!
//! ```
//! use arc_coding::ans::{AnsDecoder, AnsEncoder, Frequencies, count};
//!
//! let text = b"abracadabra".repeat(100);
//! let mut counts = [0; 256];
//! count(&text, &mut counts);
//! let frequencies = Frequencies::from_counts(&counts);
//!
//! let (mut encoder, mut data) = (AnsEncoder::new(), Vec::new());
//! encoder.prepend_all(&frequencies.for_encoding(), &text);
//! encoder.finish(&mut data);
//! assert!(data.len() < 300);
//!
//! let (mut decoder, mut decoded) = (AnsDecoder::new(&data), vec![0; text.len()]);
//! decoder.take_all(&frequencies.for_decoding(), &mut decoded);
//! decoder.finish()?;
//! assert_eq!(decoded, text);
//! # Ok::<(), arc_plugin_api::Error>(())
//! ```

mod frequencies;

use std::hint::select_unpredictable;

use arc_plugin_api::{Error, Result};

use frequencies::{Code, RECIPROCAL_BITS, SLOT_BITS, SLOTS};
pub use frequencies::{DecodingTable, EncodingTable, Frequencies, count};

/// States that take turns. More would not fit in the registers.
const STATES: usize = 4;
/// A state moves to and from the stream this many bits at a time.
const WORD_BITS: u32 = 16;
/// The least value of a state, and the one that the encoder starts with.
const LOW: u32 = 1 << WORD_BITS;
/// Symbols for which the encoder makes room at a time.
const BATCH: usize = 4096;

/// Takes symbols, last first.
#[derive(Clone, Debug)]
pub struct AnsEncoder {
    states: [u32; STATES],
    /// The first `len` are the stream so far, backwards.
    words: Vec<u16>,
    len: usize,
}

impl Default for AnsEncoder {
    fn default() -> Self {
        Self { states: [LOW; STATES], words: Vec::new(), len: 0 }
    }
}

impl AnsEncoder {
    /// An encoder that has taken nothing.
    pub fn new() -> Self {
        Self::default()
    }

    /// Puts `symbols` before all that it has taken. Each must have a frequency in `table`.
    pub fn prepend_all(&mut self, table: &EncodingTable, symbols: &[u8]) {
        self.prepend_each(symbols, |symbol| (table, symbol));
    }

    /// Puts a symbol for each of `items` before all that it has taken. `explain` gives an item's
    /// table and symbol.
    #[inline]
    pub fn prepend_each<'a, T: Copy>(
        &mut self,
        items: &[T],
        explain: impl Fn(T) -> (&'a EncodingTable, u8),
    ) {
        for batch in items.rchunks(BATCH) {
            if self.words.len() < self.len + batch.len() {
                self.words.resize(self.len + batch.len(), 0);
            }
            let (mut states, mut len, words) = (self.states, self.len, &mut self.words[..]);
            for &item in batch.iter().rev() {
                let (table, symbol) = explain(item);
                let Code { reciprocal, frequency, start } = table.0[usize::from(symbol)];
                debug_assert!(frequency > 0);
                let [first, second, third, mut state] = states;
                // The word is always written and only sometimes kept, which saves a branch.
                let is_full = state >> (u32::BITS - SLOT_BITS) >= frequency;
                words[len] = state as u16;
                len += usize::from(is_full);
                state = select_unpredictable(is_full, state >> WORD_BITS, state);
                let quotient = ((u64::from(state) * reciprocal) >> RECIPROCAL_BITS) as u32;
                states = [state + start + quotient * (SLOTS - frequency), first, second, third];
            }
            (self.states, self.len) = (states, len);
        }
    }

    /// Appends the stream to `out`.
    pub fn finish(self, out: &mut Vec<u8>) {
        out.extend(self.states.iter().flat_map(|state| state.to_le_bytes()));
        out.extend(self.words[..self.len].iter().rev().flat_map(|word| word.to_le_bytes()));
    }
}

/// Gives the symbols back, first first. Any input decodes to something, and
/// [`finish`](Self::finish) says whether that can be right.
#[derive(Clone, Debug)]
pub struct AnsDecoder<'a> {
    states: [u32; STATES],
    words: &'a [[u8; 2]],
    next: usize,
}

impl<'a> AnsDecoder<'a> {
    /// Starts on the output of an [`AnsEncoder`].
    pub fn new(stream: &'a [u8]) -> Self {
        let (starts, _) = stream.as_chunks();
        let state = |index| starts.get(index).copied().map_or(0, u32::from_le_bytes);
        Self { states: std::array::from_fn(state), words: stream.as_chunks().0, next: 2 * STATES }
    }

    /// The next symbol.
    #[inline(always)]
    pub fn take(&mut self, table: &DecodingTable) -> u8 {
        let [state, second, third, fourth] = self.states;
        let slot = table.0[(state % SLOTS) as usize];
        let state = slot.frequency() * (state >> SLOT_BITS) + slot.rank();
        let word = self.words.get(self.next).copied().map_or(0, u16::from_le_bytes);
        let is_low = state < LOW;
        self.next += usize::from(is_low);
        let state = select_unpredictable(is_low, state << WORD_BITS | u32::from(word), state);
        self.states = [second, third, fourth, state];
        slot.symbol()
    }

    /// Fills `symbols` with the next ones.
    pub fn take_all(&mut self, table: &DecodingTable, symbols: &mut [u8]) {
        // A copy stays in registers, and a whole round of the states leaves each where it was.
        let mut decoder = self.clone();
        let (rounds, rest) = symbols.as_chunks_mut::<STATES>();
        for round in rounds {
            for symbol in round {
                *symbol = decoder.take(table);
            }
        }
        for symbol in rest {
            *symbol = decoder.take(table);
        }
        *self = decoder;
    }

    /// Fails unless the stream ends here, as the encoder began it.
    pub fn finish(self) -> Result<()> {
        if self.states == [LOW; STATES] && self.next == self.words.len() {
            Ok(())
        } else {
            Err(Error::corrupt("the coded symbols are damaged"))
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::bits::{BitReader, BitWriter};

    /// Symbols of which each is half as likely as one `spread` lower.
    fn skewed(rng: &mut fastrand::Rng, len: usize, spread: u32) -> Vec<u8> {
        (0..len)
            .map(|_| (rng.u32(1..).leading_zeros() * spread + rng.u32(..=spread)) as u8)
            .collect()
    }

    #[test]
    fn symbols_and_tables_come_back_near_their_entropy() {
        let mut rng = fastrand::Rng::with_seed(1);
        for (len, spread) in
            (1..60).chain([50_000]).flat_map(|len| [0, 1, 9, 255].map(|s| (len, s)))
        {
            let symbols = skewed(&mut rng, len, spread);
            let mut counts = [0; 256];
            count(&symbols, &mut counts);
            let frequencies = Frequencies::from_counts(&counts);
            let mut writer = BitWriter::new();
            frequencies.write(&mut writer);
            assert_eq!(
                Frequencies::read(&mut BitReader::new(&writer.finish())),
                Ok(frequencies.clone())
            );

            let (mut encoder, mut data) = (AnsEncoder::new(), Vec::new());
            let (front, back) = symbols.split_at(len / 3);
            encoder.prepend_all(&frequencies.for_encoding(), back);
            encoder.prepend_all(&frequencies.for_encoding(), front);
            encoder.finish(&mut data);
            let bits =
                |&count: &u32| f64::from(count) * (len as f64 / f64::from(count.max(1))).log2();
            let entropy: f64 = counts.iter().map(bits).sum();
            assert!(data.len() as f64 <= entropy / 8.0 * 1.01 + 18.0, "{len} of spread {spread}");

            let (mut decoder, mut decoded) = (AnsDecoder::new(&data), vec![0; len]);
            decoder.take_all(&frequencies.for_decoding(), &mut decoded);
            assert_eq!((decoded, decoder.finish()), (symbols, Ok(())));
        }
    }

    #[test]
    fn one_common_symbol_leaves_room_for_all_the_rare_ones() {
        let mut counts = [1; 256];
        counts[7] = u32::MAX;
        let frequencies = Frequencies::from_counts(&counts);
        let symbols: Vec<u8> = (0..=255).collect();
        let (mut encoder, mut data) = (AnsEncoder::new(), Vec::new());
        encoder.prepend_all(&frequencies.for_encoding(), &symbols);
        encoder.finish(&mut data);
        for len in 0..=data.len() {
            let (mut decoder, mut decoded) = (AnsDecoder::new(&data[..len]), [0; 256]);
            decoder.take_all(&frequencies.for_decoding(), &mut decoded);
            assert_eq!(decoder.finish().is_ok(), len == data.len());
            assert!(len < data.len() || decoded[..] == symbols);
        }
    }
}
