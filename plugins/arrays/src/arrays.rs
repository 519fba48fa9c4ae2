//! The `arrays` codec. It is a transform, so that the host finds a codec for the bytes between the
//! arrays: headers, strings, tables, and arrays that repeat themselves.

use arc_coding::bytes::ByteReader;
use arc_plugin_api::{
    Codec, Cost, Descriptor, Encoded, Fit, Input, Options, Result, Search, Stretch,
};

use crate::array::Array;
use crate::block::{self, Encoder};
use crate::{formats, grid, survey};

/// [`Cost::time`], for numbers of 32 bits.
const TIME: u32 = 25;
/// The encoder's memory in multiples of the block, for an array of bytes: the array, its tokens,
/// their code, and the output of both methods.
const ENCODING_GROWTH: u64 = 12;

/// Fewer bytes between the arrays gain less from a codec of their own than it costs to name.
const MIN_PART_LEN: usize = 96;

pub struct Arrays;

impl Codec for Arrays {
    fn describe(&self) -> Descriptor {
        let summary = "Grids of numbers in NumPy, netCDF, FITS, Arrow and raw files, by prediction";
        let mut descriptor = Descriptor::new("arrays", 1, summary).transform().per_file();
        for signature in formats::SIGNATURES {
            descriptor = descriptor.signature(0, signature);
        }
        descriptor
    }

    fn probe(&self, input: &Input<'_>) -> Fit {
        let is_known = formats::holds_arrays(input) || survey::is_mostly_numbers(input.data);
        if is_known { Fit::Recognised } else { Fit::No }
    }

    fn find(&self, search: &Search<'_>) -> Option<Stretch> {
        formats::declared_len(search).map(Stretch::new)
    }

    fn cost(&self, len: u64, _: &Options) -> Result<Cost> {
        let decoding = block::decoding_memory(len);
        let encoding = len.saturating_mul(ENCODING_GROWTH).saturating_add(formats::MEMORY);
        Ok(Cost::new(TIME, encoding.saturating_add(grid::history_memory(len)), decoding))
    }

    fn encode(&self, input: &Input<'_>, _: &Options) -> Result<Encoded> {
        let declared = formats::in_block(input, &formats::variables(input));
        let mut encoder = Encoder::new(input)?;
        let arrays = survey::complete(input.data, declared);
        for (array, shape) in arrays.into_iter().flat_map(Array::rearranged) {
            encoder.add(&array, shape, true)?;
        }
        let mut parts = encoder.finish()?;
        let cut = parts.data.len();
        parts.data.extend(parts.rest);
        let cuts = if parts.data.len() - cut >= MIN_PART_LEN { vec![cut] } else { Vec::new() };
        Ok(Encoded::new(parts.params, parts.data).with_cuts(cuts))
    }

    fn decode(&self, params: &[u8], data: &[u8], output: &mut [u8]) -> Result<()> {
        let mut data = ByteReader::new(data);
        block::decode(params, &mut data, output)?.fill(data.rest(), output)
    }

    fn decode_memory(&self, _: &[u8], len: u64) -> Result<u64> {
        Ok(block::decoding_memory(len))
    }
}
