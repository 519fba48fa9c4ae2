//! The bytes as they are.

use arc_plugin_api::{Codec, Cost, Descriptor, Encoded, Input, Options, Result};

use crate::{expect_len, refuse_params};

pub(crate) struct Store;

impl Codec for Store {
    fn describe(&self) -> Descriptor {
        Descriptor::new("store", 1, "No compression")
    }

    fn cost(&self, len: u64, _: &Options) -> Result<Cost> {
        Ok(Cost::new(1, len, 0))
    }

    fn encode(&self, input: &Input<'_>, _: &Options) -> Result<Encoded> {
        Ok(Encoded::new(Vec::new(), input.data.to_vec()))
    }

    fn decode(&self, params: &[u8], data: &[u8], output: &mut [u8]) -> Result<()> {
        refuse_params(params)?;
        expect_len(data.len(), output.len())?;
        output.copy_from_slice(data);
        Ok(())
    }
}
