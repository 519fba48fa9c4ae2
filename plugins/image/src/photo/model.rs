//! Everything that is learned while a picture is coded.

use arc_coding::range::RangeCoder;
use arc_coding::simd::Cpu;

use super::channel::Channel;
use super::direct::Direct;
use super::filter::Filter;
use super::history::History;
use super::recipe::Recipe;
use super::repeats::Recall;
use super::setup::{Setup, Traits};
use super::window::Window;
use crate::coder::Coder;

enum AnyChannel {
    /// It has a single level, so there is nothing to code.
    Constant,
    Direct(Box<Channel<Direct>>),
    Window(Box<Channel<Window>>),
}

/// The models of all channels, and the rows that they look at.
pub struct PictureModel {
    history: History,
    channels: Vec<AnyChannel>,
    cpu: Cpu,
}

impl PictureModel {
    /// A model that still lacks its channels.
    pub fn new(width: usize, channels: usize) -> Self {
        Self { history: History::new(width, channels), channels: Vec::new(), cpu: Cpu::detect() }
    }

    /// The most bytes that the model of such a picture allocates.
    pub fn memory(recipe: &Recipe, width: usize, channels: usize, pixels: usize) -> usize {
        let filters: usize = recipe.schedules().map(|it| Filter::memory(it, width)).sum();
        let each = History::memory(width) + filters + Recall::memory(pixels);
        let coder = |channel| {
            if recipe.is_direct(channel) { Direct::MEMORY } else { Window::memory(recipe, pixels) }
        };
        (0..channels).map(|channel| each + coder(channel) + size_of::<Channel<Window>>()).sum()
    }

    /// Adds the next channel, whose ranks reach `max_rank`.
    pub fn add_channel(&mut self, recipe: &Recipe, max_rank: u16, traits: Traits, pixels: usize) {
        let (index, width, max) = (self.channels.len(), self.history.width(), max_rank.into());
        let setup = Setup { index, width, pixels, max, traits, cpu: self.cpu };
        self.channels.push(if max == 0 {
            AnyChannel::Constant
        } else if recipe.is_direct(index) {
            AnyChannel::Direct(Box::new(Channel::new(setup, recipe, Direct::new(max))))
        } else {
            AnyChannel::Window(Box::new(Channel::new(setup, recipe, Window::new(&setup, recipe))))
        });
    }

    /// Codes row `y` of a channel, which the encoder gives and the decoder gets in `ranks`.
    pub fn code_row(
        &mut self,
        coder: &mut Coder<impl RangeCoder>,
        channel: usize,
        y: usize,
        ranks: &mut [u16],
    ) {
        self.history.start_row(channel, y);
        match &mut self.channels[channel] {
            AnyChannel::Constant => ranks.fill(0),
            AnyChannel::Direct(channel) => channel.code_row(coder, &mut self.history, ranks),
            AnyChannel::Window(channel) => channel.code_row(coder, &mut self.history, ranks),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::photo::recipe::EFFORTS;

    fn encode_ramps(recipe: &Recipe, cpu: Cpu) -> Vec<u8> {
        const SIDE: usize = 40;
        let mut rng = fastrand::Rng::with_seed(1);
        let mut model = PictureModel { cpu, ..PictureModel::new(SIDE, 3) };
        for _ in 0..3 {
            model.add_channel(recipe, 255, Traits::default(), SIDE * SIDE);
        }
        let mut coder = crate::coder::Encoder::new();
        for (y, channel) in (0..SIDE).flat_map(|y| [(y, 0), (y, 1), (y, 2)]) {
            let mut row: [u16; SIDE] =
                std::array::from_fn(|x| (2 * x + y + rng.usize(..=x)) as u16);
            model.code_row(&mut coder, channel, y, &mut row);
        }
        coder.finish()
    }

    #[test]
    fn the_bytes_do_not_depend_on_the_processor() {
        for recipe in EFFORTS.map(|effort| effort.recipe()) {
            assert_eq!(encode_ramps(&recipe, Cpu::detect()), encode_ramps(&recipe, Cpu::PORTABLE));
        }
    }
}
