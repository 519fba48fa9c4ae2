//! The `cm` codec as the host sees it.

use arc_coding::binary::{BinaryDecoder, BinaryEncoder};
use arc_coding::simd::Cpu;
use arc_plugin_api::{Codec, Cost, Descriptor, Encoded, Error, Input, Options, Result};

use crate::model;
use crate::params::{Params, Version};
use crate::plan::{self, Effort};

/// What planning allocates whatever the length.
const PLANNING_MEMORY: u64 = 512 << 10;

/// Context mixing.
pub struct ContextMixing(pub Version);

fn effort(options: &Options, len: u64) -> Result<Effort> {
    Ok(Effort::new(options.number("effort", 3, 1..=4)?, len))
}

impl Codec for ContextMixing {
    fn describe(&self) -> Descriptor {
        let summary = "context mixing: the smallest and the slowest, in both directions";
        let descriptor = Descriptor::new("cm", self.0 as u32, summary);
        match self.0 {
            Version::First => descriptor.decode_only(),
            Version::Second => descriptor.option(
                "effort",
                "3",
                "1 to 4; higher mixes more contexts, in more time and memory",
            ),
        }
    }

    fn cost(&self, len: u64, options: &Options) -> Result<Cost> {
        let effort = effort(options, len)?;
        let model = model::memory(&plan::largest(len, &effort));
        // The output is about as long as the input at worst, and its buffer grows by doubling.
        // An audition's model is smaller than the block's, and gone before that is made.
        let encode_memory = (model + PLANNING_MEMORY).saturating_add(len.saturating_mul(3));
        Ok(Cost::new(effort.time, encode_memory, model))
    }

    fn encode(&self, input: &Input<'_>, options: &Options) -> Result<Encoded> {
        if self.0 == Version::First {
            return Err(Error::Declined);
        }
        let params = plan::plan(input.data, &effort(options, input.data.len() as u64)?);
        let encoder = model::run(&params, Cpu::detect(), BinaryEncoder::new(), input.data);
        Ok(Encoded::new(params.to_bytes(), encoder.finish()))
    }

    fn decode(&self, params: &[u8], data: &[u8], output: &mut [u8]) -> Result<()> {
        let params = Params::parse(self.0, params, output.len() as u64)?;
        model::run(&params, Cpu::detect(), BinaryDecoder::new(data), output);
        Ok(())
    }

    fn decode_memory(&self, params: &[u8], len: u64) -> Result<u64> {
        Ok(model::memory(&Params::parse(self.0, params, len)?))
    }
}
