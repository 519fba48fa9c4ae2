//! The `rolz` codec as the host sees it.

use arc_coding::indent;
use arc_coding::simd::Cpu;
use arc_plugin_api::{Codec, Cost, Descriptor, Encoded, Error, Input, Options, Result};

use crate::params::{MAX_LEN, Params};
use crate::{decode, encode};

/// Nanoseconds to encode and decode a byte of typical data.
const TIME: u32 = 300;

pub struct Rolz;

impl Codec for Rolz {
    fn describe(&self) -> Descriptor {
        Descriptor::new("rolz", 1, "reduced-offset LZ with mixing, for source code and programs")
    }

    fn cost(&self, len: u64, _: &Options) -> Result<Cost> {
        let largest = Params::largest(len.min(MAX_LEN as u64) as usize);
        // The flattened text stays while it is encoded. What making it takes is gone by then.
        let encode_memory = encode::memory(&largest) + 2 * largest.text_len as u64;
        Ok(Cost::new(TIME, encode_memory, decode::memory(&largest)))
    }

    fn encode(&self, input: &Input<'_>, _: &Options) -> Result<Encoded> {
        let block = input.data;
        if block.len() > MAX_LEN {
            return Err(Error::Declined);
        }
        let flattened = indent::flatten(block);
        let text = flattened.as_deref().unwrap_or(block);
        let (params, data) = encode::encode(Cpu::detect(), text);
        Ok(Encoded::new(params.write(block.len()), data))
    }

    fn decode(&self, params: &[u8], data: &[u8], output: &mut [u8]) -> Result<()> {
        let params = Params::read(params, output.len() as u64)?;
        let is_flattened = params.text_len < output.len();
        let text = &mut output[..params.text_len];
        let mut spare = decode::decode(Cpu::detect(), &params, data, text)?;
        if is_flattened {
            spare.clear();
            spare.extend_from_slice(text);
            indent::restore(&spare, output)?;
        }
        Ok(())
    }

    fn decode_memory(&self, params: &[u8], len: u64) -> Result<u64> {
        Ok(decode::memory(&Params::read(params, len)?))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_processor_writes_and_reads_the_same_bytes() {
        let text = include_bytes!("encode/mod.rs");
        let (params, data) = encode::encode(Cpu::detect(), text);
        assert!(encode::encode(Cpu::PORTABLE, text).1 == data);
        let mut decoded = vec![0; text.len()];
        decode::decode(Cpu::PORTABLE, &params, &data, &mut decoded).unwrap();
        assert!(decoded == text);
    }
}
