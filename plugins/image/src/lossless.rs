//! The `image` codec.

use arc_coding::simd::Cpu;
use arc_plugin_api::{
    Codec, Cost, Descriptor, Encoded, Error, Fit, Input, Options, Result, Search, Stretch,
};

use crate::coder::{Decoder, Encoder};
use crate::formats;
use crate::formats::raster::{MAX_CHANNELS, MAX_WIDTH, Raster};
use crate::header_model::HeaderModel;
use crate::layout::{Layout, MAX_PICTURES};
use crate::photo::{self, ByteModel, EFFORTS};
use crate::picture::Area;
use crate::plan::{MAX_BLOCK_INSETS, Plan, Treatment};
use crate::screen::{self, Extent, ScreenModel, Settings};
use crate::triage::Triage;

const DEFAULT_EFFORT: usize = 2;
/// A block is left to a general codec if more than half of it, and more than this many bytes, are
/// not samples.
const MAX_OTHER_BYTES: usize = 1 << 16;
/// Covers the rasters that the encoder's parsers list, and the histogram and rows of its surveys.
const SURVEY_MEMORY: u64 = 64 << 20;

/// Lossless coding of the samples in PNM, BMP, TIFF, DICOM and FITS files.
pub struct Image;

/// The decoder of version 1, which has only the model of photographs.
pub struct ImageVersion1;

impl Codec for Image {
    fn describe(&self) -> Descriptor {
        let summary =
            "models of photographs and of screen content, for PNM, BMP, TIFF, DICOM and FITS";
        let mut descriptor = Descriptor::new("image", 2, summary)
            .option("effort", &DEFAULT_EFFORT.to_string(), "1 (fastest) to 4 (smallest)")
            .per_file();
        for (offset, signature) in formats::signatures() {
            descriptor = descriptor.signature(offset, signature);
        }
        descriptor
    }

    fn probe(&self, input: &Input<'_>) -> Fit {
        let holds_a_row = |raster: &Raster| {
            let present = input.origin.len.saturating_sub(raster.offset);
            raster.rows > 0 && present >= raster.shape.stride() as u64
        };
        if formats::rasters(input).iter().any(holds_a_row) { Fit::Recognised } else { Fit::No }
    }

    fn find(&self, search: &Search<'_>) -> Option<Stretch> {
        formats::find(search)
    }

    fn cost(&self, len: u64, options: &Options) -> Result<Cost> {
        let effort = effort(options)?;
        let samples = usize::try_from(len).unwrap_or(usize::MAX);
        let photos = (1..=MAX_CHANNELS).map(|channels| {
            let pixels = samples / channels;
            photo::memory(&EFFORTS[effort - 1].recipe(), pixels.min(MAX_WIDTH), channels, pixels)
        });
        let screens = screen::memory(&Settings::of(effort), &Extent::largest(len, MAX_WIDTH));
        let decode = block_memory(len, MAX_PICTURES, photos.max().unwrap_or(0), screens);
        let survey = SURVEY_MEMORY.min(len.saturating_mul(1 << 14).saturating_add(1 << 20));
        let encode = len.saturating_mul(3).saturating_add(decode + survey);
        Ok(Cost::new(EFFORTS[effort - 1].time, encode, decode))
    }

    fn encode(&self, input: &Input<'_>, options: &Options) -> Result<Encoded> {
        let effort = effort(options)?;
        let (block, layout) = (input.data, Layout::find(input));
        let other_len = layout.other_len(block.len());
        if layout.pictures.is_empty() {
            return Err(Error::Declined);
        }
        if other_len > MAX_OTHER_BYTES.max(block.len() / 2) {
            return Err(input.decline("most of it is not pixels"));
        }
        let plan = plan(layout, block, effort);
        input.remark(summary(&plan));

        let mut coder = Encoder::new();
        let mut headers = HeaderModel::new(other_len);
        for &byte in plan.layout.gaps(block.len()).flat_map(|gap| &block[gap]) {
            headers.code(&mut coder, byte);
        }
        drop(headers);
        encode_pictures(&mut coder, &plan, block);
        Ok(Encoded::new(plan.write(), coder.finish()))
    }

    fn decode(&self, params: &[u8], data: &[u8], output: &mut [u8]) -> Result<()> {
        let plan = Plan::read(params, output.len())?;
        let mut coder = Decoder::new(data);
        let mut headers = HeaderModel::new(plan.layout.other_len(output.len()));
        for gap in plan.layout.gaps(output.len()) {
            output[gap].fill_with(|| headers.code(&mut coder, 0));
        }
        drop(headers);
        decode_pictures(&mut coder, &plan, output);
        Ok(())
    }

