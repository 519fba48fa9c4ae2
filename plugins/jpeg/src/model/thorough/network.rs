//! A neural network with one hidden layer, trained by gradient descent.
//!
//! Inputs, units and outputs have 11 fractional bits, and errors 12. Weights have 15, so that one
//! instruction multiplies sixteen of them.

use arc_coding::simd::{Lanes, Row, WIDTH};

/// The inputs in use.
const INPUTS: usize = 40;

pub type Inputs = [Row; INPUTS.div_ceil(WIDTH)];
pub type Outputs = [Row; 2];

/// How fast the weights of the outputs and of the units learn, as multiples of the rate.
const OUTPUT_RATE: i16 = 20;
const HIDDEN_RATE: i16 = 25;

/// A unit's biases take this many 32768ths of its step. Each sees few lessons, so it is a lot.
const BIAS_RATE: i16 = 2048;

/// A unit is at most 4. Greater ones would take steps so long that learning never settles again.
const MAX_UNIT: i16 = 8191;

/// The first weights are random, and below these. Larger ones take longer to forget.
const FIRST_INPUT_WEIGHT: i16 = 4096;
const FIRST_OUTPUT_WEIGHT: i16 = 256;

/// Sixteen hidden units.
struct Group {
    /// For each input, its weight in each unit.
    inputs: [Row; INPUTS],
    /// For each unit, its weight in each output.
    outputs: [Outputs; WIDTH],
    /// For each coefficient, what is added to each unit.
    biases: [Row; 64],
    /// The latest values of the units.
    units: Row,
}

pub struct Network {
    groups: Vec<Group>,
}

impl Network {
    pub fn new(groups: usize) -> Self {
        let mut noise = Noise(0x9e37_79b9);
        let group = |_| Group {
            inputs: std::array::from_fn(|_| noise.row(FIRST_INPUT_WEIGHT)),
            outputs: std::array::from_fn(|_| {
                [noise.row(FIRST_OUTPUT_WEIGHT), noise.row(FIRST_OUTPUT_WEIGHT)]
            }),
            biases: [Row::default(); _],
            units: Row::default(),
        };
        Self { groups: (0..groups).map(group).collect() }
    }

    /// The outputs for the coefficient at `index` in zigzag order.
    #[inline(always)]
    pub fn predict<L: Lanes>(&mut self, index: usize, inputs: &Inputs) -> [L; 2] {
        let mut outputs = [L::splat(0); 2];
        for group in &mut self.groups {
            let mut sums = L::load(&group.biases[index]);
            for (at, weights) in group.inputs.iter().enumerate() {
                sums = sums.wrapping_add(L::load(weights).mul_rounded(input(inputs, at)));
            }
            group.units = sums.max(L::splat(0)).min(L::splat(MAX_UNIT)).row();
            for (weights, &unit) in group.outputs.iter().zip(&group.units.0) {
                for (output, weights) in outputs.iter_mut().zip(weights) {
                    *output = output.wrapping_add(L::load(weights).mul_rounded(L::splat(unit)));
                }
            }
        }
        outputs
    }

    /// Learns by how much each of the last outputs should have been greater. `rate` is at most
    /// 1275.
    #[inline(always)]
    pub fn learn<L: Lanes>(&mut self, index: usize, inputs: &Inputs, errors: &Outputs, rate: i16) {
        let errors = [L::load(&errors[0]), L::load(&errors[1])];
        let output_rate = L::splat(OUTPUT_RATE * rate);
        let output_steps = [errors[0].mul_rounded(output_rate), errors[1].mul_rounded(output_rate)];
        let hidden_rate = L::splat(HIDDEN_RATE * rate);
        for group in &mut self.groups {
            let mut blame = Row::default();
            for ((weights, &unit), blame) in
                group.outputs.iter_mut().zip(&group.units.0).zip(&mut blame.0)
            {
                *blame =
                    (L::dot_all(errors, [L::load(&weights[0]), L::load(&weights[1])]) >> 13) as i16;
                add(&mut weights[0], output_steps[0], unit);
                add(&mut weights[1], output_steps[1], unit);
            }
            let active = L::load(&group.units).greater(L::splat(0));
            let steps = L::load(&blame).and(active).mul_rounded(hidden_rate);
            add(&mut group.biases[index], steps, BIAS_RATE);
            for (weights, inputs) in group.inputs.chunks_mut(WIDTH).zip(inputs) {
                for (weights, &input) in weights.iter_mut().zip(&inputs.0) {
                    add(weights, steps, input);
                }
            }
        }
    }
}

/// Marsaglia's xorshift generator.
struct Noise(u32);

impl Noise {
    /// Numbers whose magnitudes are at most `limit`.
    fn row(&mut self, limit: i16) -> Row {
        let mut row = Row::default();
        for lane in &mut row.0 {
            self.0 ^= self.0 << 13;
            self.0 ^= self.0 >> 17;
            self.0 ^= self.0 << 5;
            *lane = (((self.0 as i32 >> 16) * i32::from(limit)) >> 15) as i16;
        }
        row
    }
}

/// Adds `factor` 32768ths of `steps` to `weights`.
#[inline(always)]
fn add<L: Lanes>(weights: &mut Row, steps: L, factor: i16) {
    *weights = L::load(weights).saturating_add(steps.mul_rounded(L::splat(factor))).row();
}

/// An input, in every lane.
#[inline(always)]
fn input<L: Lanes>(inputs: &Inputs, at: usize) -> L {
    L::splat(inputs[at / WIDTH].0[at % WIDTH])
}
