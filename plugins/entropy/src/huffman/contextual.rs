//! A code for bytes in each context of up to two bytes.

use arc_coding::bits::{BitReader, BitWriter};
use arc_coding::prefix::Code;
use arc_plugin_api::{Cost, Encoded, Result};

use crate::contexts::{Contexts, Numbering};
use crate::counts::Counts;

/// The longest word. Beyond this, text gains less than a part in ten thousand, and four words no
/// longer tend to fit in one write.
const MAX_LENGTH: u32 = 15;
/// Up to this order, contexts are so few that each can have a large decoding table.
const MAX_ORDER_WITH_LARGE_TABLES: usize = 1;

/// The code for bytes with these counts.
pub fn byte_code(counts: &Counts) -> Code {
    Code::from_counts(counts, MAX_LENGTH)
}

pub fn cost(order: usize, len: u64) -> Cost {
    /// Nanoseconds a byte, by order.
    const TIME: [u32; 3] = [5, 35, 120];
    /// A context's counts, its code and its transmitted lengths.
    const ENCODER_MEMORY: u64 = 3 << 10;
    /// Covers building one code.
    const WORKING_MEMORY: u64 = 64 << 10;
    let decoder_memory = if order <= MAX_ORDER_WITH_LARGE_TABLES { 10 << 10 } else { 1600 };
    let memory = |each| Numbering::memory(order, len, each) + WORKING_MEMORY;
    Cost::new(TIME[order], memory(ENCODER_MEMORY).saturating_add(len), memory(decoder_memory))
}

pub fn encode(order: usize, data: &[u8]) -> Encoded {
    let mut bit_len = 0;
    let codes: Vec<Code> = Contexts::count(order, data)
        .map(|counts| {
            let code = byte_code(&counts);
            bit_len += code.cost(&counts);
            code
        })
        .collect();
    let mut params = BitWriter::new();
    params.put_number(codes.len() as u32 - 1);
    for code in &codes {
        code.write_lengths(&mut params);
    }

    let mut writer = BitWriter::with_capacity(bit_len.div_ceil(8) as usize);
    if let [code] = &codes[..] {
        code.put_bytes(&mut writer, data);
    } else {
        let mut contexts = Contexts::new(order);
        for &byte in data {
            contexts.select(&codes).put(&mut writer, byte.into());
            contexts.push(byte);
        }
    }
    Encoded::new(params.finish(), writer.finish())
}

pub fn decode(order: usize, params: &[u8], data: &[u8], output: &mut [u8]) -> Result<()> {
    let mut params = BitReader::new(params);
    let max_codes = Numbering::max_numbers(order, output.len() as u64) as usize;
    let code_count = params.bounded(max_codes - 1, "the number of codes")? + 1;
    let prepare =
        if order <= MAX_ORDER_WITH_LARGE_TABLES { Code::decoder } else { Code::compact_decoder };
    let mut decoders = Vec::with_capacity(code_count);
    for _ in 0..code_count {
        decoders.push(prepare(&Code::read_lengths(&mut params, 256)?));
    }
    params.finish()?;

    let mut reader = BitReader::new(data);
    if let [decoder] = &decoders[..] {
        decoder.take_bytes(&mut reader, output)?;
    } else {
        let mut contexts = Contexts::new(order);
        for byte in output {
            *byte = contexts.select(&decoders).take(&mut reader)? as u8;
            contexts.push(*byte);
        }
    }
    reader.finish()
}
