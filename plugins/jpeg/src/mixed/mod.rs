//! The `jpeg-cm` codec.
//!
//! The encoder lifts the scans out of each picture in the file: the main one, its thumbnails, and
//! those that follow it. Their coefficients go to the [model](crate::model). What remains of the
//! file, and the quirks of the scans, go to a [small model of bytes](remains).

mod album;
mod ordinary;
mod remains;

use arc_coding::bytes::{ByteReader, put_varint};
use arc_plugin_api::{
    Codec, Cost, Descriptor, Encoded, Error, Fit, Input, Options, Result, Search, Stretch,
};

use crate::find;
use crate::frame::Block;
use crate::markers::MAGIC;
use crate::model::{self, Recipe, Training};

/// The longest file.
const MAX_LEN: u64 = 1 << 30;

/// For each effort, the model and the nanoseconds per byte that encoding and decoding take.
const EFFORTS: [(Recipe, u32); 3] =
    [(Recipe::Quick, 550), (thorough(1), 2400), (thorough(2), 3300)];

const fn thorough(groups: u8) -> Recipe {
    Recipe::Thorough(Training { groups, rate_floor: 80, rate_boost: 100 })
}

/// The coefficients of a block, and the set of those that are not zero.
const BLOCK_MEMORY: u64 = (size_of::<Block>() + size_of::<u64>()) as u64;

/// Copies of the file's bytes that exist at once, counting the spare capacity of growing buffers.
const COPIES: u64 = 16;

pub struct JpegCm;

impl Codec for JpegCm {
    fn describe(&self) -> Descriptor {
        Descriptor::new("jpeg-cm", 1, "Any Huffman-coded JPEG, by a model that learns the picture")
            .per_file()
            .signature(0, MAGIC)
            .option("effort", "2", "1 is as quick as jpeg, 2 a tenth smaller, 3 a little more")
            .option("files", "all", "all, or odd to decline those that the jpeg codec takes")
    }

    fn probe(&self, input: &Input<'_>) -> Fit {
        find::probe(input)
    }

    fn find(&self, search: &Search<'_>) -> Option<Stretch> {
        find::stretch(search)
    }

    fn cost(&self, len: u64, options: &Options) -> Result<Cost> {
        takes_all(options)?;
        let (_, time) = effort(options)?;
        let memory = memory(max_blocks(len), len);
        Ok(Cost::new(time, memory, memory))
    }

    fn encode(&self, input: &Input<'_>, options: &Options) -> Result<Encoded> {
        let (recipe, _) = effort(options)?;
        let len = input.data.len() as u64;
        if len > MAX_LEN || (!takes_all(options)? && ordinary::is_ordinary(input.data)) {
            return Err(Error::Declined);
        }
        let (data, blocks) =
            album::encode(input.data, recipe, max_blocks(len)).ok_or(Error::Declined)?;
        let mut params = Vec::new();
        put_varint(&mut params, blocks as u64);
        recipe.write(&mut params);
        Ok(Encoded::new(params, data))
    }

    fn decode(&self, params: &[u8], data: &[u8], output: &mut [u8]) -> Result<()> {
        let (blocks, recipe) = read_params(params, output.len() as u64)?;
        album::decode(data, recipe, blocks, output)
    }

    fn decode_memory(&self, params: &[u8], len: u64) -> Result<u64> {
        let (blocks, _) = read_params(params, len)?;
        Ok(memory(blocks, len))
    }
}

fn effort(options: &Options) -> Result<(Recipe, u32)> {
    Ok(EFFORTS[options.number("effort", 2, 1..=EFFORTS.len())? - 1])
}

fn takes_all(options: &Options) -> Result<bool> {
    options.choice("files", &[("all", true), ("odd", false)])
}

/// The blocks of all pictures, and the model.
fn read_params(params: &[u8], len: u64) -> Result<(usize, Recipe)> {
    if len > MAX_LEN {
        return Err(Error::corrupt("the file is too long"));
    }
    let mut params = ByteReader::new(params);
    let blocks = params.bounded(max_blocks(len), "the number of blocks")?;
    let recipe = Recipe::read(&mut params)?;
    params.finish()?;
    Ok((blocks, recipe))
}

/// The most blocks in the pictures of a file of `len` bytes. This keeps time and memory in
/// proportion to the file; a picture beyond it is nearly blank, or over 100 megapixels.
fn max_blocks(len: u64) -> usize {
    const FOR_ANY_FILE: u64 = 1 << 14;
    const PER_BYTE: u64 = 4;
    const CEILING: u64 = 3 << 20;
    len.saturating_mul(PER_BYTE).saturating_add(FOR_ANY_FILE).min(CEILING) as usize
}

fn memory(blocks: usize, len: u64) -> u64 {
    let models = model::memory(blocks) + remains::MEMORY;
    len.saturating_mul(COPIES).saturating_add(blocks as u64 * BLOCK_MEMORY + models)
}
