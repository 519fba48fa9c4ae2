//! The model of a picture.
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
mod history;
mod repeats;
mod simd;
mod statistics;
mod taps;
mod window;

use arc_coding::binary::BitCoder;

use self::channel::Channel;
pub use self::contexts::Context;
pub use self::counter::{ByteModel, Counter};
use self::direct::Direct;
use self::filter::Filter;
use self::history::History;
use self::repeats::Recall;
use self::simd::Cpu;
use self::window::Window;
use super::range::SymbolCoder;
use super::recipe::{MAX_PREDICTORS, Recipe};

/// The samples in a cell.
const CELL: usize = 16;
/// Predictions and spreads are fixed point with this many bits of fraction.
const FRACTION_BITS: u32 = 5;
/// One rank, in that fixed point.
const ONE: i32 = 1 << FRACTION_BITS;

/// What the encoder tells the model about a channel.
#[derive(Clone, Copy, Debug, Default)]
pub struct Traits {
    /// The colour transform: filters see this channel less the first one.
    pub subtracts: bool,
    /// Neighbourhoods recur exactly, as in text and drawings.
    pub drawn: bool,
    /// Past errors are kept in units 2^this times as large as the finest.
    pub coarseness: u32,
}

impl Traits {
    const COARSENESS_BITS: u32 = 3;
    pub const MAX_COARSENESS: u32 = (1 << Self::COARSENESS_BITS) - 1;

    /// Codes the traits and returns them.
    pub fn code(self, coder: &mut impl BitCoder) -> Self {
        Self {
            subtracts: coder.code_raw(self.subtracts.into(), 1) == 1,
            drawn: coder.code_raw(self.drawn.into(), 1) == 1,
            coarseness: coder.code_raw(self.coarseness, Self::COARSENESS_BITS),
        }
    }
}

/// What the filters expect of a sample, in fixed point.
#[derive(Clone, Copy, Debug)]
struct Forecast {
    /// The opinion of each predictor.
    predictions: [i32; MAX_PREDICTORS],
    /// Their mean.
    centre: i32,
    /// The rank nearest to the centre, as a whole number.
    nearest: i32,
    /// How far the centre lies above that rank.
    offset: i32,
    /// The class of the spread, which is the expected distance of the sample from the centre.
    class: usize,
}

impl Forecast {
    /// The least spread, which bounds how sure a model can be.
    const MIN_SPREAD: i32 = 4;
    const MAX_SPREAD: i32 = (Self::MIN_SPREAD << (Self::CLASSES / 4)) - 1;
    /// The classes of spread, four to the octave.
    const CLASSES: usize = 72;

    /// The forecast of the first `count` predictions, with a spread of at least the least.
    #[inline(always)]
    fn new(predictions: [i32; MAX_PREDICTORS], count: usize, spread: i32) -> Self {
        let sum: i32 = predictions.iter().sum();
        let centre = if count == 1 { sum } else { (sum + count as i32 / 2) / count as i32 };
        let nearest = (centre + ONE / 2) >> FRACTION_BITS;
        let spread = spread.min(Self::MAX_SPREAD);
        let octave = (spread | Self::MIN_SPREAD).ilog2() - Self::MIN_SPREAD.ilog2();
        let class = (4 * octave as i32 + (spread >> octave & 3)) as usize;
        Self { predictions, centre, nearest, offset: centre - nearest * ONE, class }
    }

    fn least_spread(class: usize) -> i32 {
        (Self::MIN_SPREAD + class as i32 % 4) << (class / 4)
    }
}

/// Spends the bits for a sample, given a forecast.
trait SampleCoder {
    /// The most predictors that it listens to.
    const PREDICTORS: usize;

    /// Codes the rank at column `x` of the current row and returns it, at most the highest rank.
    fn code(
        &mut self,
        coder: &mut impl SymbolCoder,
        forecast: &Forecast,
        history: &History,
        x: usize,
        rank: i32,
    ) -> i32;
}

enum AnyChannel {
    /// It has a single level, so there is nothing to code.
    Constant,
    Direct(Box<Channel<Direct>>),
    Window(Box<Channel<Window>>),
}

/// Everything that is learned while a picture is coded.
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
        let setup = channel::Setup { index, width, pixels, max, traits, cpu: self.cpu };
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
        coder: &mut impl SymbolCoder,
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

/// Folds `values` into a hash whose high bits are the best.
#[inline(always)]
fn hash<const N: usize>(seed: u32, values: [i32; N]) -> u32 {
    /// 2^32 over the golden ratio.
    const MULTIPLIER: u32 = 0x9e37_79b1;
    let fold =
        |hash: u32, value: i32| (hash.rotate_left(5) ^ value as u32).wrapping_mul(MULTIPLIER);
    values.into_iter().fold(seed.wrapping_mul(MULTIPLIER), fold)
}

/// The bits of the index of a hash table for a channel of `pixels` samples, at most `max`.
fn table_bits(pixels: usize, max: u32) -> u32 {
    /// Slots for each sample, as a power of two. More collide less and miss the cache more.
    const SLOTS_LOG: u32 = 4;
    (pixels.max(1).ilog2() + SLOTS_LOG).min(max)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::lossless::range::RangeEncoder;
    use crate::lossless::recipe::EFFORTS;

    fn encode_ramps(recipe: &Recipe, cpu: Cpu) -> Vec<u8> {
        const SIDE: usize = 40;
        let mut rng = fastrand::Rng::with_seed(1);
        let mut model = PictureModel { cpu, ..PictureModel::new(SIDE, 3) };
        (0..3).for_each(|_| model.add_channel(recipe, 255, Traits::default(), SIDE * SIDE));
        let mut coder = RangeEncoder::new();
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
            assert_eq!(encode_ramps(&recipe, Cpu::detect()), encode_ramps(&recipe, Cpu::default()));
        }
    }
}
