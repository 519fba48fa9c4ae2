//! The model of a photograph.
//!
//! A row is coded one channel after another, in cells of sixteen samples. Linear filters predict
//! each sample from its neighbours and from earlier channels, and one more predicts how far off
//! they will be. Their weights are fitted by least squares to what was coded nearby, so nothing is
//! transmitted. Weights stay fixed within a cell, which lets vector instructions do most of the
//! work before the first of its samples is known.

mod channel;
mod contexts;
mod counter;
mod direct;
mod distribution;
mod filter;
mod forecast;
mod hash;
mod history;
mod levels;
mod model;
mod recipe;
mod repeats;
mod setup;
mod simd;
mod statistics;
mod survey;
mod taps;
mod window;

use arc_coding::binary::BitCoder;

pub use self::counter::ByteModel;
use self::levels::Levels;
use self::model::PictureModel;
pub use self::recipe::{EFFORTS, Recipe};
use self::setup::Traits;
use crate::coder::{Decoder, Encoder};
use crate::picture::View;

/// The most bytes that coding a photograph of this size allocates.
pub fn memory(recipe: &Recipe, width: usize, channels: usize, pixels: usize) -> usize {
    PictureModel::memory(recipe, width, channels, pixels) + channels * Levels::MEMORY + 2 * width
}

/// Codes the samples of `view`.
pub fn encode(coder: &mut Encoder, recipe: &Recipe, view: &View<'_>, block: &[u8]) {
    let (levels, mut model) = start(coder, recipe, view, survey::survey(view, block));
    let mut row = vec![0; view.width()];
    for y in 0..view.height() {
        for (channel, levels) in levels.iter().enumerate() {
            view.load(block, channel, y, &mut row);
            levels.to_ranks(&mut row);
            model.code_row(coder, channel, y, &mut row);
        }
    }
}

/// The inverse of [`encode`].
pub fn decode(coder: &mut Decoder<'_>, recipe: &Recipe, view: &View<'_>, block: &mut [u8]) {
    let unknown = vec![Default::default(); view.shape().channels];
    let (levels, mut model) = start(coder, recipe, view, unknown);
    let mut row = vec![0; view.width()];
    for y in 0..view.height() {
        for (channel, levels) in levels.iter().enumerate() {
            model.code_row(coder, channel, y, &mut row);
            levels.to_values(&mut row);
            view.store(&row, channel, y, block);
        }
    }
}

/// Codes what the survey found of each channel, and starts the model that it calls for.
fn start(
    coder: &mut impl BitCoder,
    recipe: &Recipe,
    view: &View<'_>,
    survey: Vec<(Levels, Traits)>,
) -> (Vec<Levels>, PictureModel) {
    let bits = 8 * view.shape().sample.size() as u32;
    let mut model = PictureModel::new(view.width(), view.shape().channels);
    let mut all_levels = Vec::new();
    for (levels, traits) in survey {
        let levels = levels.code(coder, bits, view.pixels());
        model.add_channel(recipe, levels.max_rank(), traits.code(coder), view.pixels());
        all_levels.push(levels);
    }
    (all_levels, model)
}
