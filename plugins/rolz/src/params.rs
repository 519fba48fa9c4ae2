//! The transmitted parameters.

use std::cmp::Reverse;
use std::ops::RangeInclusive;

use arc_coding::bytes::{ByteReader, put_varint};
use arc_coding::sniff;
use arc_plugin_api::{Error, Result};

use crate::places;

/// Bits that hold any position in a block.
pub const POSITION_BITS: u32 = 28;
/// The longest block.
pub const MAX_LEN: usize = 1 << POSITION_BITS;
/// So many of the sixteen high nibbles start a literal without a further step.
pub const COMMON_NIBBLES: usize = 10;

const PAIR_BITS: RangeInclusive<u32> = 8..=16;
/// More than this gain little, and miss the cache more.
const USUAL_PAIR_BITS: u32 = 14;
/// Bytes of text for each value of a pair's hash, as a power of two. Fewer confuse fewer pairs, and
/// take longer to set up.
const BYTES_PER_PAIR_BITS: u32 = 3;

/// How fast the models of heads, literals, ranks and lengths learn in the end. At 64, a bias moves
/// by an eighth of the error.
pub type Rates = [u8; 4];
const RATES: Rates = [40, 70, 18, 28];

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Params {
    /// The length of the block with relative indentation, or else of the block.
    pub text_len: usize,
    /// The most places that the text has.
    pub places: usize,
    /// The model of heads hashes the last two bytes to so many bits.
    pub pair_bits: u32,
    /// A bit for each of the [`COMMON_NIBBLES`].
    pub common_nibbles: u16,
    pub rates: Rates,
}

impl Params {
    /// Those that take the most memory for `len` bytes.
    pub fn largest(len: usize) -> Self {
        let pair_bits = (len | 1).ilog2().saturating_sub(BYTES_PER_PAIR_BITS);
        Self {
            text_len: len,
            places: places::allowance(len).min(len),
            pair_bits: pair_bits.clamp(*PAIR_BITS.start(), USUAL_PAIR_BITS),
            common_nibbles: (1 << COMMON_NIBBLES) - 1,
            rates: RATES,
        }
    }

    /// Those for `text`, whose places are yet to be counted.
    pub fn plan(text: &[u8]) -> Self {
        let mut counts = [0u32; 16];
        for &byte in sniff::windows(text).flatten() {
            counts[usize::from(byte >> 4)] += 1;
        }
        let mut nibbles: [usize; 16] = std::array::from_fn(|nibble| nibble);
        nibbles.sort_by_key(|&nibble| Reverse(counts[nibble]));
        let common_nibbles = nibbles[..COMMON_NIBBLES].iter().map(|nibble| 1 << nibble).sum();
        Self { common_nibbles, ..Self::largest(text.len()) }
    }

    /// The parameters of a block of `len` bytes.
    pub fn write(&self, len: usize) -> Vec<u8> {
        let mut params = Vec::new();
        put_varint(&mut params, (len - self.text_len) as u64);
        put_varint(&mut params, self.places as u64);
        params.push(self.pair_bits as u8);
        params.extend(self.common_nibbles.to_le_bytes());
        params.extend(self.rates);
        params
    }

    pub fn read(params: &[u8], len: u64) -> Result<Self> {
        if len > MAX_LEN as u64 {
            return Err(Error::corrupt("the block is too long"));
        }
        let (mut fields, len) = (ByteReader::new(params), len as usize);
        let text_len = len - fields.bounded(len, "the length of the indentation")?;
        let places = fields.bounded(text_len, "the number of places")?;
        let pair_bits = u32::from(fields.byte()?);
        let common_nibbles = u16::from_le_bytes([fields.byte()?, fields.byte()?]);
        let rates = [fields.byte()?, fields.byte()?, fields.byte()?, fields.byte()?];
        fields.finish()?;
        if !PAIR_BITS.contains(&pair_bits) {
            return Err(Error::corrupt("the size of the tables is out of range"));
        }
        if common_nibbles.count_ones() as usize != COMMON_NIBBLES {
            return Err(Error::corrupt("the number of common nibbles is wrong"));
        }
        Ok(Self { text_len, places, pair_bits, common_nibbles, rates })
    }
}
