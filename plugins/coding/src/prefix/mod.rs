//! Canonical Huffman codes of limited length.
//!
//! A canonical code is defined by the lengths of its words alone: shorter words come first, and
//! words of one length count up in the order of their symbols. So only the lengths are transmitted.
//!
//! ```
//! use arc_coding::bits::{BitReader, BitWriter};
//! use arc_coding::prefix::Code;
//!
//! let code = Code::from_counts(&[5, 0, 1, 2], 15);
//! let mut writer = BitWriter::new();
//! code.write_lengths(&mut writer);
//! code.put(&mut writer, 3);
//! let bytes = writer.finish();
//!
//! let mut reader = BitReader::new(&bytes);
//! let decoder = Code::read_lengths(&mut reader, 4)?.decoder();
//! assert_eq!(decoder.take(&mut reader)?, 3);
//! # Ok::<(), arc_plugin_api::Error>(())
//! ```

mod decoder;
mod lengths;
#[cfg(test)]
mod tests;
pub(crate) mod tree;

use arc_plugin_api::{Error, Result};

use crate::bits::{BitReader, BitWriter, MAX_FIELD_BITS};
pub use decoder::Decoder;

/// The most bits in a code word.
pub const MAX_LENGTH: u32 = 24;

/// A value for each length from 0 to [`MAX_LENGTH`].
type PerLength = [u32; MAX_LENGTH as usize + 1];

/// A canonical prefix code for the symbols from 0 up to the size of its alphabet, at most 2^24.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Code {
    /// For each symbol, its word above eight bits of length.
    words: Vec<u32>,
}

impl Code {
    /// The code that spends the fewest bits on symbols with these counts, among those with no word
    /// longer than `max_length`. That limit is raised if there are too many symbols for it.
    ///
    /// A symbol of count 0 gets no word, and a lone symbol gets one of one bit.
    pub fn from_counts(counts: &[u32], max_length: u32) -> Self {
        Self::canonical(&lengths::optimal(counts, max_length.min(MAX_LENGTH)))
    }

    /// The code with words of these lengths, 0 standing for none. Lengths that break Kraft's
    /// inequality are refused: no prefix code has them.
    pub fn from_lengths(lengths: &[u8]) -> Result<Self> {
        let mut kraft_sum = 0u64;
        for &length in lengths.iter().filter(|&&length| length > 0) {
            let spare_bits = MAX_LENGTH.checked_sub(length.into());
            kraft_sum +=
                1 << spare_bits.ok_or_else(|| Error::corrupt("a code word is too long"))?;
        }
        if kraft_sum > 1 << MAX_LENGTH {
            return Err(Error::corrupt("the code lengths break Kraft's inequality"));
        }
        Ok(Self::canonical(lengths))
    }

    fn canonical(lengths: &[u8]) -> Self {
        let mut next = first_words(&count_lengths(lengths.iter().map(|&length| length.into())));
        let words = lengths.iter().map(|&length| {
            let word = next[usize::from(length)];
            next[usize::from(length)] += u32::from(length > 0);
            word << 8 | u32::from(length)
        });
        Self { words: words.collect() }
    }

    /// The word of `symbol` and its length in bits, which is 0 if it has none.
    #[inline(always)]
    pub fn word(&self, symbol: usize) -> (u64, u32) {
        unpack(self.words[symbol])
    }

    fn lengths(&self) -> impl Iterator<Item = u32> {
        self.words.iter().map(|&packed| unpack(packed).1)
    }

    /// The bits that symbols with these counts take.
    pub fn cost(&self, counts: &[u32]) -> u64 {
        self.lengths()
            .zip(counts)
            .map(|(length, &count)| u64::from(length) * u64::from(count))
            .sum()
    }

    /// Writes the word of `symbol`, which must have one.
    #[inline(always)]
    pub fn put(&self, writer: &mut BitWriter, symbol: usize) {
        let (word, length) = self.word(symbol);
        debug_assert!(length > 0);
        writer.put(word, length);
    }

