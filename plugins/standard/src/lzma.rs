//! LZMA, as a raw LZMA2 stream.
//!
//! LZMA2's chunks cost a few bytes in 64 KiB. In return, incompressible stretches are stored, so
//! they neither grow nor slow the decoder. Levels differ in how hard they search. The
//! dictionary covers the block, but only the highest levels take it beyond 24 MiB.

use arc_plugin_api::{Codec, Cost, Descriptor, Encoded, Error, Input, Options, Result};
use liblzma::stream::MatchFinder::{BinaryTree4, HashChain4};
use liblzma::stream::{self, Action, Filters, LzmaOptions, MatchFinder, Mode, Status, Stream};

use crate::expect_len;

/// The dictionary sizes that the library takes, as powers of two.
const MIN_DICTIONARY_BITS: u8 = 12;
const MAX_DICTIONARY_BITS: u8 = 30;

/// The encoder takes eleven times its dictionary, so this keeps two of them well under a gigabyte.
const USUAL_DICTIONARY_LEN: u64 = 24 << 20;

/// LZMA2 allows this many bits for `lc` and `lp` together, and for `pb`.
const MAX_CONTEXT_BITS: u32 = 4;

/// The decoder's probabilities, and its slack around the dictionary.
const DECODER_STATE: u64 = 64 << 10;

/// The encoder's smallest hash tables, its prices, and its slack around the window.
const ENCODER_STATE: u64 = 3 << 20;

/// How hard one level searches.
struct Effort {
    /// `Fast` parses greedily; `Normal` finds the cheapest parse.
    mode: Mode,
    finder: MatchFinder,
    /// A match this long ends the search.
    nice_len: u32,
    /// The most candidates looked at for one position.
    depth: u32,
    /// The [`Cost::time`] that results.
    time: u32,
}

const LEVELS: [Effort; 10] = [
    Effort { mode: Mode::Fast, finder: HashChain4, nice_len: 32, depth: 1, time: 130 },
    Effort { mode: Mode::Fast, finder: HashChain4, nice_len: 64, depth: 4, time: 150 },
    Effort { mode: Mode::Fast, finder: HashChain4, nice_len: 273, depth: 8, time: 190 },
    Effort { mode: Mode::Normal, finder: HashChain4, nice_len: 24, depth: 2, time: 280 },
    Effort { mode: Mode::Normal, finder: BinaryTree4, nice_len: 16, depth: 8, time: 400 },
    Effort { mode: Mode::Normal, finder: BinaryTree4, nice_len: 32, depth: 12, time: 460 },
    Effort { mode: Mode::Normal, finder: BinaryTree4, nice_len: 64, depth: 24, time: 560 },
    Effort { mode: Mode::Normal, finder: BinaryTree4, nice_len: 128, depth: 32, time: 650 },
    Effort { mode: Mode::Normal, finder: BinaryTree4, nice_len: 273, depth: 64, time: 700 },
    Effort { mode: Mode::Normal, finder: BinaryTree4, nice_len: 273, depth: 512, time: 800 },
];
const DEFAULT_LEVEL: usize = 6;

pub(crate) struct Lzma;

struct Settings {
    effort: &'static Effort,
    /// The most bytes that a match may reach back.
    reach: u64,
    literal_context_bits: u32,
    literal_position_bits: u32,
    position_bits: u32,
}

impl Settings {
    fn parse(options: &Options) -> Result<Self> {
        let literal_position_bits = options.number("lp", 0, 0..=MAX_CONTEXT_BITS)?;
        let spare_bits = MAX_CONTEXT_BITS - literal_position_bits;
        let level = options.number("level", DEFAULT_LEVEL, 0..=LEVELS.len() - 1)?;
        Ok(Self {
            effort: &LEVELS[level],
            reach: if level > DEFAULT_LEVEL { u64::MAX } else { USUAL_DICTIONARY_LEN },
            literal_context_bits: options.number("lc", spare_bits.min(3), 0..=spare_bits)?,
            literal_position_bits,
            position_bits: options.number("pb", 2, 0..=MAX_CONTEXT_BITS)?,
        })
    }

