//! `huffman`: optimal prefix codes for bytes in context, for blocks of bytes, or under a model.

mod blocks;
mod contextual;

use arc_coding::bytes::ByteReader;
use arc_coding::model::Coder;
use arc_plugin_api::{Codec, Cost, Descriptor, Encoded, Error, Input, Options, Result};

use crate::VERSION;
use crate::models::{self, Choice};
use crate::setting::Setting;
pub use contextual::byte_code;

pub const NAME: &str = "huffman";

const ORDER: Setting = Setting::order(0, 0..=2);
const BLOCK: Setting =
    Setting { key: "block", default: 1, range: 1..=4, help: "bytes to a code word, 1 to 4" };

/// The first byte of the parameters holds one of these, plus the order, block length or model.
const CONTEXTUAL: u8 = 0x00;
const BLOCKS: u8 = 0x10;
const MODELLED: u8 = 0x20;

pub struct Huffman;

/// Where the code comes from.
enum Mode {
    Contextual { order: usize },
    Blocks { block_len: usize },
    Modelled(Choice),
}

impl Mode {
    fn chosen(options: &Options) -> Result<Self> {
        if options.get("model").is_some() {
            return Choice::from_options(options, Coder::Huffman).map(Self::Modelled);
        }
        if let Some((key, _)) =
            options.iter().find(|&(key, _)| key != ORDER.key && key != BLOCK.key)
        {
            return Err(Error::BadOption(format!("{key} needs a model, as in model=adaptive")));
        }
        match (ORDER.chosen(options)?, BLOCK.chosen(options)?) {
            (order, 1) => Ok(Self::Contextual { order }),
            (0, block_len) => Ok(Self::Blocks { block_len }),
            _ => Err(Error::BadOption("order and block cannot be combined".into())),
        }
    }

    fn tag(&self) -> u8 {
        match self {
            Self::Contextual { order } => CONTEXTUAL | *order as u8,
            Self::Blocks { block_len } => BLOCKS | *block_len as u8,
            Self::Modelled(choice) => MODELLED | choice.id,
        }
    }

    /// The mode that `params` start with, and the rest of them.
    fn read(params: &[u8]) -> Result<(Self, &[u8])> {
        let mut reader = ByteReader::new(params);
        let tag = reader.byte()?;
        let mode = match (tag & 0xf0, usize::from(tag & 0x0f)) {
            (CONTEXTUAL, order) if ORDER.range.contains(&order) => Self::Contextual { order },
            (BLOCKS, block_len) if BLOCK.range.contains(&block_len) => Self::Blocks { block_len },
            (MODELLED, id) => Self::Modelled(Choice::from_id(id as u8, Coder::Huffman)?),
            _ => return Err(Error::corrupt("the Huffman mode is unknown")),
        };
        Ok((mode, reader.rest()))
    }
}

impl Codec for Huffman {
    fn describe(&self) -> Descriptor {
        let descriptor = Descriptor::new(NAME, VERSION, "Canonical Huffman code")
            .option(ORDER.key, "0", "bytes of context, 0 to 2; with a model, as for arith")
            .option(BLOCK.key, "1", BLOCK.help)
            .option("model", "none", "a model of arith; slow, as it makes a code for each byte");
        models::with_options(descriptor)
    }

    fn cost(&self, len: u64, options: &Options) -> Result<Cost> {
        match Mode::chosen(options)? {
            Mode::Contextual { order } => Ok(contextual::cost(order, len)),
            Mode::Blocks { block_len } => Ok(blocks::cost(block_len, len)),
            Mode::Modelled(choice) => choice.codec.cost(len, options),
        }
    }

    fn encode(&self, input: &Input<'_>, options: &Options) -> Result<Encoded> {
        let mode = Mode::chosen(options)?;
        let mut encoded = match &mode {
            Mode::Contextual { order } => contextual::encode(*order, input.data),
            Mode::Blocks { block_len } => blocks::encode(*block_len, input.data),
            Mode::Modelled(choice) => choice.codec.encode(input, options)?,
        };
        encoded.params.insert(0, mode.tag());
        Ok(encoded)
    }

    fn decode(&self, params: &[u8], data: &[u8], output: &mut [u8]) -> Result<()> {
        let (mode, params) = Mode::read(params)?;
        match mode {
            Mode::Contextual { order } => contextual::decode(order, params, data, output),
            Mode::Blocks { block_len } => blocks::decode(block_len, params, data, output),
            Mode::Modelled(choice) => choice.codec.decode(params, data, output),
        }
    }

    fn decode_memory(&self, params: &[u8], len: u64) -> Result<u64> {
        let (mode, params) = Mode::read(params)?;
        match mode {
            Mode::Contextual { order } => Ok(contextual::cost(order, len).decode_memory),
            Mode::Blocks { block_len } => Ok(blocks::cost(block_len, len).decode_memory),
            Mode::Modelled(choice) => choice.codec.decode_memory(params, len),
        }
    }
}
