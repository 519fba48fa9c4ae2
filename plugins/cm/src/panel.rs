//! Turns small observations, such as bit histories, into inputs for a mixer.

use arc_coding::mixing::{BitHistory, Counter};
use arc_coding::simd::{Row, WIDTH};

use crate::params::{Learning, MAX_CONTEXTS};

/// The most lanes in a panel.
pub const MAX_LANES: usize = MATCH_LANES + MAX_CONTEXTS;

/// The first lanes observe matches, and the others bit histories.
pub const MATCH_LANES: usize = 2;

/// Each lane gives its probability as log-odds, which speak loudest near certainty, and as it is.
pub const INPUTS_PER_LANE: usize = 2;

const LANES_PER_ROW: usize = WIDTH / INPUTS_PER_LANE;

/// What one lane has learnt.
#[derive(Clone)]
struct Lane {
    /// The inputs that follow from each estimate, ready to be copied.
    inputs: [[i16; INPUTS_PER_LANE]; 256],
    estimates: [Counter; 256],
    /// Keeps the same observation of different lanes out of the same set of the cache.
    _padding: [u8; 64],
}

impl Lane {
    fn new(estimates: [Counter; 256]) -> Self {
        Self { inputs: estimates.map(Counter::inputs), estimates, _padding: [0; 64] }
    }
}

#[repr(align(64))]
struct Inputs([Row; MAX_LANES / LANES_PER_ROW]);

/// Tells which bytes are studied: all at first, and then ever fewer.
pub struct Timetable {
    lessons: u32,
    /// The bytes to pass over before the next lesson.
    rest: u32,
    max_rest: u32,
}

impl Timetable {
    /// The lessons after which the rest between two of them grows by one byte.
    const TERM: u32 = 1 << 14;

    pub fn new(learning: Learning) -> Self {
        Self { lessons: 0, rest: 0, max_rest: learning.max_rest.into() }
    }

    /// Starts a byte, and tells whether to learn from it.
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
}

/// For each lane, learns the chance of a one after each of 256 observations. Observation 0 means
/// that the lane knows nothing.
///
/// These chances hardly change once they are learnt, so a panel studies ever fewer of the bytes.
pub struct Panel {
    lanes: Box<[Lane; MAX_LANES]>,
    inputs: Inputs,
    /// How many rows of inputs are in use.
    rows: usize,
    pub timetable: Timetable,
}

impl Panel {
    /// The bytes that a panel allocates.
    pub const MEMORY: u64 = size_of::<[Lane; MAX_LANES]>() as u64;

    /// What a bit history's own counts are worth at the start, in observations.
    const PRIOR_COUNT: u32 = 4;

    /// A panel that has learnt nothing, for the matches and so many `contexts`.
    pub fn new(contexts: usize, learning: Learning) -> Self {
        let machine = BitHistory::shared();
        let prior = |state| Counter::new(machine.estimate(state), Self::PRIOR_COUNT);
        let history = Lane::new(std::array::from_fn(prior));
        let mut lanes = Box::new(std::array::from_fn(|_| history.clone()));
        lanes[..MATCH_LANES].fill(Lane::new([Counter::EVEN; 256]));
        let rows = (MATCH_LANES + contexts).div_ceil(LANES_PER_ROW);
        Self {
            lanes,
            inputs: Inputs(Default::default()),
            rows,
            timetable: Timetable::new(learning),
        }
    }

    /// Sets the inputs of `lane`.
    #[inline(always)]
    pub fn observe(&mut self, lane: usize, observation: u8) {
        let (pairs, _) = Row::flatten_mut(&mut self.inputs.0).as_chunks_mut();
        pairs[lane] = self.lanes[lane].inputs[usize::from(observation)];
    }

    /// The inputs of the lanes in use.
    #[inline(always)]
    pub fn inputs(&self) -> &[Row] {
        &self.inputs.0[..self.rows.min(MAX_LANES / LANES_PER_ROW)]
    }

    /// Records that `bit` followed `observation` in `lane`.
    #[inline(always)]
    pub fn learn(&mut self, lane: usize, observation: u8, bit: bool) {
        let Lane { inputs, estimates, .. } = &mut self.lanes[lane];
        let at = usize::from(observation);
        estimates[at].learn(bit, Counter::MAX_MEMORY);
        inputs[at] = estimates[at].inputs();
        inputs[0] = [0; INPUTS_PER_LANE];
    }
}
