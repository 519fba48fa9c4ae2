//! Turns what is remembered of one context into inputs for the network.

use arc_coding::mixing::{BitHistory, Counter};
use arc_coding::simd::{Row, WIDTH};

/// A lane gives the log-odds after its observation, and those after its clue.
pub const INPUTS_PER_LANE: usize = 2;

/// The lanes whose inputs fill a row.
pub const LANES_PER_ROW: usize = WIDTH / INPUTS_PER_LANE;

/// The values of a clue.
const CLUES: usize = 2048;

/// What a bit history's own counts are worth at the start, in observations.
const PRIOR_COUNT: u32 = 4;

/// The estimates for observations come first, and then those for clues.
const ESTIMATES: usize = 256 + CLUES;

/// Learns the chance of a one after each observation, such as a bit history, and after each *clue*,
/// which tells other things. 0 stands for no observation and no clue.
#[derive(Clone)]
pub struct Lane {
    /// The log-odds of the estimates, which are read more often than they change.
    log_odds: [i16; ESTIMATES],
    estimates: [Counter; ESTIMATES],
    /// The two estimates that were last asked.
    asked: [u16; INPUTS_PER_LANE],
}

impl Lane {
    /// A lane that knows nothing of its observations.
    pub const BLANK: Self =
        Self { log_odds: [0; ESTIMATES], estimates: [Counter::EVEN; ESTIMATES], asked: [0; 2] };

    /// A lane that observes bit histories.
    pub fn for_histories() -> Self {
        let mut lane = Self::BLANK;
        for state in 1..256 {
            lane.estimates[state] = Counter::new(BitHistory::shared().estimate(state), PRIOR_COUNT);
            lane.log_odds[state] = lane.estimates[state].inputs()[0];
        }
        lane
    }

    /// The inputs for a decision.
    #[inline(always)]
    pub fn observe(&mut self, observation: u8, clue: usize) -> [i16; INPUTS_PER_LANE] {
        let asked = [usize::from(observation), 256 + clue % CLUES];
        self.asked = [asked[0] as u16, asked[1] as u16];
        [self.log_odds[asked[0]], self.log_odds[asked[1]]]
    }

    /// Records that `bit` followed what it last observed.
    #[inline(always)]
    pub fn learn(&mut self, bit: bool) {
        for at in self.asked.map(usize::from) {
            self.estimates[at].learn(bit, Counter::MAX_MEMORY);
            self.log_odds[at] = self.estimates[at].inputs()[0];
        }
        (self.log_odds[0], self.log_odds[256]) = (0, 0);
    }
}

/// The inputs in `rows`, lane by lane.
#[inline(always)]
pub fn by_lane(rows: &mut [Row]) -> &mut [[i16; INPUTS_PER_LANE]] {
    Row::flatten_mut(rows).as_chunks_mut().0
}

/// For each bit history, its chance of a one in sixteenths.
pub fn leanings() -> [u8; 256] {
    std::array::from_fn(|state| (BitHistory::shared().estimate(state) >> 12) as u8)
}
