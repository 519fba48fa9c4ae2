//! The `jpeg` codec.
//!
//! Lepton's model codes the DCT coefficients, and nothing else of Lepton's file format is stored.
//! This module keeps the few fields that matter in a container of its own, and checks them before
//! it hands the library a Lepton file made from them. So the library never sees a length or a
//! dimension that an archive chose freely, and thumbnails and previews are recompressed too.

mod album;
mod library;
mod outline;
mod picture;

use arc_coding::bytes::{ByteReader, put_varint};
use arc_plugin_api::{
    Codec, Cost, Descriptor, Encoded, Error, Fit, Input, Options, Result, Search, Stretch,
};

use crate::find;
use crate::markers::MAGIC;
use album::Album;
use outline::{BLOCK_SIZE, Outline};

/// The longest file. Lepton keeps lengths in 31 bits.
const MAX_LEN: usize = 1 << 30;

/// Nanoseconds per byte of a photograph, for encoding and decoding together.
const TIME: u32 = 550;

/// Lepton's model, its row buffers at the greatest width, and the state of deflate.
const FIXED_MEMORY: u64 = 6 << 20;

/// Copies of the file's bytes that exist at once, counting the spare capacity of growing buffers.
const COPIES: u64 = 8;

pub struct Jpeg;

impl Codec for Jpeg {
    fn describe(&self) -> Descriptor {
        Descriptor::new("jpeg", 1, "JPEG photographs, restored bit for bit")
            .per_file()
            .signature(0, MAGIC)
            .option(
                "verify",
                "1",
                "1 declines the rare files that would not come back exactly, at twice the encoding \
             time; 0 leaves that to a host that decodes and compares",
            )
    }

    fn probe(&self, input: &Input<'_>) -> Fit {
        find::probe(input)
    }

    fn find(&self, search: &Search<'_>) -> Option<Stretch> {
        find::stretch(search)
    }

    fn cost(&self, len: u64, options: &Options) -> Result<Cost> {
        verifies(options)?;
        let decode_memory = memory(outline::max_blocks(len), len);
        Ok(Cost::new(TIME, decode_memory.saturating_add(len.saturating_mul(COPIES)), decode_memory))
    }

    fn encode(&self, input: &Input<'_>, options: &Options) -> Result<Encoded> {
        let verify = verifies(options)?;
        if input.data.len() > MAX_LEN {
            return Err(Error::Declined);
        }
        let (album, held_blocks) = Album::from_jpeg(input.data, verify).ok_or(Error::Declined)?;
        let mut params = Vec::new();
        put_varint(&mut params, held_blocks as u64);
        Ok(Encoded::new(params, album.write()?))
    }

    fn decode(&self, params: &[u8], data: &[u8], output: &mut [u8]) -> Result<()> {
        let held_blocks = read_params(params, output.len() as u64)?;
        Album::read(data, output.len())?.into_jpeg(held_blocks, output)
    }

    fn decode_memory(&self, params: &[u8], len: u64) -> Result<u64> {
        Ok(memory(read_params(params, len)?, len))
    }
}

/// Whether the markers of `file` describe a picture that this codec is willing to try.
pub fn takes_outline(file: &[u8]) -> bool {
    Outline::of_file(file).is_some()
}

fn verifies(options: &Options) -> Result<bool> {
    options.choice("verify", &[("1", true), ("0", false)])
}

/// The most blocks of coefficients that decoding may hold at once.
fn read_params(params: &[u8], len: u64) -> Result<usize> {
    if len > MAX_LEN as u64 {
        return Err(Error::corrupt("the file is too long"));
    }
    let mut params = ByteReader::new(params);
    let held_blocks = params.bounded(outline::max_blocks(len), "the number of blocks")?;
    params.finish()?;
    Ok(held_blocks)
}

fn memory(held_blocks: usize, len: u64) -> u64 {
    len.saturating_mul(COPIES).saturating_add(FIXED_MEMORY + (held_blocks * BLOCK_SIZE) as u64)
}