    fn compress(
        &self,
        block: &[u8],
        dictionary: u32,
    ) -> std::result::Result<Vec<u8>, stream::Error> {
        let mut options = LzmaOptions::new();
        options
            .dict_size(dictionary)
            .literal_context_bits(self.literal_context_bits)
            .literal_position_bits(self.literal_position_bits)
            .position_bits(self.position_bits)
            .mode(self.effort.mode)
            .match_finder(self.effort.finder)
            .nice_len(self.effort.nice_len)
            .depth(self.effort.depth);
        let mut encoder = Stream::new_raw_encoder(Filters::new().lzma2(&options))?;
        // With room for the worst case, stored chunks and their headers, one call does it all.
        let mut data = Vec::with_capacity(block.len() + block.len() / 1024 + 64);
        match encoder.process_vec(block, &mut data, Action::Finish)? {
            Status::StreamEnd => Ok(data),
            _ => Err(stream::Error::Program),
        }
    }
}

impl Codec for Lzma {
    fn describe(&self) -> Descriptor {
        Descriptor::new("lzma", 1, "LZMA: LZ77 with a large window and range coding")
            .option("level", "6", "effort, from 0 to 9")
            .option("lc", "3", "bits of the previous byte that predict a literal, 0 to 4 less lp")
            .option("lp", "0", "bits of the position that predict a literal, 0 to 4")
            .option("pb", "2", "bits of the position that predict a match, 0 to 4")
    }

    fn cost(&self, len: u64, options: &Options) -> Result<Cost> {
        let Settings { effort, reach, .. } = Settings::parse(options)?;
        let dictionary = u64::from(dictionary_len(MAX_DICTIONARY_BITS, len.min(reach)));
        let window = dictionary + dictionary / 2;
        let hash_table = 2 * dictionary.next_power_of_two();
        let links = dictionary * if matches!(effort.finder, BinaryTree4) { 8 } else { 4 };
        let output = len.saturating_add(len / 1024);
        let memory = output.saturating_add(window + hash_table + links + ENCODER_STATE);
        let decoders_dictionary = dictionary.next_power_of_two().min(len).max(dictionary);
        Ok(Cost::new(effort.time, memory, decoders_dictionary + DECODER_STATE))
    }

    fn encode(&self, input: &Input<'_>, options: &Options) -> Result<Encoded> {
        let settings = Settings::parse(options)?;
        let dictionary =
            dictionary_len(MAX_DICTIONARY_BITS, settings.reach.min(input.data.len() as u64));
        let data = settings.compress(input.data, dictionary);
        let dictionary_bits = dictionary.next_power_of_two().ilog2() as u8;
        Ok(Encoded::new(vec![dictionary_bits], data.map_err(Error::failed)?))
    }

    fn decode(&self, params: &[u8], data: &[u8], output: &mut [u8]) -> Result<()> {
        let mut options = LzmaOptions::new();
        options.dict_size(read_dictionary_len(params, output.len() as u64)?);
        let mut decoder =
            Stream::new_raw_decoder(Filters::new().lzma2(&options)).map_err(Error::failed)?;
        let status = decoder.process(data, output, Action::Finish).map_err(Error::corrupt)?;
        if status != Status::StreamEnd || decoder.total_in() != data.len() as u64 {
            return Err(Error::corrupt("the stream does not end with the block"));
        }
        expect_len(decoder.total_out() as usize, output.len())
    }

    fn decode_memory(&self, params: &[u8], len: u64) -> Result<u64> {
        Ok(u64::from(read_dictionary_len(params, len)?) + DECODER_STATE)
    }
}

fn read_dictionary_len(params: &[u8], block_len: u64) -> Result<u32> {
    match *params {
        [bits @ MIN_DICTIONARY_BITS..=MAX_DICTIONARY_BITS] => Ok(dictionary_len(bits, block_len)),
        _ => Err(Error::corrupt("the dictionary size is out of range")),
    }
}

/// No match reaches back further than the block is long, so a larger dictionary would be wasted.
fn dictionary_len(bits: u8, block_len: u64) -> u32 {
    block_len.clamp(1 << MIN_DICTIONARY_BITS, 1 << bits) as u32
}
