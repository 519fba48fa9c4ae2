//! The `flac` codec: FLAC's samples, coded by the adaptive engine.
//!
//! A frame is its samples and the `choices` of its encoder. With both kept, the frame is written
//! again by the rules of the `format` alone, whichever program made it. All else in a block is a
//! *gap*: metadata, damage, and the frames that the block's ends cut through.

mod choices;
mod fields;
mod format;
mod guide;
mod scan;
mod search;
#[cfg(test)]
mod tests;

use arc_coding::binary::{BinaryDecoder, BinaryEncoder};
use arc_coding::bytes::{ByteReader, put_varint};
use arc_coding::range::RangeCoder;
use arc_plugin_api::{
    Codec, Cost, Descriptor, Encoded, Error, Fit, Input, Options, Result, Search, Stretch,
};

use self::choices::Choices;
use self::format::Frame;
use self::guide::Predictors;
use self::scan::{Change, Formats, MAX_SAMPLES_PER_BYTE, Scanner};
use crate::adaptive::{self, Kernels, Model, Recipe};
use crate::span::Span;
use crate::wrapping;

const DEFAULT_EFFORT: usize = 2;
/// [`Cost::time`] at each effort, for a mix of 16-bit and 24-bit music.
const TIMES: [u32; 3] = [200, 400, 1200];
/// Covers the engine, and the largest frame in each of the forms that it takes.
const FRAME_MEMORY: u64 = 40 << 20;
/// The encoder's gaps and output in multiples of its input, in vectors that are growing.
const ENCODING_GROWTH: u64 = 11;
/// A tiny block may grow by this much, before the model has learnt anything.
const SLACK: usize = 1 << 10;

pub struct Flac;

fn effort(options: &Options) -> Result<usize> {
    options.number("effort", DEFAULT_EFFORT, 1..=TIMES.len())
}

impl Codec for Flac {
    fn describe(&self) -> Descriptor {
        Descriptor::new("flac", 1, "FLAC files, with their samples predicted better")
            .option("effort", &DEFAULT_EFFORT.to_string(), "1 (fastest) to 3 (smallest)")
            .signature(0, search::MAGIC)
            .per_file()
    }

    fn probe(&self, input: &Input<'_>) -> Fit {
        if search::starts(input.origin.head) { Fit::Recognised } else { Fit::No }
    }

    fn find(&self, search: &Search<'_>) -> Option<Stretch> {
        search::find(search)
    }

    fn cost(&self, len: u64, options: &Options) -> Result<Cost> {
        let encoding = len.saturating_mul(ENCODING_GROWTH).saturating_add(FRAME_MEMORY);
        let encoding = encoding.saturating_add(wrapping::packing_memory(len));
        Ok(Cost::new(TIMES[effort(options)? - 1], encoding, decoding_memory(len)))
    }

    fn encode(&self, input: &Input<'_>, options: &Options) -> Result<Encoded> {
        let recipe = Recipe::of_strength(effort(options)?);
        let (mut coder, mut encoder) = (FrameCoder::new(&recipe), BinaryEncoder::new());
        let mut scanner = Scanner::new(input.data);
        let (mut gaps, mut done, mut frames, mut unchecked) = (Vec::new(), 0, 0, 0);
        while let Some((mut frame, place)) = scanner.next(&mut coder.span.planes) {
            gaps.extend_from_slice(&input.data[done..place.start]);
            coder.choices.code_gap(&mut encoder, place.start - done);
            coder.span.find_shapes();
            coder.code(&mut encoder, &mut frame)?;
            (done, frames) = (place.end, frames + 1);
            // A sample may take seven bytes, and a frame has many samples for each of its bytes.
            unchecked += frame.header.count() * frame.header.channels();
            if unchecked > input.data.len() / 4 {
                unchecked = 0;
                if encoder.clone().finish().len() > input.data.len() + SLACK {
                    return Err(input.decline("its own predictors do better"));
                }
            }
        }
        if frames == 0 {
            return Err(input.decline("it has no whole frame of sound"));
        }
        gaps.extend_from_slice(&input.data[done..]);
        coder.choices.code_gap(&mut encoder, input.data.len() - done);
        input.remark(format_args!("{frames} frames, and {} bytes around them", gaps.len()));

        let mut data = wrapping::pack(&gaps, &[], false)?;
        let mut params = Vec::new();
        put_varint(&mut params, gaps.len() as u64);
        put_varint(&mut params, data.len() as u64);
        recipe.write(&mut params);
        data.extend(encoder.finish_whole());
        Ok(Encoded::new(params, data))
    }

