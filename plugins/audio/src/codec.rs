//! The `audio` codec: its options, its costs and the layout of a block.

use arc_coding::bytes::{ByteReader, put_varint};
use arc_plugin_api::{
    Codec, Cost, Descriptor, Encoded, Error, Fit, Input, Options, Result, Search, Stretch,
};

use crate::adaptive::{self, Kernels, Recipe};
use crate::pcm::Format;
use crate::{container, transmitted, wrapping};

const DEFAULT_EFFORT: usize = 2;
/// [`Cost::time`] at each effort, for 16-bit samples.
const TIMES: [u32; 4] = [25, 150, 350, 1000];
/// Covers the planes and the state of either engine, with the largest recipe and most channels.
const ENGINE_MEMORY: u64 = 12 << 20;
/// The encoder's output in multiples of its input, at worst: noise, in a vector that is growing.
const OUTPUT_GROWTH: u64 = 4;

/// The codes of the engines.
const TRANSMITTED: u8 = 0;
const ADAPTIVE: u8 = 1;

pub struct Audio;

fn effort(options: &Options) -> Result<usize> {
    options.number("effort", DEFAULT_EFFORT, 1..=TIMES.len())
}

impl Codec for Audio {
    fn describe(&self) -> Descriptor {
        let summary = "Lossless sound in WAV and AIFF files, by linear prediction";
        let descriptor = Descriptor::new("audio", 1, summary)
            .option("effort", &DEFAULT_EFFORT.to_string(), "1 (fastest) to 4 (smallest)")
            .per_file();
        let sign =
            |descriptor: Descriptor, kind: &[u8; 4]| descriptor.signature(container::TYPE_AT, kind);
        container::TYPES.into_iter().fold(descriptor, sign)
    }

    fn probe(&self, input: &Input<'_>) -> Fit {
        if container::find_samples(input).is_some() { Fit::Recognised } else { Fit::No }
    }

    fn find(&self, search: &Search<'_>) -> Option<Stretch> {
        container::declared_len(search).map(Stretch::new)
    }

    fn cost(&self, len: u64, options: &Options) -> Result<Cost> {
        let encoding = len.saturating_mul(OUTPUT_GROWTH).saturating_add(ENGINE_MEMORY);
        let encoding = encoding.max(wrapping::packing_memory(len));
        Ok(Cost::new(TIMES[effort(options)? - 1], encoding, decoding_memory(len)))
    }

    fn encode(&self, input: &Input<'_>, options: &Options) -> Result<Encoded> {
        let effort = effort(options)?;
        let (format, place) = container::find_frames(input).ok_or(Error::Declined)?;
        let (head, tail) = (&input.data[..place.start], &input.data[place.end..]);
        let frames = &input.data[place];
        let mut data = wrapping::pack(head, tail, effort == 1)?;

        let mut params = Vec::new();
        format.write(&mut params);
        for len in [head.len(), tail.len(), data.len()] {
            put_varint(&mut params, len as u64);
        }
        let mut model = Vec::new();
        let (engine, runs) = match Recipe::for_effort(effort) {
            None => (TRANSMITTED, transmitted::encode(format, frames, &mut model, &mut data)),
            Some(recipe) => {
                recipe.write(&mut model);
                (ADAPTIVE, adaptive::encode(&recipe, Kernels::best(), format, frames, &mut data))
            }
        };
        put_varint(&mut params, runs.len() as u64);
        params.extend(runs);
        params.push(engine);
        params.extend(model);
        Ok(Encoded::new(params, data))
    }

    fn decode(&self, params: &[u8], data: &[u8], output: &mut [u8]) -> Result<()> {
        let mut params = ByteReader::new(params);
        let format = Format::read(&mut params)?;
        let (head, rest) = output.split_at_mut(params.bounded(output.len(), "the head's length")?);
        let tail_len = params.bounded(rest.len(), "the tail's length")?;
        let (frames, tail) = rest.split_at_mut(rest.len() - tail_len);
        if frames.len() % format.frame_len() != 0 {
            return Err(Error::corrupt("the samples end within a frame"));
        }
        let (packed, data) = data.split_at(params.bounded(data.len(), "the wrapping's length")?);
        wrapping::unpack(packed, head, tail)?;

        let runs_len = params.bounded(usize::MAX, "the length of the runs")?;
        let runs = params.take(runs_len)?;
        match params.byte()? {
            TRANSMITTED => transmitted::decode(format, runs, params, data, frames),
            ADAPTIVE => adaptive::decode(&Recipe::read(params)?, format, runs, data, frames),
            _ => Err(Error::corrupt("the engine is unknown")),
        }
    }

    fn decode_memory(&self, params: &[u8], len: u64) -> Result<u64> {
        let mut params = ByteReader::new(params);
        Format::read(&mut params)?;
        let wrapping_len = params.varint()?.saturating_add(params.varint()?);
        Ok(decoding_memory(wrapping_len.min(len)))
    }
}

fn decoding_memory(wrapping_len: u64) -> u64 {
    wrapping_len.saturating_add(wrapping::CONTEXT_LEN).max(ENGINE_MEMORY)
}
