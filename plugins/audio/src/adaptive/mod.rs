//! The engine of efforts 2 to 4, in which encoder and decoder learn the same model as they go.
//!
//! Each sample passes through these steps, every one of which then learns from it:
//!
//! 1. `solver`s predict it by least squares, each over its own length of the past;
//! 2. a `vote` averages them, and a `blend` corrects that by what the other channels just did;
//! 3. a cascade of long `filter`s predicts what is left;
//! 4. `scale` says how large the miss will be;
//! 5. `density`, the learned shape of the misses, gives the range coder its interval.

mod blend;
mod channel;
mod cholesky;
mod density;
mod filter;
mod kernels;
mod recipe;
mod sample;
mod scale;
#[cfg(target_arch = "x86_64")]
mod simd;
mod solver;
mod vote;
mod window;

use arc_coding::binary::{BinaryDecoder, BinaryEncoder};
use arc_coding::range::RangeCoder;
use arc_plugin_api::{Error, Result};

use self::channel::Channel;
use self::density::Density;
pub use self::kernels::Kernels;
pub use self::recipe::Recipe;
use self::solver::Solver;
use crate::pcm::{Format, MAX_CHANNELS};
use crate::span::{self, Shape, Span};

/// Predictions, misses and scales have this many bits below a sample's lowest.
const FRACTION_BITS: u32 = 8;
/// The kernels take 32-bit values in multiples of this, and 16-bit values in multiples of twice this.
const LANES: usize = 8;

/// Appends the coded `frames` to `data`, and returns the runs of shapes.
pub fn encode(
    recipe: &Recipe,
    kernels: Kernels,
    format: Format,
    frames: &[u8],
    data: &mut Vec<u8>,
) -> Vec<u8> {
    let mut model = Model::new(recipe, kernels, format);
    let mut encoder = BinaryEncoder::new();
    let runs = span::encode(format, frames, |span| model.code(&mut encoder, span));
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
    let mut model = Model::new(recipe, Kernels::best(), format);
    let mut decoder = BinaryDecoder::new(data);
    span::decode(format, runs, frames, |span| {
        model.code(&mut decoder, span);
        check(&decoder)
    })
}

/// Fails if the coded samples ran out, or were not something that an encoder writes.
pub fn check(decoder: &BinaryDecoder<'_>) -> Result<()> {
    if decoder.is_damaged() { Err(Error::corrupt("the coded samples are damaged")) } else { Ok(()) }
}

struct Model {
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
    fn new(recipe: &Recipe, kernels: Kernels, format: Format) -> Self {
        let mut solvers = Vec::new();
        let mut solvers_of = vec![Vec::new(); format.channels];
        for &spec in &recipe.solvers {
            for group in solvers_of.chunks_mut(spec.group) {
                for indices in group.iter_mut() {
                    indices.push(solvers.len());
                }
                solvers.push(Solver::new(spec, group.len(), kernels));
            }
        }
        let channels = (solvers_of.into_iter().enumerate())
            .map(|(index, solvers)| Channel::new(recipe, kernels, format, index, solvers))
            .collect();
        let tuning_mask = (1 << recipe.tuning_bits) - 1;
        Self { solvers, channels, misses: [0; _], density: Density::new(), tuning_mask, kernels }
    }

    fn code(&mut self, coder: &mut impl RangeCoder, span: &mut Span) {
        self.kernels.run(
            #[inline(always)]
            || {
                for frame in 0..span.frames() {
                    self.code_frame(coder, span, frame);
                }
            },
        );
    }

    #[inline(always)]
    fn code_frame(&mut self, coder: &mut impl RangeCoder, span: &mut Span, frame: usize) {
        for (index, channel) in self.channels.iter_mut().enumerate() {
            let (sample, miss) = match span.shapes[index] {
                Shape::Coded { wasted } => {
                    let forecast = channel.predict(&self.solvers, &self.misses, wasted);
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
        for (effort, channels) in [(2, 1), (3, 3), (4, 2)] {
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
            let recipe = Recipe::for_effort(effort).unwrap();
            let [portable, best] = [Kernels::PORTABLE, Kernels::best()].map(|kernels| {
                let mut data = Vec::new();
                encode(&recipe, kernels, format, &frames, &mut data);
                data
            });
            assert!(portable == best, "effort {effort}");
        }
    }
}
