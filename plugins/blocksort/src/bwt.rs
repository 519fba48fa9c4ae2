//! `bwt`: the Burrows-Wheeler transform alone.

use arc_coding::bytes::ByteReader;
use arc_plugin_api::{Codec, Cost, Descriptor, Encoded, Input, Options, Result};

use crate::sort::{self, Starts};

/// Nanoseconds a byte, both ways.
const TIME: u32 = 70;
/// The most chains that the bitstream allows.
const MAX_CHAINS: usize = 32;

pub struct Bwt;

impl Codec for Bwt {
    fn describe(&self) -> Descriptor {
        Descriptor::new("bwt", 1, "Burrows-Wheeler transform: groups bytes by what follows them")
            .transform()
    }

    fn cost(&self, len: u64, _options: &Options) -> Result<Cost> {
        Ok(Cost::new(TIME, sort::memory(len).saturating_add(len), sort::memory(len)))
    }

    fn encode(&self, input: &Input<'_>, _options: &Options) -> Result<Encoded> {
        let (mut params, mut column) = (Vec::new(), input.data.to_vec());
        sort::forward(&mut column, MAX_CHAINS)?.write(&mut params);
        Ok(Encoded::new(params, column))
    }

    fn decode(&self, params: &[u8], data: &[u8], output: &mut [u8]) -> Result<()> {
        let mut fields = ByteReader::new(params);
        let starts = Starts::read(&mut fields, output.len(), MAX_CHAINS)?;
        fields.finish()?;
        crate::copy_exactly(data, output)?;
        sort::inverse(output, &starts);
        Ok(())
    }

    fn decode_memory(&self, _params: &[u8], len: u64) -> Result<u64> {
        Ok(sort::memory(len))
    }
}
