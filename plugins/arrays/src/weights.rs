//! The `weights` codec. It is made to keep up with Zstandard: it has no signatures for the host to
//! search for, predicts nothing, and leaves nothing to stand trial again.

use arc_coding::bytes::ByteReader;
use arc_plugin_api::{Codec, Cost, Descriptor, Encoded, Error, Fit, Input, Options, Result};

use crate::block::{self, Encoder};
use crate::formats::{self, safetensors, torch};
use crate::survey;

/// [`Cost::time`].
const TIME: u32 = 4;
/// The Zstandard level for what is not an array of weights: mostly the names of the tensors.
const LEVEL: i32 = 3;
/// The encoder's memory in multiples of the block: a plane, its code, the rest, and the output.
const ENCODING_GROWTH: u64 = 7;

pub struct Weights;

impl Codec for Weights {
    fn describe(&self) -> Descriptor {
        let summary =
            "The tensors of safetensors and PyTorch files, by the frequencies of their bytes";
        Descriptor::new("weights", 1, summary).per_file()
    }

    fn probe(&self, input: &Input<'_>) -> Fit {
        let head = input.origin.head;
        if safetensors::starts(head) || torch::starts(head) { Fit::Recognised } else { Fit::No }
    }

    fn cost(&self, len: u64, _: &Options) -> Result<Cost> {
        let encoding = len.saturating_mul(ENCODING_GROWTH).saturating_add(formats::MEMORY);
        Ok(Cost::new(TIME, encoding, block::decoding_memory(len)))
    }

    fn encode(&self, input: &Input<'_>, _: &Options) -> Result<Encoded> {
        let tensors = if torch::starts(input.origin.head) {
            torch::variables(input)
        } else {
            safetensors::variables(input.origin.head)
        };
        let mut encoder = Encoder::new(input)?;
        for array in survey::complete(input.data, formats::in_block(input, &tensors)) {
            encoder.add(&array, array.shape(), false)?;
        }
        let mut parts = encoder.finish()?;
        let packed = zstd::bulk::compress(&parts.rest, LEVEL).map_err(Error::failed)?;
        parts.data.extend(if packed.len() < parts.rest.len() { packed } else { parts.rest });
        Ok(Encoded::new(parts.params, parts.data))
    }

    fn decode(&self, params: &[u8], data: &[u8], output: &mut [u8]) -> Result<()> {
        let mut data = ByteReader::new(data);
        let gaps = block::decode(params, &mut data, output)?;
        let (packed, len) = (data.rest(), gaps.len());
        if packed.len() < len {
            gaps.fill(&zstd::bulk::decompress(packed, len).map_err(Error::corrupt)?, output)
        } else {
            gaps.fill(packed, output)
        }
    }

    fn decode_memory(&self, _: &[u8], len: u64) -> Result<u64> {
        Ok(block::decoding_memory(len))
    }
}