    fn decode(&self, params: &[u8], data: &[u8], mut output: &mut [u8]) -> Result<()> {
        let mut params = ByteReader::new(params);
        let mut gaps = vec![0; params.bounded(output.len(), "the length of the gaps")?];
        let (packed, data) = data.split_at(params.bounded(data.len(), "the packed length")?);
        let recipe = Recipe::read(params)?;
        wrapping::unpack(packed, &mut gaps, &mut [])?;

        let (mut coder, mut decoder) = (FrameCoder::new(&recipe), BinaryDecoder::new(data));
        let mut gaps = ByteReader::new(&gaps);
        loop {
            let gap_len = coder.choices.code_gap(&mut decoder, 0);
            append(&mut output, gaps.take(usize::try_from(gap_len).unwrap_or(usize::MAX))?)?;
            adaptive::check(&decoder)?;
            if output.is_empty() {
                return gaps.finish();
            }
            let mut frame = Frame::default();
            coder.code(&mut decoder, &mut frame)?;
            let least_len =
                (frame.header.count() * frame.header.channels()).div_ceil(MAX_SAMPLES_PER_BYTE);
            let bytes = frame.write(output.len()).filter(|bytes| bytes.len() >= least_len);
            let bytes = bytes.ok_or_else(|| Error::corrupt("a frame's length is out of range"))?;
            append(&mut output, &bytes)?;
        }
    }

    fn decode_memory(&self, _: &[u8], len: u64) -> Result<u64> {
        Ok(decoding_memory(len))
    }
}

/// The gaps, and either a copy of them or a frame as long as the block, in a vector that is
/// growing.
fn decoding_memory(len: u64) -> u64 {
    len.saturating_mul(4).saturating_add(FRAME_MEMORY)
}

/// Fills the start of `output`, and leaves it what follows.
fn append(output: &mut &mut [u8], bytes: &[u8]) -> Result<()> {
    let start = output.split_off_mut(..bytes.len());
    start.ok_or_else(|| Error::corrupt("a gap runs past the block"))?.copy_from_slice(bytes);
    Ok(())
}

/// What is learnt from frame to frame.
struct FrameCoder<'a> {
    recipe: &'a Recipe,
    choices: Choices,
    /// The engine starts afresh with each format.
    model: Option<Model>,
    formats: Formats,
    span: Span,
}

impl<'a> FrameCoder<'a> {
    fn new(recipe: &'a Recipe) -> Self {
        Self {
            recipe,
            choices: Choices::default(),
            model: None,
            formats: Formats::default(),
            span: Span::new(0),
        }
    }

    /// Writes `frame`, whose samples are in the span, or reads it.
    fn code<C: RangeCoder>(&mut self, coder: &mut C, frame: &mut Frame) -> Result<()> {
        self.choices.code_header(coder, frame)?;
        self.choices.code_predictors(coder, frame)?;
        self.choices.code_shapes(coder, frame, &mut self.span.shapes)?;
        let (channels, depth) = (frame.header.channels(), frame.depth);
        if C::DECODES {
            self.span.planes = vec![vec![0; frame.header.count()]; channels];
        }
        match self.formats.follow(frame) {
            Change::None => {}
            Change::Allowed => self.model = None,
            Change::TooMany => return Err(Error::corrupt("the format changes too often")),
        }
        let fresh = || Model::new::<Predictors<'_>>(self.recipe, Kernels::best(), channels, depth);
        let model = self.model.get_or_insert_with(fresh);
        model.code(coder, &mut self.span, Predictors::new(frame));
        if C::DECODES {
            frame.set_samples(&self.span.planes);
        }
        self.choices.code_partitions(coder, frame)
    }
}
