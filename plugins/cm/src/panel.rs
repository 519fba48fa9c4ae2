//! Turns small observations, such as bit histories, into inputs for a mixer.

use crate::bit_history::BitHistory;
use crate::kernel::{VECTOR_LEN, Vector};
use crate::logistic::{STRETCH_BITS, stretch};
use crate::params::Learning;

/// The most lanes in a panel.
pub const MAX_LANES: usize = 32;

/// The first lanes observe matches, and the others bit histories.
pub const MATCH_LANES: usize = 2;

/// Each lane gives its probability as log-odds, which speak loudest near certainty, and as it is.
pub const INPUTS_PER_LANE: usize = 2;

/// A probability in the high 22 bits; how often it was updated in the low ones.
#[derive(Clone, Copy)]
struct Estimate(u32);

impl Estimate {
    const COUNT_BITS: u32 = 10;
    const MAX_COUNT: u32 = (1 << Self::COUNT_BITS) - 1;
    const EVEN: Self = Self(1 << 31);

    #[inline(always)]
    fn inputs(self) -> [i16; INPUTS_PER_LANE] {
        let probability = self.0 >> (32 - STRETCH_BITS);
        [stretch(probability), (probability as i16 - (1 << (STRETCH_BITS - 1))) >> 1]
    }

    /// Moves 1 / (count + 2) of the way to `bit`.
    #[inline(always)]
    fn update(&mut self, bit: bool) {
        /// For each count, the share of the way with 16 fractional bits, and the count's increase.
        static STEPS: [[u16; 2]; 1 << Estimate::COUNT_BITS] = {
            let mut steps = [[0; 2]; 1 << Estimate::COUNT_BITS];
            let mut count = 0;
            while count <= Estimate::MAX_COUNT {
                let share = (1 << 16) / (count + 2);
                steps[count as usize] = [share as u16, (count < Estimate::MAX_COUNT) as u16];
                count += 1;
            }
            steps
        };
        let [share, increase] = STEPS[(self.0 & Self::MAX_COUNT) as usize];
        let target = i64::from(bit) * i64::from(u32::MAX) + i64::from(!bit) * (1 << 17);
        let change = ((target - i64::from(self.0)) * i64::from(share)) >> 16;
        self.0 = self.0.wrapping_add(change as u32 & !Self::MAX_COUNT) + u32::from(increase);
    }
}

/// What one lane has learnt.
#[derive(Clone)]
struct Lane {
    /// The inputs that follow from each estimate, ready to be copied.
    inputs: [[i16; INPUTS_PER_LANE]; 256],
    estimates: [Estimate; 256],
    /// Keeps the same observation of different lanes out of the same set of the cache.
    _padding: [u8; 64],
}

impl Lane {
    fn new(estimates: [Estimate; 256]) -> Self {
        Self { inputs: estimates.map(Estimate::inputs), estimates, _padding: [0; 64] }
    }
}

#[repr(align(64))]
struct Inputs([Vector; MAX_LANES * INPUTS_PER_LANE / VECTOR_LEN]);

/// For each lane, learns the chance of a one after each of 256 observations. Observation 0 means
/// that the lane knows nothing.
///
/// These chances hardly change once they are learnt, so a panel studies ever fewer of the bytes.
pub struct Panel {
    lanes: Box<[Lane; MAX_LANES]>,
    inputs: Inputs,
    lessons: u32,
    /// The bytes to pass over before the next lesson.
    rest: u32,
    max_rest: u32,
}

impl Panel {
    /// The bytes that a panel allocates.
    pub const MEMORY: u64 = size_of::<[Lane; MAX_LANES]>() as u64;

    /// What a bit history's own counts are worth at the start, in observations.
    const PRIOR_COUNT: u32 = 4;

    /// The lessons after which the rest between two of them grows by one byte.
    const TERM: u32 = 1 << 14;

    /// A panel that has learnt nothing.
    pub fn new(learning: Learning) -> Self {
        let machine = BitHistory::shared();
        let prior = |state| Estimate(machine.estimate(state) << 16 | Self::PRIOR_COUNT);
        let history = Lane::new(std::array::from_fn(prior));
        let mut lanes = Box::new(std::array::from_fn(|_| history.clone()));
        lanes[..MATCH_LANES].fill(Lane::new([Estimate::EVEN; 256]));
        let max_rest = learning.max_rest.into();
        Self { lanes, inputs: Inputs(Default::default()), lessons: 0, rest: 0, max_rest }
    }

    /// Sets the inputs of `lane`.
    #[inline(always)]
    pub fn observe(&mut self, lane: usize, observation: u8) {
        let (inputs, _) = self.inputs.0.as_flattened_mut().as_chunks_mut();
        inputs[lane] = self.lanes[lane].inputs[usize::from(observation)];
    }

    /// The inputs of all lanes.
    #[inline(always)]
    pub fn inputs(&self) -> &[Vector] {
        &self.inputs.0
    }

    /// Starts a byte, and tells whether to [`learn`](Self::learn) from it.
    #[inline(always)]
    pub fn attends(&mut self) -> bool {
        if self.rest > 0 {
            self.rest -= 1;
            return false;
        }
        self.lessons = self.lessons.saturating_add(1);
        self.rest = (self.lessons / Self::TERM).min(self.max_rest);
        true
    }

    /// Records that `bit` followed `observation` in `lane`.
    #[inline(always)]
    pub fn learn(&mut self, lane: usize, observation: u8, bit: bool) {
        let (Lane { inputs, estimates, .. }, at) =
            (&mut self.lanes[lane], usize::from(observation));
        estimates[at].update(bit);
        inputs[at] = estimates[at].inputs();
        inputs[0] = [0; INPUTS_PER_LANE];
    }
}
