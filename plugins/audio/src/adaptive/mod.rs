//! The engine of `flac`, and of `audio` from effort 2 on. Encoder and decoder learn the same model
//! as they go.
//!
//! Each sample passes through these steps, every one of which then learns from it:
//!
//! 1. `solver`s predict it by least squares, each over its own length of the past;
//! 2. a `vote` averages them, and a `blend` corrects that by what the other channels just did,
//!    and by the hints of a [`Guide`];
//! 3. a cascade of long `filter`s predicts what is left;
//! 4. `scale` says how large the miss will be;
//! 5. `density`, the learned shape of the misses, gives the range coder its interval.

#[cfg(target_arch = "x86_64")]
mod avx2;
mod blend;
mod channel;
mod cholesky;
mod density;
mod filter;
mod kernels;
#[cfg(target_arch = "aarch64")]
mod neon;
mod recipe;
mod sample;
mod scale;
mod solver;
mod vote;
mod window;

use arc_coding::binary::{BinaryDecoder, BinaryEncoder};
use arc_coding::range::RangeCoder;
use arc_plugin_api::{Error, Result};

use self::channel::{Channel, Hint, Seat};
use self::density::Density;
pub use self::kernels::Kernels;
pub use self::recipe::Recipe;
use self::solver::Solver;
use crate::pcm::{Format, MAX_CHANNELS};
use crate::span::{self, Shape, Span};

/// Predictions, misses and scales have this many bits below a sample's lowest.
pub const FRACTION_BITS: u32 = 8;
/// The kernels take 32-bit values in multiples of this, and 16-bit values in multiples of twice
/// this.
const LANES: usize = 8;

/// Appends the coded `frames` to `data`, and returns the runs of shapes.
pub fn encode(
    recipe: &Recipe,
    kernels: Kernels,
    format: Format,
    frames: &[u8],
    data: &mut Vec<u8>,
) -> Vec<u8> {
    let mut model = Model::new::<Unguided>(recipe, kernels, format.channels, format.bits());
    let mut encoder = BinaryEncoder::new();
    let runs = span::encode(format, frames, |span| model.code(&mut encoder, span, Unguided));
    data.extend(encoder.finish_whole());
    runs
}

/// Undoes [`encode`].
pub fn decode(
    recipe: &Recipe,
    format: Format,
    runs: &[u8],
    data: &[u8],
    frames: &mut [u8],
) -> Result<()> {
    let mut model = Model::new::<Unguided>(recipe, Kernels::best(), format.channels, format.bits());
    let mut decoder = BinaryDecoder::new(data);
    span::decode(format, runs, frames, |span| {
        model.code(&mut decoder, span, Unguided);
        check(&decoder)
    })
}

/// Fails if the coded samples ran out, or were not something that an encoder writes.
pub fn check(decoder: &BinaryDecoder<'_>) -> Result<()> {
    if decoder.is_damaged() { Err(Error::corrupt("the coded samples are damaged")) } else { Ok(()) }
}

/// A source of predictions from outside the model.
pub trait Guide {
    const HAS_HINTS: bool;

    /// What it expects of each channel in frame `at` of a span, given the frames before.
    fn hints(&mut self, planes: &[Vec<i32>], at: usize) -> Option<[i64; MAX_CHANNELS]>;
}

struct Unguided;

impl Guide for Unguided {
    const HAS_HINTS: bool = false;

    #[inline(always)]
    fn hints(&mut self, _: &[Vec<i32>], _: usize) -> Option<[i64; MAX_CHANNELS]> {
        None
    }
}

pub struct Model {
    /// A solver for each group of channels, for each solver of the recipe.
    solvers: Vec<Solver>,
    channels: Vec<Channel>,
    /// The latest miss of each channel, in units of its scale.
    misses: [i32; MAX_CHANNELS],
    density: Density,
    /// The density and the scale models are tuned in the frames that have these bits clear.
    tuning_mask: usize,
    kernels: Kernels,
}

