//! What weighs the evidence about a coefficient: the network, biases for each frequency, and the
//! rates at which they learn.

use arc_coding::simd::{Lanes, Row};

use super::network::{Inputs, Network, Outputs};
use crate::model::grid::Frequency;
use crate::model::signal::{EDGE_CLUES, WEIGHT_BITS, first_weights};

/// The outputs are the weights of 24 clues, then the scale, then additions to the log-odds of the
/// first decisions. This is the lane of the scale in the second row.
pub const SCALE: usize = 8;

/// The bits that biases have beyond those of outputs, so that small lessons add up.
const FRACTION_BITS: u32 = 5;

/// The periods of 256 lessons after which half of the boost of the network's rate is left.
const HALF_LIFE: u32 = 200;

/// The rate of the biases: its floor, its boost, and the lessons after which half of that is left.
/// A high boost serves small pictures, and a low floor large ones.
const BIAS_FLOOR: u32 = 800;
const BIAS_BOOST: u32 = 24_000;
const BIAS_HALF_LIFE: u32 = 120;

/// The size of the network, and how fast it learns.
#[derive(Clone, Copy, Debug)]
pub struct Training {
    /// Its groups of 16 hidden units.
    pub groups: u8,
    /// The rate that it settles at.
    pub rate_floor: u8,
    /// What is added to that at first, in fours.
    pub rate_boost: u8,
}

impl Training {
    pub const MAX_GROUPS: usize = 8;
}

pub struct Judge {
    training: Training,
    network: Network,
    /// For each coefficient, in zigzag order.
    biases: Vec<Biases>,
    lessons: u32,
    rate: i16,
}

/// What is added to the network's outputs for one coefficient.
struct Biases {
    values: Outputs,
    fractions: Outputs,
    lessons: u32,
    rate: i16,
}

impl Judge {
    pub fn new(training: Training) -> Self {
        let biases = (0..64).map(|index| Biases::new(Frequency::at(index))).collect();
        Self {
            training,
            network: Network::new(training.groups.into()),
            biases,
            lessons: 0,
            rate: 0,
        }
    }

    /// Keeps what was learnt, but gets ready for change.
    pub fn end_component(&mut self) {
        self.lessons /= 16;
        for biases in &mut self.biases {
            biases.lessons = 0;
        }
    }

    /// What it says about the coefficient at `index` before it has seen the evidence.
    #[inline(always)]
    pub fn biases(&self, index: usize) -> &Outputs {
        &self.biases[index].values
    }

    /// What the evidence adds to that.
    #[inline(always)]
    pub fn weigh<L: Lanes>(&mut self, index: usize, inputs: &Inputs) -> [L; 2] {
        self.network.predict(index, inputs)
    }

    /// Learns by how much each of the last outputs should have been greater.
    #[inline(always)]
    pub fn learn<L: Lanes>(&mut self, index: usize, inputs: &Inputs, errors: &Outputs) {
        if self.lessons.is_multiple_of(256) {
            let Training { rate_floor, rate_boost, .. } = self.training;
            self.rate =
                fading(rate_floor.into(), 4 * u32::from(rate_boost), HALF_LIFE, self.lessons / 256);
        }
        self.lessons += 1;
        self.network.learn::<L>(index, inputs, errors, self.rate);
        self.biases[index].learn::<L>(errors);
    }
}

impl Biases {
    /// At first only the edges count, the scale is half the usual miss, and ends are rare.
    fn new(at: Frequency) -> Self {
        const ONE: i16 = 1 << WEIGHT_BITS;
        let mut values = Outputs::default();
        values[0].0[..EDGE_CLUES].copy_from_slice(&first_weights(at));
        values[1].0[SCALE..][..2].copy_from_slice(&[-ONE / 2, -ONE]);
        Self { values, fractions: [Row::default(); _], lessons: 0, rate: 0 }
    }

    #[inline(always)]
    fn learn<L: Lanes>(&mut self, errors: &Outputs) {
        if self.lessons.is_multiple_of(16) {
            self.rate = fading(BIAS_FLOOR, BIAS_BOOST, BIAS_HALF_LIFE, self.lessons);
        }
        self.lessons += 1;
        for ((values, fractions), errors) in
            self.values.iter_mut().zip(&mut self.fractions).zip(errors)
        {
            let sum =
                L::load(errors).mul_rounded(L::splat(self.rate)).wrapping_add(L::load(fractions));
            *values = L::load(values).saturating_add(sum.shift_right(FRACTION_BITS)).row();
            *fractions = sum.and(L::splat((1 << FRACTION_BITS) - 1)).row();
        }
    }
}

fn fading(floor: u32, boost: u32, half_life: u32, age: u32) -> i16 {
    (floor + boost * half_life / (half_life + age)) as i16
}
