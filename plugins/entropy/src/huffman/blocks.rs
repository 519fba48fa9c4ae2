//! One code for blocks of up to four bytes.
//!
//! The symbols are the blocks of a transmitted dictionary, in rising order, and then an escape for
//! blocks that came after it was full.

use arc_coding::bits::{BitReader, BitWriter};
use arc_coding::prefix::{Code, MAX_LENGTH};
use arc_plugin_api::{Cost, Encoded, Error, Result};

use crate::contexts::{MAX_KEYS, Numbering};
use crate::counts;

pub fn cost(block_len: usize, len: u64) -> Cost {
    /// For each symbol: its count, its nodes in the tree and its items in package-merge.
    const ENCODER_MEMORY: u64 = 320;
    /// For each symbol: its block, its word and its place in the decoder.
    const DECODER_MEMORY: u64 = 24;
    /// Covers the decoder's table.
    const WORKING_MEMORY: u64 = 16 << 10;
    /// Nanoseconds a byte, by the length of a block. From three bytes on they are hashed.
    const TIME: [u32; 5] = [0, 15, 12, 40, 40];
    let memory = |each| Numbering::memory(block_len, len, each) + WORKING_MEMORY;
    let encode_memory = memory(ENCODER_MEMORY).saturating_add(len.saturating_mul(3));
    Cost::new(TIME[block_len], encode_memory, memory(DECODER_MEMORY))
}

pub fn encode(block_len: usize, data: &[u8]) -> Encoded {
    let whole_blocks = data.chunks_exact(block_len);
    let tail = whole_blocks.remainder();
    let blocks = whole_blocks.map(|bytes| bytes.iter().fold(0, |key, &b| key << 8 | u32::from(b)));

    let mut numbering = Numbering::new(block_len);
    let mut counts = vec![0; Numbering::max_numbers(block_len, data.len() as u64) as usize + 1];
    for block in blocks.clone() {
        counts::increment(&mut counts[numbering.number(block)]);
    }

    let keys = numbering.keys();
    let escape = keys.len();
    let mut numbers: Vec<usize> = (0..=escape).collect();
    numbers[..escape].sort_unstable_by_key(|&number| keys[number]);
    let mut symbols = vec![0; numbers.len()];
    for (symbol, &number) in numbers.iter().enumerate() {
        symbols[number] = symbol;
    }
    let counts: Vec<u32> = numbers.iter().map(|&number| counts[number]).collect();
    let code = Code::from_counts(&counts, MAX_LENGTH);

    let mut params = BitWriter::new();
    write_dictionary(&mut params, numbers[..escape].iter().map(|&number| keys[number]));
    code.write_lengths(&mut params);

    let mut writer = BitWriter::new();
    for block in blocks {
        let symbol = symbols[numbering.number(block)];
        code.put(&mut writer, symbol);
        if symbol == escape {
            writer.put(block.into(), 8 * block_len as u32);
        }
    }
    for &byte in tail {
        writer.put(byte.into(), 8);
    }
    Encoded::new(params.finish(), writer.finish())
}

pub fn decode(block_len: usize, params: &[u8], data: &[u8], output: &mut [u8]) -> Result<()> {
    let block_bits = 8 * block_len as u32;
    let mut params = BitReader::new(params);
    let dictionary = read_dictionary(&mut params, block_bits, output.len() / block_len)?;
    let decoder = Code::read_lengths(&mut params, dictionary.len() + 1)?.decoder();
    params.finish()?;

    let mut reader = BitReader::new(data);
    let mut whole_blocks = output.chunks_exact_mut(block_len);
    for bytes in &mut whole_blocks {
        let listed = dictionary.get(decoder.take(&mut reader)?).copied();
        let block = listed.unwrap_or_else(|| reader.take(block_bits) as u32);
        for (slot, byte) in bytes.iter_mut().rev().zip(block.to_le_bytes()) {
            *slot = byte;
        }
    }
    whole_blocks.into_remainder().fill_with(|| reader.take(8) as u8);
    reader.finish()
}

fn write_dictionary(writer: &mut BitWriter, blocks: impl ExactSizeIterator<Item = u32>) {
    writer.put_number(blocks.len() as u32);
    let mut next = 0;
    for block in blocks {
        writer.put_number(block - next);
        next = block.wrapping_add(1);
    }
}

fn read_dictionary(reader: &mut BitReader<'_>, block_bits: u32, max: usize) -> Result<Vec<u32>> {
    let mut next = 0;
    (0..reader.bounded(max.min(MAX_KEYS), "the size of the dictionary")?)
        .map(|_| {
            let block = next + u64::from(reader.number()?);
            next = block + 1;
            if block >> block_bits != 0 {
                return Err(Error::corrupt("a block is out of range"));
            }
            Ok(block as u32)
        })
        .collect()
}