    fn decode_memory(&self, params: &[u8], len: u64) -> Result<u64> {
        Ok(plan_memory(&Plan::read(params, usize::try_from(len).unwrap_or(usize::MAX))?, len))
    }
}

impl Codec for ImageVersion1 {
    fn describe(&self) -> Descriptor {
        let summary = "least-squares prediction for PNM, BMP, TIFF and DICOM images";
        Descriptor::new("image", 1, summary).decode_only()
    }

    fn encode(&self, _: &Input<'_>, _: &Options) -> Result<Encoded> {
        Err(Error::Declined)
    }

    fn decode(&self, params: &[u8], data: &[u8], output: &mut [u8]) -> Result<()> {
        let plan = Plan::read_version_1(params, output.len())?;
        let mut coder = Decoder::new(data);
        let mut bytes = ByteModel::new();
        for gap in plan.layout.gaps(output.len()) {
            output[gap].fill_with(|| bytes.code(&mut coder, 0));
        }
        decode_pictures(&mut coder, &plan, output);
        Ok(())
    }

    fn decode_memory(&self, params: &[u8], len: u64) -> Result<u64> {
        let plan = Plan::read_version_1(params, usize::try_from(len).unwrap_or(usize::MAX))?;
        let models = ByteModel::MEMORY + photo_memory(&plan);
        Ok(Layout::memory(plan.layout.pictures.len(), len) + models as u64)
    }
}

fn effort(options: &Options) -> Result<usize> {
    options.number("effort", DEFAULT_EFFORT, 1..=EFFORTS.len())
}

fn plan(layout: Layout, block: &[u8], effort: usize) -> Plan {
    let (recipe, settings) = (EFFORTS[effort - 1].recipe(), Settings::of(effort));
    // The fastest recipe would lose even photographs to the other model, which is ten times slower.
    let judge = EFFORTS[effort.max(DEFAULT_EFFORT) - 1].recipe();
    let mut insets_left = MAX_BLOCK_INSETS;
    let mut treatments = Vec::new();
    for picture in &layout.pictures {
        let triage = Triage { picture, block, recipe: &judge, settings: &settings };
        let mut treatment = triage.treatment();
        if let Treatment::Screen(insets) = &mut treatment {
            insets.truncate(insets_left);
            insets_left -= insets.len();
        }
        treatments.push(treatment);
    }
    Plan::new(layout, treatments, recipe, settings)
}

fn summary(plan: &Plan) -> String {
    let photos: usize = plan.photos().map(|view| view.pixels()).sum();
    let all: usize = plan.layout.pictures.iter().map(|picture| picture.pixels()).sum();
    format!("{} pixels as screen content, {photos} as photographs", all - photos)
}

fn encode_pictures(coder: &mut Encoder, plan: &Plan, block: &[u8]) {
    if let Some(settings) = &plan.settings {
        let mut model = ScreenModel::new(settings, &plan.extent(), Cpu::detect());
        for (view, insets) in plan.screens() {
            screen::encode(coder, &mut model, &view, insets, block);
        }
    }
    if let Some(recipe) = &plan.recipe {
        for view in plan.photos() {
            photo::encode(coder, recipe, &view, block);
        }
    }
}

fn decode_pictures(coder: &mut Decoder<'_>, plan: &Plan, block: &mut [u8]) {
    if let Some(settings) = &plan.settings {
        let mut model = ScreenModel::new(settings, &plan.extent(), Cpu::detect());
        for (view, _) in plan.screens() {
            screen::decode(coder, &mut model, &view, block);
        }
    }
    if let Some(recipe) = &plan.recipe {
        for view in plan.photos() {
            photo::decode(coder, recipe, &view, block);
        }
    }
}

fn photo_memory(plan: &Plan) -> usize {
    let Some(recipe) = &plan.recipe else { return 0 };
    let each =
        plan.photos().map(|it| photo::memory(recipe, it.width(), it.shape().channels, it.pixels()));
    each.max().unwrap_or(0)
}

fn plan_memory(plan: &Plan, len: u64) -> u64 {
    let screens = plan.settings.map_or(0, |settings| screen::memory(&settings, &plan.extent()));
    block_memory(len, plan.layout.pictures.len(), photo_memory(plan), screens)
}

/// The models take turns, and the plan outlasts them.
fn block_memory(len: u64, pictures: usize, photos: usize, screens: u64) -> u64 {
    const INSETS: u64 = (MAX_BLOCK_INSETS * size_of::<Area>()) as u64;
    let model = HeaderModel::memory(len).max(photos as u64).max(screens);
    Layout::memory(pictures, len) + INSETS + model
}
