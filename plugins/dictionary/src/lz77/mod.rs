//! `lz77`: literals and matches in a sliding window, under two Huffman codes.

mod parse;

use arc_coding::bits::{BitReader, BitWriter};
use arc_coding::prefix::Code;
use arc_plugin_api::{Codec, Cost, Descriptor, Encoded, Error, Input, Options, Result};

use crate::output::Output;
use parse::{MIN_MATCH, Token};

/// A match reaches back less than 2^window bytes. A wider window finds more, and misses the cache.
const DEFAULT_WINDOW_BITS: u32 = 20;
/// Nanoseconds a byte, both ways.
const TIME: u32 = 150;
/// An upper bound on the codes and their decoding tables.
const CODES_MEMORY: u64 = 128 << 10;
/// The longest code word that the encoder makes.
const MAX_WORD_BITS: u32 = 15;

const LITERALS: usize = 256;
/// Lengths and distances fall into this many slots, two for each power of two.
const SLOTS: usize = 64;

pub struct Lz77;

fn window(options: &Options) -> Result<usize> {
    Ok(1 << options.number("window", DEFAULT_WINDOW_BITS, 8..=26)?)
}

impl Codec for Lz77 {
    fn describe(&self) -> Descriptor {
        Descriptor::new("lz77", 1, "Lempel-Ziv 1977: matches in a sliding window, Huffman-coded")
            .option(
                "window",
                &DEFAULT_WINDOW_BITS.to_string(),
                "the window holds 2^window bytes: 8 to 26",
            )
    }

    fn cost(&self, len: u64, options: &Options) -> Result<Cost> {
        let output = len.saturating_mul(2).saturating_add(CODES_MEMORY);
        let encode_memory = parse::memory(len, window(options)?).saturating_add(output);
        Ok(Cost::new(TIME, encode_memory, CODES_MEMORY))
    }

    fn encode(&self, input: &Input<'_>, options: &Options) -> Result<Encoded> {
        if u32::try_from(input.data.len()).is_err() {
            return Err(Error::Declined);
        }
        let parse = parse::parse(input.data, window(options)?);
        let (mut symbols, mut distances) = ([0; LITERALS + SLOTS], [0; SLOTS]);
        for token in parse.tokens() {
            match token {
                Token::Literal(byte) => symbols[usize::from(byte)] += 1,
                Token::Match { len, distance } => {
                    symbols[LITERALS + slot(len - MIN_MATCH)] += 1;
                    distances[slot(distance - 1)] += 1;
                }
            }
        }
        let symbols = Code::from_counts(&symbols, MAX_WORD_BITS);
        let distances = Code::from_counts(&distances, MAX_WORD_BITS);
        let (mut params, mut data) = (BitWriter::new(), BitWriter::new());
        symbols.write_lengths(&mut params);
        distances.write_lengths(&mut params);
        for token in parse.tokens() {
            match token {
                Token::Literal(byte) => symbols.put(&mut data, byte.into()),
                Token::Match { len, distance } => {
                    put_number(&mut data, &symbols, LITERALS, len - MIN_MATCH);
                    put_number(&mut data, &distances, 0, distance - 1);
                }
            }
        }
        Ok(Encoded::new(params.finish(), data.finish()))
    }

    fn decode(&self, params: &[u8], data: &[u8], output: &mut [u8]) -> Result<()> {
        let mut params = BitReader::new(params);
        let symbols = Code::read_lengths(&mut params, LITERALS + SLOTS)?.decoder();
        let distances = Code::read_lengths(&mut params, SLOTS)?.decoder();
        params.finish()?;

        let (mut reader, mut output) = (BitReader::new(data), Output::new(output));
        while !output.is_full() {
            let symbol = symbols.take(&mut reader)?;
            let Some(len_slot) = symbol.checked_sub(LITERALS) else {
                output.push(symbol as u8);
                continue;
            };
            let len = take_number(&mut reader, len_slot).saturating_add(MIN_MATCH as usize);
            let distance_slot = distances.take(&mut reader)?;
            let distance = take_number(&mut reader, distance_slot).saturating_add(1);
            let start = output.filled().checked_sub(distance);
            let start = start.ok_or_else(|| Error::corrupt("a match starts before the block"))?;
            output.copy(start..start.saturating_add(len))?;
        }
        reader.finish()
    }

    fn decode_memory(&self, _params: &[u8], _len: u64) -> Result<u64> {
        Ok(CODES_MEMORY)
    }
}

/// The slot of a number tells its width and its two highest bits.
fn slot(number: u32) -> usize {
    let plain_bits = (number | 2).ilog2() - 1;
    (2 * plain_bits + (number >> plain_bits)) as usize
}

/// The bits of a number that follow its slot.
fn plain_bits(slot: usize) -> u32 {
    (slot as u32 / 2).saturating_sub(1)
}

fn put_number(writer: &mut BitWriter, code: &Code, first_symbol: usize, number: u32) {
    let slot = slot(number);
    code.put(writer, first_symbol + slot);
    writer.put(u64::from(number) % (1 << plain_bits(slot)), plain_bits(slot));
}

fn take_number(reader: &mut BitReader<'_>, slot: usize) -> usize {
    let bits = plain_bits(slot);
    (slot - 2 * bits as usize) << bits | reader.take(bits) as usize
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_power_of_two_has_two_slots() {
        assert_eq!(
            [0, 1, 2, 3, 4, 5, 6, 7, 8, 11, 12].map(slot),
            [0, 1, 2, 3, 4, 4, 5, 5, 6, 6, 7]
        );
        assert_eq!(slot(u32::MAX), SLOTS - 1);
        assert_eq!(take_number(&mut BitReader::new(&[0xff; 4]), SLOTS - 1), u32::MAX as usize);
    }
}
