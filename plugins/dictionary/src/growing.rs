//! The codec around a growing dictionary, which `lz78` and `lzw` both are.

use arc_coding::bits::{BitReader, BitWriter};
use arc_plugin_api::{Codec, Cost, Descriptor, Encoded, Input, Options, Result};

use crate::output::Output;
use crate::phrases::{Limit, Parser, Phrases};

/// How one step of the parse is coded.
pub trait Scheme: Send + Sync {
    const NAME: &str;
    const SUMMARY: &str;
    /// The phrases that an empty dictionary has.
    const ROOTS: u32;

    /// Codes at least one byte from the start of `text`, and says how many.
    fn put(parser: &mut Parser, writer: &mut BitWriter, text: &[u8]) -> usize;

    /// Appends at least one byte to an `output` that is not full.
    fn take(
        phrases: &mut Phrases,
        reader: &mut BitReader<'_>,
        output: &mut Output<'_>,
    ) -> Result<()>;
}

pub struct Growing<S>(pub S);

impl<S: Scheme> Codec for Growing<S> {
    fn describe(&self) -> Descriptor {
        Limit::add_options(Descriptor::new(S::NAME, 1, S::SUMMARY))
    }

    fn cost(&self, len: u64, options: &Options) -> Result<Cost> {
        Ok(Limit::from_options(options)?.cost(len))
    }

    fn encode(&self, input: &Input<'_>, options: &Options) -> Result<Encoded> {
        let limit = Limit::from_options(options)?;
        let mut text = input.data;
        let (mut parser, mut writer) = (Parser::new(limit, S::ROOTS, text.len()), BitWriter::new());
        while !text.is_empty() {
            text = &text[S::put(&mut parser, &mut writer, text)..];
        }
        Ok(Encoded::new(limit.params(), writer.finish()))
    }

    fn decode(&self, params: &[u8], data: &[u8], output: &mut [u8]) -> Result<()> {
        let mut phrases = Phrases::new(Limit::from_params(params)?, S::ROOTS, output.len());
        let (mut reader, mut output) = (BitReader::new(data), Output::new(output));
        while !output.is_full() {
            S::take(&mut phrases, &mut reader, &mut output)?;
        }
        reader.finish()
    }

    fn decode_memory(&self, params: &[u8], len: u64) -> Result<u64> {
        Ok(Limit::from_params(params)?.decode_memory(len))
    }
}

#[cfg(test)]
pub mod tests {
    use super::*;

    pub fn encode(scheme: impl Scheme, text: &str) -> Vec<u8> {
        Growing(scheme).encode(&Input::new(text.as_bytes()), &Options::default()).unwrap().data
    }
}
