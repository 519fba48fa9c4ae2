//! The model of screen content: text, icons, charts and flat colour.
//!
//! Such pictures repeat themselves exactly, so the model takes a pixel as one colour, and prefers
//! recalling it to predicting it. From the cheapest to the dearest, a pixel is:
//!
//! 1. part of a [run](runs), where the row above has no edge. Nine in ten are;
//! 2. what a trusted [link](links) to an earlier place says;
//! 3. one of a few [guesses], each of which a mix of contexts accepts or refuses;
//! 4. [spelt out](spelling), channel by channel.
//!
//! One model serves all pictures of a block, so that each knows the letters of those before it.

mod ballot;
mod canvas;
mod guesses;
mod links;
mod model;
mod nibbles;
mod recents;
mod refused;
mod runs;
mod settings;
mod spelling;

pub use self::model::{Extent, ScreenModel};
pub use self::settings::Settings;
use crate::coder::{Decoder, Encoder};
use crate::picture::{Area, View};

/// The most bytes that coding pictures of this extent allocates.
pub fn memory(settings: &Settings, extent: &Extent) -> u64 {
    ScreenModel::memory(settings, extent) + (2 * extent.width * size_of::<u32>()) as u64
}

/// Codes the pixels of `view`, apart from those in `holes`.
pub fn encode(
    coder: &mut Encoder,
    model: &mut ScreenModel,
    view: &View<'_>,
    holes: &[Area],
    block: &[u8],
) {
    model.start_picture(view.width(), view.shape().channels);
    let (mut row, mut above) = (vec![0; view.width()], vec![u32::MAX; view.width()]);
    for y in 0..view.height() {
        view.load_colours(block, y, &mut row);
        // Nothing is cheaper than the row above.
        for hole in holes.iter().filter(|hole| hole.rows.contains(&y)) {
            row[hole.columns.clone()].copy_from_slice(&above[hole.columns.clone()]);
        }
        model.code_row(coder, &row);
        std::mem::swap(&mut row, &mut above);
    }
}

/// The inverse of [`encode`], which fills the holes with anything.
pub fn decode(coder: &mut Decoder<'_>, model: &mut ScreenModel, view: &View<'_>, block: &mut [u8]) {
    model.start_picture(view.width(), view.shape().channels);
    let unknown = vec![0; view.width()];
    for y in 0..view.height() {
        view.store_colours(model.code_row(coder, &unknown), y, block);
    }
}
