//! `arith`: the arithmetic coder with any of the models.

use arc_coding::bytes::ByteReader;
use arc_coding::model::Coder;
use arc_plugin_api::{Codec, Cost, Descriptor, Encoded, Input, Options, Result};

use crate::VERSION;
use crate::models::{self, Choice};

pub struct Arith;

/// The codec of the model that `params` start with, and that model's parameters.
fn read(params: &[u8]) -> Result<(Box<dyn Codec>, &[u8])> {
    let mut reader = ByteReader::new(params);
    Ok((Choice::from_id(reader.byte()?, Coder::Arithmetic)?.codec, reader.rest()))
}

impl Codec for Arith {
    fn describe(&self) -> Descriptor {
        let descriptor =
            Descriptor::new("arith", VERSION, "Arithmetic coding with a classical model");
        models::with_options(descriptor.option("model", "static", &models::names().join(", ")))
    }

    fn cost(&self, len: u64, options: &Options) -> Result<Cost> {
        Choice::from_options(options, Coder::Arithmetic)?.codec.cost(len, options)
    }

    fn encode(&self, input: &Input<'_>, options: &Options) -> Result<Encoded> {
        let choice = Choice::from_options(options, Coder::Arithmetic)?;
        let mut encoded = choice.codec.encode(input, options)?;
        encoded.params.insert(0, choice.id);
        Ok(encoded)
    }

    fn decode(&self, params: &[u8], data: &[u8], output: &mut [u8]) -> Result<()> {
        let (codec, params) = read(params)?;
        codec.decode(params, data, output)
    }

    fn decode_memory(&self, params: &[u8], len: u64) -> Result<u64> {
        let (codec, params) = read(params)?;
        codec.decode_memory(params, len)
    }
}
