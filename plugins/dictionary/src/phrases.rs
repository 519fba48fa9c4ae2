//! What `lz78` and `lzw` share: a dictionary that gains a phrase with each one coded, its limit, and
//! the code of a phrase's number.

use std::ops::{Range, RangeInclusive};

use arc_coding::bits::{BitReader, BitWriter};
use arc_plugin_api::{Cost, Descriptor, Error, Options, Result};

use crate::trie::Trie;

/// The dictionary holds 2^bits phrases. More compress long blocks better, and miss the cache more.
const DEFAULT_BITS: u8 = 20;
const BITS: RangeInclusive<u8> = 9..=24;
/// Nanoseconds a byte, both ways.
const TIME: u32 = 45;

/// What happens to a full dictionary.
#[derive(Clone, Copy, PartialEq, Eq)]
enum WhenFull {
    /// It starts afresh, which suits data that changes.
    Reset = 0,
    /// It stays as it is, which suits data that does not.
    Freeze = 1,
}

/// The size of a dictionary and its policy: the transmitted parameters.
#[derive(Clone, Copy)]
pub struct Limit {
    bits: u8,
    when_full: WhenFull,
}

impl Limit {
    pub fn add_options(descriptor: Descriptor) -> Descriptor {
        descriptor
            .option(
                "bits",
                &DEFAULT_BITS.to_string(),
                "the dictionary holds 2^bits phrases: 9 to 24",
            )
            .option("full", "reset", "what a full dictionary does: reset or freeze")
    }

    pub fn from_options(options: &Options) -> Result<Self> {
        let policies = [("reset", WhenFull::Reset), ("freeze", WhenFull::Freeze)];
        let bits = options.number("bits", DEFAULT_BITS, BITS)?;
        Ok(Self { bits, when_full: options.choice("full", &policies)? })
    }

    pub fn from_params(params: &[u8]) -> Result<Self> {
        match *params {
            [bits, 0] if BITS.contains(&bits) => Ok(Self { bits, when_full: WhenFull::Reset }),
            [bits, 1] if BITS.contains(&bits) => Ok(Self { bits, when_full: WhenFull::Freeze }),
            _ => Err(Error::corrupt("the dictionary's size or policy is unknown")),
        }
    }

    pub fn params(self) -> Vec<u8> {
        vec![self.bits, self.when_full as u8]
    }

    /// The most phrases that a block of `len` bytes adds.
    fn capacity(self, len: u64) -> u64 {
        len.min(1 << self.bits)
    }

    pub fn cost(self, len: u64) -> Cost {
        // A byte can take a number and itself, four bytes, in a buffer that grows by doubling.
        let output = len.saturating_mul(8).saturating_add(64);
        let encode_memory = Trie::memory(self.capacity(len)).saturating_add(output);
        Cost::new(TIME, encode_memory, self.decode_memory(len))
    }

    pub fn decode_memory(self, len: u64) -> u64 {
        self.capacity(len) * size_of::<Range<usize>>() as u64
    }

    /// What follows the coding of a phrase, in a dictionary of `count`.
    fn step(self, count: u32) -> Step {
        match self.when_full {
            _ if count < 1 << self.bits => Step::Add,
            WhenFull::Reset => Step::Reset,
            WhenFull::Freeze => Step::Keep,
        }
    }
}

#[derive(PartialEq, Eq)]
enum Step {
    Add,
    Reset,
    Keep,
}

/// The encoder's dictionary. The first `roots` numbers are phrases that it always has.
pub struct Parser {
    limit: Limit,
    roots: u32,
    count: u32,
    trie: Trie,
}

impl Parser {
    pub fn new(limit: Limit, roots: u32, len: usize) -> Self {
        Self { limit, roots, count: roots, trie: Trie::new(limit.capacity(len as u64) as usize) }
    }

    /// Writes the number of the longest phrase that is `root` and then a start of `text`, and learns
    /// that phrase plus the byte after it. Gives the number of bytes of `text` in the phrase.
    #[inline]
    pub fn put_longest(&mut self, writer: &mut BitWriter, root: u32, text: &[u8]) -> usize {
        let step = self.limit.step(self.count);
        let (phrase, len) = self.trie.walk(root, text, (step == Step::Add).then_some(self.count));
        put_below(writer, phrase, self.count);
        match step {
            Step::Add => self.count += 1,
            Step::Reset => {
                self.trie.clear();
                self.count = self.roots;
            }
            Step::Keep => {}
        }
        len
    }
}

/// A phrase, as the decoder knows it.
pub enum Phrase {
    Root(u32),
    /// Where it first occurred in the block.
    Learnt(Range<usize>),
}

/// The decoder's dictionary.
pub struct Phrases {
    limit: Limit,
    roots: u32,
    learnt: Vec<Range<usize>>,
}

impl Phrases {
    pub fn new(limit: Limit, roots: u32, len: usize) -> Self {
        Self { limit, roots, learnt: Vec::with_capacity(limit.capacity(len as u64) as usize) }
    }

    fn count(&self) -> u32 {
        self.roots + self.learnt.len() as u32
    }

    /// Reads the phrase that goes at `place` in the block, and learns it plus the byte after it.
    /// A root is `root_len` bytes long.
    #[inline]
    pub fn take(&mut self, reader: &mut BitReader<'_>, place: usize, root_len: usize) -> Phrase {
        let number = take_below(reader, self.count());
        let (len, phrase) = match number.checked_sub(self.roots) {
            None => (root_len, Phrase::Root(number)),
            Some(index) => {
                let source = self.learnt[index as usize].clone();
                (source.len(), Phrase::Learnt(source))
            }
        };
        match self.limit.step(self.count()) {
            Step::Add => self.learnt.push(place..place + len + 1),
            Step::Reset => self.learnt.clear(),
            Step::Keep => {}
        }
        phrase
    }
}

/// The truncated binary code for `count` values: the width of its short words, and how many it has.
fn short_words(count: u32) -> (u32, u32) {
    (count.ilog2(), (2 << count.ilog2()) - count)
}

#[inline]
fn put_below(writer: &mut BitWriter, value: u32, count: u32) {
    let (bits, short) = short_words(count);
    let long = u32::from(value >= short);
    writer.put((value + long * short).into(), bits + long);
}

#[inline]
pub fn take_below(reader: &mut BitReader<'_>, count: u32) -> u32 {
    let (bits, short) = short_words(count);
    let head = reader.take(bits) as u32;
    if head < short { head } else { (head << 1 | reader.take(1) as u32) - short }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn five_values_take_two_or_three_bits() {
        let mut writer = BitWriter::new();
        for value in 0..5 {
            put_below(&mut writer, value, 5);
        }
        let bytes = writer.finish();
        assert_eq!(bytes, [0b0001_1011, 0b0111_0000]);
        let mut reader = BitReader::new(&bytes);
        assert!((0..5).all(|value| take_below(&mut reader, 5) == value));
    }
}
