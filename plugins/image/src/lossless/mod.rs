//! The `image` codec.

mod lanes;
mod layout;
mod levels;
mod model;
mod range;
mod recipe;
mod survey;

use arc_coding::binary::BitCoder;
use arc_coding::bytes::ByteReader;
use arc_plugin_api::{Codec, Cost, Descriptor, Encoded, Error, Fit, Input, Options, Result};

use self::layout::{Layout, MAX_RUNS, Picture};
use self::levels::Levels;
use self::model::{ByteModel, PictureModel, Traits};
use self::range::{RangeDecoder, RangeEncoder};
use self::recipe::{EFFORTS, Effort, Recipe};
use crate::formats::{self, MAX_CHANNELS, MAX_WIDTH};

const DEFAULT_EFFORT: usize = 2;
/// A block is left to a general codec if more than half of it, and more than this many bytes, are
/// not samples.
const MAX_OTHER_BYTES: usize = 1 << 16;
/// Covers the rasters that the encoder's parsers list, and the histogram and rows of its survey.
const SURVEY_MEMORY: u64 = 48 << 20;
/// Covers one run of a layout, with room for its vector to grow.
const RUN_MEMORY: usize = 128;

/// Lossless coding of the samples in PNM, BMP, TIFF and DICOM files.
pub struct Image;

impl Codec for Image {
    fn describe(&self) -> Descriptor {
        Descriptor::new("image", 1, "least-squares prediction for PNM, BMP, TIFF and DICOM images")
            .option("effort", &DEFAULT_EFFORT.to_string(), "1 (fastest) to 4 (smallest)")
            .per_file()
    }

    fn probe(&self, input: &Input<'_>) -> Fit {
        let file = &input.origin;
        let holds_a_row = |raster: &formats::Raster| {
            raster.rows > 0
                && file.len.saturating_sub(raster.offset) >= raster.shape.stride() as u64
        };
        if formats::rasters(file).iter().any(holds_a_row) { Fit::Recognised } else { Fit::No }
    }

    fn cost(&self, len: u64, options: &Options) -> Result<Cost> {
        let effort = effort(options)?;
        let pixels = usize::try_from(len).unwrap_or(usize::MAX);
        let model = (1..=MAX_CHANNELS).map(|channels| {
            let pixels = pixels / channels;
            picture_memory(&effort.recipe(), pixels.min(MAX_WIDTH), channels, pixels)
        });
        let decode = block_memory(len, model.max());
        let survey = SURVEY_MEMORY.min(len.saturating_mul(1 << 14).saturating_add(1 << 20));
        let encode = len.saturating_mul(3).saturating_add(decode + survey);
        Ok(Cost::new(effort.time, encode, decode))
    }

    fn encode(&self, input: &Input<'_>, options: &Options) -> Result<Encoded> {
        let recipe = effort(options)?.recipe();
        let (block, layout) = (input.data, Layout::find(input));
        let other_bytes: usize = layout.gaps(block.len()).map(|gap| gap.len()).sum();
        if layout.pictures.is_empty() || other_bytes > MAX_OTHER_BYTES.max(block.len() / 2) {
            return Err(Error::Declined);
        }
        let mut coder = RangeEncoder::new();
        let mut bytes = ByteModel::new();
        for &byte in layout.gaps(block.len()).flat_map(|gap| &block[gap]) {
            bytes.code(&mut coder, byte);
        }
        for picture in &layout.pictures {
            encode_picture(&mut coder, &recipe, picture, block);
        }
        let mut params = Vec::new();
        recipe.write(&mut params);
        layout.write(&mut params);
        Ok(Encoded::new(params, coder.finish()))
    }

    fn decode(&self, params: &[u8], data: &[u8], output: &mut [u8]) -> Result<()> {
        let (recipe, layout) = read_params(params, output.len())?;
        let mut coder = RangeDecoder::new(data);
        let mut bytes = ByteModel::new();
        for gap in layout.gaps(output.len()) {
            output[gap].fill_with(|| bytes.code(&mut coder, 0));
        }
        for picture in &layout.pictures {
            decode_picture(&mut coder, &recipe, picture, output);
        }
        Ok(())
    }

    fn decode_memory(&self, params: &[u8], len: u64) -> Result<u64> {
        let (recipe, layout) = read_params(params, usize::try_from(len).unwrap_or(usize::MAX))?;
        let model = layout.pictures.iter().map(|picture| {
            picture_memory(&recipe, picture.shape.width, picture.shape.channels, picture.pixels())
        });
        Ok(block_memory(len, model.max()))
    }
}

fn effort(options: &Options) -> Result<&'static Effort> {
    Ok(&EFFORTS[options.number("effort", DEFAULT_EFFORT, 1..=EFFORTS.len())? - 1])
}

fn read_params(params: &[u8], len: usize) -> Result<(Recipe, Layout)> {
    let mut params = ByteReader::new(params);
    let read = (Recipe::read(&mut params)?, Layout::read(&mut params, len)?);
    params.finish()?;
    Ok(read)
}

fn picture_memory(recipe: &Recipe, width: usize, channels: usize, pixels: usize) -> usize {
    PictureModel::memory(recipe, width, channels, pixels) + channels * Levels::MEMORY + 2 * width
}

fn block_memory(len: u64, largest_picture: Option<usize>) -> u64 {
    let layout = len.min(MAX_RUNS as u64) * RUN_MEMORY as u64;
    layout + (ByteModel::MEMORY + largest_picture.unwrap_or(0)) as u64
}

/// Codes what the survey found of each channel, and starts the model that it calls for.
fn start_picture(
    coder: &mut impl BitCoder,
    recipe: &Recipe,
    picture: &Picture,
    survey: Vec<(Levels, Traits)>,
) -> (Vec<Levels>, PictureModel) {
    let bits = 8 * picture.shape.sample.size() as u32;
    let mut model = PictureModel::new(picture.shape.width, picture.shape.channels);
    let start_channel = |(levels, traits): (Levels, Traits)| {
        let levels = levels.code(coder, bits, picture.pixels());
        model.add_channel(recipe, levels.max_rank(), traits.code(coder), picture.pixels());
        levels
    };
    (survey.into_iter().map(start_channel).collect(), model)
}

fn encode_picture(coder: &mut RangeEncoder, recipe: &Recipe, picture: &Picture, block: &[u8]) {
    let (levels, mut model) = start_picture(coder, recipe, picture, survey::survey(picture, block));
    let mut row = vec![0; picture.shape.width];
    for y in 0..picture.height() {
        for (channel, levels) in levels.iter().enumerate() {
            picture.load(block, channel, y, &mut row);
            levels.to_ranks(&mut row);
            model.code_row(coder, channel, y, &mut row);
        }
    }
}

fn decode_picture(
    coder: &mut RangeDecoder<'_>,
    recipe: &Recipe,
    picture: &Picture,
    block: &mut [u8],
) {
    let unknown = vec![Default::default(); picture.shape.channels];
    let (levels, mut model) = start_picture(coder, recipe, picture, unknown);
    let mut row = vec![0; picture.shape.width];
    for y in 0..picture.height() {
        for (channel, levels) in levels.iter().enumerate() {
            model.code_row(coder, channel, y, &mut row);
            levels.to_values(&mut row);
            picture.store(&row, channel, y, block);
        }
    }
}
