//! The three prefix codes that came before Huffman's.
//!
//! The counts are transmitted and both sides construct the code, so the words in the stream are
//! those of the textbook construction, not canonical ones of the same lengths.

use arc_coding::bits::{BitReader, BitWriter};
use arc_plugin_api::{Codec, Cost, Descriptor, Encoded, Error, Input, Options, Result};

use crate::VERSION;
use crate::counts::{self, Counts};

/// Nanoseconds a byte, most of them for the decoder's binary search.
const TIME: u32 = 40;
/// Covers the lists of words, and the parameters.
const MEMORY: u64 = 32 << 10;

/// For each byte, its word and the length of that, which is 0 if it has none.
type Words = [(u64, u32); 256];

/// A way to make a prefix code from counts.
#[derive(Clone, Copy)]
pub enum Construction {
    Shannon,
    Fano,
    Elias,
}

impl Construction {
    pub fn named(name: &str) -> Option<Self> {
        [Self::Shannon, Self::Fano, Self::Elias].into_iter().find(|it| it.describe().name == name)
    }

    /// The code for counts that add up to 2^24 at most, which keeps its words within 42 bits.
    pub fn words(self, counts: &Counts) -> Words {
        let mut words = [(0, 0); 256];
        let total = counts::total(counts);
        let information = |count: u64| total.div_ceil(count).next_power_of_two().ilog2();
        let mut below = 0;
        match self {
            Self::Shannon => {
                for byte in counts::ranked(counts) {
                    let count = u64::from(counts[byte]);
                    let length = information(count).max(1);
                    words[byte] = ((below << length) / total, length);
                    below += count;
                }
            }
            Self::Elias => {
                for byte in counts::used(counts) {
                    let count = u64::from(counts[byte]);
                    let length = information(count) + 1;
                    words[byte] = (((2 * below + count) << length) / (2 * total), length);
                    below += count;
                }
            }
            Self::Fano => split(&counts::ranked(counts), counts, (0, 0), &mut words),
        }
        words
    }
}

/// Cuts `bytes` at the first place that best balances the two parts, and so on within each.
fn split(bytes: &[usize], counts: &Counts, (prefix, length): (u64, u32), words: &mut Words) {
    let weight = |part: &[usize]| part.iter().map(|&byte| counts[byte]).sum::<u32>();
    let imbalance = |&cut: &usize| weight(&bytes[..cut]).abs_diff(weight(&bytes[cut..]));
    if let Some(cut) = (1..bytes.len()).min_by_key(imbalance) {
        split(&bytes[..cut], counts, (prefix << 1, length + 1), words);
        split(&bytes[cut..], counts, (prefix << 1 | 1, length + 1), words);
    } else if let [byte] = *bytes {
        words[byte] = (prefix, length.max(1));
    }
}

impl Codec for Construction {
    fn describe(&self) -> Descriptor {
        let (name, summary) = match self {
            Self::Shannon => ("shannon", "Shannon's prefix code, from cumulative probabilities"),
            Self::Fano => ("shannon-fano", "Shannon-Fano prefix code, by halving the alphabet"),
            Self::Elias => ("sfe", "Shannon-Fano-Elias prefix code, from interval midpoints"),
        };
        Descriptor::new(name, VERSION, summary)
    }

    fn cost(&self, len: u64, _options: &Options) -> Result<Cost> {
        // No code takes ten bits a byte.
        Ok(Cost::new(TIME, len.saturating_add(len / 4 + MEMORY), MEMORY))
    }

    fn encode(&self, input: &Input<'_>, _options: &Options) -> Result<Encoded> {
        let exact_counts = counts::histogram(input.data);
        let counts = counts::scaled(&exact_counts);
        let mut params = BitWriter::new();
        counts::write(&mut params, &counts);

        let words = self.words(&counts);
        let sizes = words.iter().zip(exact_counts).map(|(word, n)| word.1 as usize * n as usize);
        let mut writer = BitWriter::with_capacity(sizes.sum::<usize>().div_ceil(8));
        for &byte in input.data {
            let (word, length) = words[usize::from(byte)];
            writer.put(word, length);
        }
        Ok(Encoded::new(params.finish(), writer.finish()))
    }

    fn decode(&self, params: &[u8], data: &[u8], output: &mut [u8]) -> Result<()> {
        let mut params = BitReader::new(params);
        let words = self.words(&counts::read(&mut params)?);
        params.finish()?;

        // With the words moved to the top of 64 bits, the one that starts a window is the last
        // that is not above it.
        let mut sorted: Vec<(u64, u32, u8)> = (words.into_iter().zip(0..=u8::MAX))
            .filter(|&((_, length), _)| length > 0)
            .map(|((word, length), byte)| (word << (64 - length), length, byte))
            .collect();
        sorted.sort_unstable();

        let mut reader = BitReader::new(data);
        for slot in output {
            let window = reader.window();
            let &(_, length, byte) = sorted[..sorted.partition_point(|entry| entry.0 <= window)]
                .last()
                .filter(|&&(word, length, _)| (word ^ window).leading_zeros() >= length)
                .ok_or_else(|| Error::corrupt("some bits are not a code word"))?;
            reader.skip(length);
            *slot = byte;
        }
        reader.finish()
    }

    fn decode_memory(&self, _params: &[u8], _len: u64) -> Result<u64> {
        Ok(MEMORY)
    }
}