    /// Writes the word of each byte, faster than [`put`](Self::put) would.
    pub fn put_bytes(&self, writer: &mut BitWriter, bytes: &[u8]) {
        let words: [_; 256] =
            std::array::from_fn(|byte| unpack(*self.words.get(byte).unwrap_or(&0)));
        // A local writer stays in registers.
        let mut local = std::mem::take(writer);
        let (groups, rest) = bytes.as_chunks::<4>();
        for group in groups {
            let (joined, joined_length) = group.iter().fold((0, 0), |(joined, sum), &byte| {
                let (word, length) = words[usize::from(byte)];
                (joined << length | word, sum + length)
            });
            if joined_length <= MAX_FIELD_BITS {
                local.put(joined, joined_length);
            } else {
                for &byte in group {
                    self.put(&mut local, byte.into());
                }
            }
        }
        *writer = local;
        for &byte in rest {
            self.put(writer, byte.into());
        }
    }

    /// Transmits the code, as runs of symbols that have words, each length as a step from the last.
    pub fn write_lengths(&self, writer: &mut BitWriter) {
        let stretches = || self.words.chunk_by(|&a, &b| (a == 0) == (b == 0));
        writer.put_number(stretches().filter(|stretch| stretch[0] != 0).count() as u32);
        let (mut gap, mut previous) = (0, 0);
        for stretch in stretches() {
            if stretch[0] == 0 {
                gap = stretch.len() as u32;
                continue;
            }
            writer.put_number(gap);
            writer.put_number(stretch.len() as u32 - 1);
            for &packed in stretch {
                let length = unpack(packed).1;
                let step = length.abs_diff(previous);
                writer.put_number(2 * step - u32::from(length > previous));
                previous = length;
            }
        }
    }

    /// Reads what [`write_lengths`](Self::write_lengths) wrote for `alphabet` symbols.
    pub fn read_lengths(reader: &mut BitReader<'_>, alphabet: usize) -> Result<Self> {
        let mut lengths = vec![0; alphabet];
        let (mut start, mut previous) = (0, 0u8);
        for _ in 0..reader.bounded(alphabet, "the number of runs of code lengths")? {
            start += reader.bounded(alphabet, "a gap between code lengths")?;
            let end = start + reader.bounded(alphabet, "a run of code lengths")? + 1;
            let run = lengths.get_mut(start..end);
            for length in run.ok_or_else(|| Error::corrupt("a code has too many symbols"))? {
                let folded = reader.bounded(2 * MAX_LENGTH as usize, "a code length")? as i8;
                let step = if folded % 2 == 1 { folded / 2 + 1 } else { -folded / 2 };
                *length = (previous.checked_add_signed(step).filter(|&length| length > 0))
                    .ok_or_else(|| Error::corrupt("a code length is out of range"))?;
                previous = *length;
            }
            start = end;
        }
        Self::from_lengths(&lengths)
    }

    /// A decoder that finds nearly every word with one look-up, in a table of up to 8 KiB.
    pub fn decoder(&self) -> Decoder {
        Decoder::new(self, decoder::TABLE_BITS)
    }

    /// A slower decoder with a table of up to 256 bytes, for keeping thousands of them.
    pub fn compact_decoder(&self) -> Decoder {
        Decoder::new(self, decoder::COMPACT_TABLE_BITS)
    }
}

#[inline(always)]
fn unpack(packed: u32) -> (u64, u32) {
    ((packed >> 8).into(), packed & 0xff)
}

/// How many words there are of each length.
fn count_lengths(lengths: impl Iterator<Item = u32>) -> PerLength {
    let mut counts = PerLength::default();
    for length in lengths.filter(|&length| length > 0) {
        counts[length as usize] += 1;
    }
    counts
}

/// The lowest word of each length.
fn first_words(counts: &PerLength) -> PerLength {
    let mut first = PerLength::default();
    for length in 1..first.len() {
        first[length] = (first[length - 1] + counts[length - 1]) << 1;
    }
    first
}