impl Model {
    /// A model for samples of `bits` bits, which is always given a guide of type `G`.
    pub fn new<G: Guide>(recipe: &Recipe, kernels: Kernels, channels: usize, bits: u32) -> Self {
        let mut solvers = Vec::new();
        let mut solvers_of = vec![Vec::new(); channels];
        for &spec in &recipe.solvers {
            for group in solvers_of.chunks_mut(spec.group) {
                for indices in group.iter_mut() {
                    indices.push(solvers.len());
                }
                solvers.push(Solver::new(spec, group.len(), kernels));
            }
        }
        let channel = |(index, solvers)| {
            let seat = Seat { index, channels, bits, has_hints: G::HAS_HINTS };
            Channel::new(recipe, kernels, seat, solvers)
        };
        let channels = solvers_of.into_iter().enumerate().map(channel).collect();
        let tuning_mask = (1 << recipe.tuning_bits) - 1;
        Self { solvers, channels, misses: [0; _], density: Density::new(), tuning_mask, kernels }
    }

    /// Writes the samples of the coded channels, or reads them. Either way it fills in the others.
    pub fn code(&mut self, coder: &mut impl RangeCoder, span: &mut Span, mut guide: impl Guide) {
        self.kernels.run(
            #[inline(always)]
            || {
                for frame in 0..span.frames() {
                    let hints = guide.hints(&span.planes, frame);
                    self.code_frame(coder, span, frame, hints);
                }
            },
        );
    }

    #[inline(always)]
    fn code_frame(
        &mut self,
        coder: &mut impl RangeCoder,
        span: &mut Span,
        frame: usize,
        hints: Option<[i64; MAX_CHANNELS]>,
    ) {
        let mut partner_miss = 0;
        for (index, channel) in self.channels.iter_mut().enumerate() {
            let (sample, miss) = match span.shapes[index] {
                Shape::Coded { wasted } => {
                    let hint = hints.map(|hints| Hint { value: hints[index], partner_miss });
                    let forecast = channel.predict(&self.solvers, &self.misses, hint, wasted);
                    let (sample, slots) =
                        forecast.code(coder, span.planes[index][frame], &self.density);
                    let miss = channel.learn(sample, &forecast);
                    self.misses[index] = forecast.scale.normalise(miss);
                    if frame & self.tuning_mask == 0 {
                        self.density.learn(slots);
                        channel.scale.tune(self.misses[index], forecast.scale);
                    }
                    (sample, miss)
                }
                Shape::Copy { of } => (span.planes[of][frame], 0),
                Shape::Constant(value) => (value, 0),
            };
            span.planes[index][frame] = sample;
            if let Some(hints) = hints {
                partner_miss = (i64::from(sample) << FRACTION_BITS) - hints[index];
            }
            for &solver in &channel.solvers {
                self.solvers[solver].push(sample, miss);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn portable_and_simd_kernels_give_the_same_bytes() {
        let mut rng = fastrand::Rng::with_seed(1);
        for (strength, channels) in [(1, 1), (2, 3), (3, 2)] {
            // A pure ramp makes the matrix singular, and the leap to full-scale noise saturates.
            let frames: Vec<u8> = (0..2400 * channels as i32)
                .map(|at| match at / channels as i32 / 600 {
                    0 => (at % 97 - 48).pow(2) * 100 + rng.i32(-9..9),
                    1 => at * 1000,
                    2 => rng.i32(..),
                    _ => rng.i32(-2..2),
                })
                .flat_map(i32::to_le_bytes)
                .collect();
            let format = Format::new(channels, 4, false, false).unwrap();
            let recipe = Recipe::of_strength(strength);
            let [portable, best] = [Kernels::PORTABLE, Kernels::best()].map(|kernels| {
                let mut data = Vec::new();
                encode(&recipe, kernels, format, &frames, &mut data);
                data
            });
            assert!(portable == best, "strength {strength}");
        }
    }
}
