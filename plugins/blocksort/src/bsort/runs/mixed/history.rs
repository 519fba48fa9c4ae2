//! What the choices of a mixed model know of the runs so far.

use arc_coding::simd::WIDTH;

use super::counts::Counts;
use crate::bsort::runs::recent::Recent;

/// Ranks and classes in four groups each, for contexts that look back over several runs.
const RANK_GROUPS: [u8; WIDTH] = [0, 1, 2, 2, 2, 2, 2, 2, 2, 2, 2, 2, 2, 2, 2, 3];
const CLASS_GROUPS: [u8; WIDTH] = [0, 1, 2, 2, 2, 2, 3, 3, 3, 3, 3, 3, 3, 3, 3, 3];

/// The evidence that the choices share.
pub struct History {
    pub recent: Recent,
    /// The symbols of the last hundred or so runs.
    pub lately: Counts,
    /// For each symbol, those of the runs after it.
    pub successors: Vec<Counts>,
    /// For each symbol, those of the runs after the next. Only a thorough model has them.
    pub second_successors: Vec<Counts>,
}

impl History {
    #[inline(always)]
    pub fn after_current(&self) -> &Counts {
        &self.successors[self.recent.current()]
    }

    #[inline(always)]
    pub fn after_previous(&self) -> &Counts {
        &self.second_successors[self.recent.previous()]
    }

    /// The groups of the last three ranks and of the last class, in a byte.
    #[inline(always)]
    pub fn pattern(&self) -> usize {
        let rank = |back| RANK_GROUPS[self.recent.rank(back)];
        usize::from(rank(0) | rank(1) << 2 | rank(2) << 4 | CLASS_GROUPS[self.recent.class(0)] << 6)
    }
}
