//! A model and a coder, as a codec.

use std::marker::PhantomData;

use arc_plugin_api::{Codec, Cost, Descriptor, Encoded, Input, Options, Result};

use super::Model;
use super::huffman::ChangingCode;
use crate::binary::{BinaryDecoder, BinaryEncoder};
use crate::bits::{BitReader, BitWriter};

/// Covers a coder's own state, of which a Huffman tree is the largest.
const CODER_MEMORY: u64 = 32 << 10;
/// Bytes of output buffer for each byte of input: a model that is wrong doubles the data, and a
/// growing buffer doubles that.
const OUTPUT_GROWTH: u64 = 4;
/// Nanoseconds to build a Huffman tree in each direction.
const TREE_TIME: u32 = 12_000;
/// How many times longer a model takes to weigh all bytes than to code one.
const PREDICT_SLOWDOWN: u32 = 12;

/// What turns a model's predictions into bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Coder {
    /// Spends the model's self-information and [next to nothing more](crate::symbol).
    Arithmetic,
    /// Builds a Huffman code for every byte. That is slow, and spends at least a bit on each.
    Huffman,
}

/// The codec that codes bytes as the model `M` predicts them.
pub struct ModelCodec<M> {
    descriptor: Descriptor,
    coder: Coder,
    model: PhantomData<fn() -> M>,
}

impl<M: Model> ModelCodec<M> {
    /// A codec of this name and these options. The coder is part of its bitstream.
    pub fn new(descriptor: Descriptor, coder: Coder) -> Self {
        Self { descriptor, coder, model: PhantomData }
    }
}

impl<M: Model> Codec for ModelCodec<M> {
    fn describe(&self) -> Descriptor {
        self.descriptor.clone()
    }

    fn cost(&self, len: u64, options: &Options) -> Result<Cost> {
        let model = M::cost(len, options)?;
        let time = match self.coder {
            Coder::Arithmetic => model.time,
            Coder::Huffman => model.time.saturating_mul(PREDICT_SLOWDOWN).saturating_add(TREE_TIME),
        };
        let output = len.saturating_mul(OUTPUT_GROWTH);
        Ok(Cost::new(
            time,
            model.encode_memory.saturating_add(output).saturating_add(CODER_MEMORY),
            model.decode_memory.saturating_add(CODER_MEMORY),
        ))
    }

    fn encode(&self, input: &Input<'_>, options: &Options) -> Result<Encoded> {
        let params = M::fit(input.data, options)?;
        let mut model = M::new(&params, input.data.len())?;
        let data = match self.coder {
            Coder::Arithmetic => {
                let mut encoder = BinaryEncoder::new();
                for &byte in input.data {
                    model.code(&mut encoder, byte);
                }
                encoder.finish()
            }
            Coder::Huffman => {
                let (mut code, mut writer) = (ChangingCode::new(), BitWriter::new());
                for &byte in input.data {
                    code.put(&model, &mut writer, byte);
                    model.update(byte);
                }
                writer.finish()
            }
        };
        Ok(Encoded::new(params, data))
    }

    fn decode(&self, params: &[u8], data: &[u8], output: &mut [u8]) -> Result<()> {
        let mut model = M::new(params, output.len())?;
        match self.coder {
            Coder::Arithmetic => {
                let mut decoder = BinaryDecoder::new(data);
                for byte in output.iter_mut() {
                    *byte = model.code(&mut decoder, 0);
                }
                Ok(())
            }
            Coder::Huffman => {
                let (mut code, mut reader) = (ChangingCode::new(), BitReader::new(data));
                for byte in output {
                    *byte = code.take(&model, &mut reader);
                    model.update(*byte);
                }
                reader.finish()
            }
        }
    }

    fn decode_memory(&self, params: &[u8], len: u64) -> Result<u64> {
        Ok(M::memory(params, len)?.saturating_add(CODER_MEMORY))
    }
}
