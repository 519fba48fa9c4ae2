//! The `audio` codec: its options, its costs and the layout of a block.

use std::borrow::Cow;

use arc_coding::bytes::{ByteReader, put_varint};
use arc_plugin_api::{
    Codec, Cost, Descriptor, Encoded, Error, Fit, Input, Options, Result, Search, Stretch,
};

use crate::adaptive::{self, Kernels, Recipe};
use crate::floats::{Scale, choose_scale};
use crate::pcm::Format;
use crate::{container, transmitted, wrapping};

const DEFAULT_EFFORT: usize = 2;
/// [`Cost::time`] at each effort, for 16-bit samples.
const TIMES: [u32; 4] = [25, 150, 350, 1000];
/// Covers the planes and the state of either engine, with the largest recipe and most channels.
const ENGINE_MEMORY: u64 = 12 << 20;
/// The encoder's memory in multiples of its input, at worst: the integers that stand for floats,
/// and the code of noise in vectors that are growing.
const OUTPUT_GROWTH: u64 = 7;

/// The codes of the engines.
const TRANSMITTED: u8 = 0;
const ADAPTIVE: u8 = 1;

/// Version 2 is version 1 with floats.
pub struct Audio {
    pub version: u32,
}

impl Audio {
    pub const LATEST: u32 = 2;

    fn read_format(&self, params: &mut ByteReader<'_>) -> Result<Format> {
        let format = Format::read(params)?;
        if self.version == 1 && format.float.is_some() {
            return Err(Error::corrupt("the sample format is out of range"));
        }
        Ok(format)
    }
}

fn effort(options: &Options) -> Result<usize> {
    options.number("effort", DEFAULT_EFFORT, 1..=TIMES.len())
}

impl Codec for Audio {
    fn describe(&self) -> Descriptor {
        let summary = "Lossless sound in WAV and AIFF files, by linear prediction";
        let mut descriptor = Descriptor::new("audio", self.version, summary).per_file();
        if self.version < Self::LATEST {
            return descriptor.decode_only();
        }
        for kind in container::TYPES {
            descriptor = descriptor.signature(container::TYPE_AT, kind);
        }
        descriptor.option("effort", &DEFAULT_EFFORT.to_string(), "1 (fastest) to 4 (smallest)")
    }

    fn probe(&self, input: &Input<'_>) -> Fit {
        let is_known = self.version == Self::LATEST && container::find_samples(input).is_some();
        if is_known { Fit::Recognised } else { Fit::No }
    }

    fn find(&self, search: &Search<'_>) -> Option<Stretch> {
        container::search::find(search)
    }

    fn cost(&self, len: u64, options: &Options) -> Result<Cost> {
        let encoding = len.saturating_mul(OUTPUT_GROWTH).saturating_add(ENGINE_MEMORY);
        let encoding = encoding.max(wrapping::packing_memory(len));
        Ok(Cost::new(TIMES[effort(options)? - 1], encoding, decoding_memory(len, len)))
    }

    fn encode(&self, input: &Input<'_>, options: &Options) -> Result<Encoded> {
        let effort = effort(options)?;
        let found = container::find_frames(input).filter(|_| self.version == Self::LATEST);
        let (format, place) = found.ok_or(Error::Declined)?;
        let (head, tail) = (&input.data[..place.start], &input.data[place.end..]);
        let mut frames = Cow::Borrowed(&input.data[place]);
        let mut data = wrapping::pack(head, tail, effort == 1)?;

        let mut params = Vec::new();
        format.write(&mut params);
        for len in [head.len(), tail.len(), data.len()] {
            put_varint(&mut params, len as u64);
        }
        if let Some(float) = format.float {
            let scale = choose_scale(format, float, &frames);
            let (integers, details) = scale.split(format, &frames);
            scale.write(&mut params);
            put_varint(&mut params, details.len() as u64);
            data.extend(details);
            frames = integers.into();
        }
        let (format, frames) = (format.integral(), &frames);
        let mut model = Vec::new();
        let (engine, runs) = match effort {
            1 => (TRANSMITTED, transmitted::encode(format, frames, &mut model, &mut data)),
            _ => {
                let recipe = Recipe::of_strength(effort - 1);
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
        let format = self.read_format(&mut params)?;
        let (head, rest) = output.split_at_mut(params.bounded(output.len(), "the head's length")?);
        let tail_len = params.bounded(rest.len(), "the tail's length")?;
        let (frames, tail) = rest.split_at_mut(rest.len() - tail_len);
        if frames.len() % format.frame_len() != 0 {
            return Err(Error::corrupt("the samples end within a frame"));
        }
        let (packed, data) = data.split_at(params.bounded(data.len(), "the wrapping's length")?);
        wrapping::unpack(packed, head, tail)?;

        let Some(float) = format.float else {
            return decode_integers(format, params, data, frames);
        };
        let scale = Scale::read(&mut params, float)?;
        let (details, data) =
            data.split_at(params.bounded(data.len(), "the length of the details")?);
        let mut integers = vec![0; frames.len() / format.width * format.integral().width];
        decode_integers(format.integral(), params, data, &mut integers)?;
        scale.join(format, &integers, details, frames)
    }

    fn decode_memory(&self, params: &[u8], len: u64) -> Result<u64> {
        let mut params = ByteReader::new(params);
        let format = self.read_format(&mut params)?;
        let wrapping_len = params.varint()?.saturating_add(params.varint()?);
        let integers_len = if format.float.is_some() { len } else { 0 };
        Ok(decoding_memory(wrapping_len.min(len), integers_len))
    }
}

fn decode_integers(
    format: Format,
    mut params: ByteReader<'_>,
    data: &[u8],
    frames: &mut [u8],
) -> Result<()> {
    let runs_len = params.bounded(usize::MAX, "the length of the runs")?;
    let runs = params.take(runs_len)?;
    match params.byte()? {
        TRANSMITTED => transmitted::decode(format, runs, params, data, frames),
        ADAPTIVE => adaptive::decode(&Recipe::read(params)?, format, runs, data, frames),
        _ => Err(Error::corrupt("the engine is unknown")),
    }
}

fn decoding_memory(wrapping_len: u64, integers_len: u64) -> u64 {
    let unpacking = wrapping_len.saturating_add(wrapping::CONTEXT_LEN);
    unpacking.max(integers_len.saturating_add(ENGINE_MEMORY))
}
