//! Zstandard, a frame per block.
//!
//! Both directions work straight between the caller's buffers, so neither allocates a window.

use arc_plugin_api::{Codec, Cost, Descriptor, Encoded, Error, Input, Options, Result};
use zstd::zstd_safe::{self, CCtx, CParameter, DCtx};

use crate::{expect_len, refuse_params};

const DEFAULT_LEVEL: i32 = 3;
const MAX_LEVEL: i32 = 22;

/// The widest window that 32-bit builds of the library decode. The library narrows it to the block.
const LONG_WINDOW_BITS: u32 = 30;

/// The decoder's entropy tables and literal buffer.
const DECODE_MEMORY: u64 = 256 << 10;

/// The encoder's buffers for the sequences and prices of 128 KiB of input.
const ENCODE_BUFFERS: u64 = 2 << 20;

/// The library shrinks its match tables for a small block, to at most this many times its length.
const TABLE_BYTES_PER_BYTE: u64 = 32;

pub(crate) struct Zstd;

struct Settings {
    level: i32,
    long: bool,
}

impl Settings {
    fn parse(options: &Options) -> Result<Self> {
        Ok(Self {
            level: options.number("level", DEFAULT_LEVEL, 1..=MAX_LEVEL)?,
            long: options.number("long", 0, 0..=1)? == 1,
        })
    }

    fn cost(&self, len: u64) -> Cost {
        /// Nanoseconds a byte that the search for distant matches adds.
        const LONG_TIME: u32 = 4;
        let (time, table_mebibytes) = match self.level {
            ..=2 => (6, 1),
            3..=4 => (8, 3),
            5..=6 => (16, 6),
            7..=9 => (28, 16),
            10..=12 => (60, 64),
            13..=15 => (170, 72),
            16..=19 => (550, 96),
            _ => (750, 704),
        };
        let tables = len.saturating_mul(TABLE_BYTES_PER_BYTE).min(table_mebibytes << 20);
        let long_table = if self.long || self.level == MAX_LEVEL { len } else { 0 };
        let memory = [len, len / 128, tables, long_table, ENCODE_BUFFERS];
        Cost::new(
            time + u32::from(self.long) * LONG_TIME,
            memory.into_iter().fold(0, u64::saturating_add),
            DECODE_MEMORY,
        )
    }

    fn context(&self) -> Result<CCtx<'static>> {
        let mut context = CCtx::try_create().ok_or_else(out_of_memory)?;
        let mut set = |parameter| context.set_parameter(parameter).map_err(failure);
        set(CParameter::CompressionLevel(self.level))?;
        // The block's record has its length and its hash.
        set(CParameter::ContentSizeFlag(false))?;
        set(CParameter::ChecksumFlag(false))?;
        if self.long {
            set(CParameter::EnableLongDistanceMatching(true))?;
            set(CParameter::WindowLog(LONG_WINDOW_BITS))?;
        }
        Ok(context)
    }
}

impl Codec for Zstd {
    fn describe(&self) -> Descriptor {
        Descriptor::new("zstd", 1, "Zstandard: fast LZ77 with Huffman and tANS coding")
            .option("level", "3", "effort, from 1 to 22")
            .option("long", "0", "1 also finds long repeats at any distance in the block")
    }

    fn cost(&self, len: u64, options: &Options) -> Result<Cost> {
        Ok(Settings::parse(options)?.cost(len))
    }

    fn encode(&self, input: &Input<'_>, options: &Options) -> Result<Encoded> {
        let mut context = Settings::parse(options)?.context()?;
        let mut frame = Vec::with_capacity(zstd_safe::compress_bound(input.data.len()));
        context.compress2(&mut frame, input.data).map_err(failure)?;
        Ok(Encoded::new(Vec::new(), frame))
    }

    fn decode(&self, params: &[u8], data: &[u8], output: &mut [u8]) -> Result<()> {
        refuse_params(params)?;
        let mut context = DCtx::try_create().ok_or_else(out_of_memory)?;
        let decoded = context
            .decompress(output, data)
            .map_err(|code| Error::corrupt(zstd_safe::get_error_name(code)))?;
        expect_len(decoded, output.len())
    }

    fn decode_memory(&self, _: &[u8], _: u64) -> Result<u64> {
        Ok(DECODE_MEMORY)
    }
}

fn failure(code: zstd_safe::ErrorCode) -> Error {
    Error::failed(zstd_safe::get_error_name(code))
}

fn out_of_memory() -> Error {
    Error::failed("out of memory")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_declared_memory_covers_what_the_library_takes() {
        for len in [0, 1000, (1 << 17) + 1, (1 << 20) + 1] {
            let block = vec![0; len];
            for level in 1..=MAX_LEVEL {
                for long in [false, true] {
                    let settings = Settings { level, long };
                    let mut context = settings.context().unwrap();
                    let mut frame = Vec::with_capacity(zstd_safe::compress_bound(len));
                    context.compress2(&mut frame, &block).unwrap();
                    let taken = (context.sizeof() + frame.capacity()) as u64;
                    let declared = settings.cost(len as u64).encode_memory;
                    assert!(taken <= declared, "level {level}, long {long}, {len} bytes: {taken}");
                }
            }
        }
        assert!(DCtx::create().sizeof() as u64 <= DECODE_MEMORY);
    }
}
