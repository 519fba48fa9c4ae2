//! What the filters look at.

use super::history::Plane::{Across, Down, Error, Haze, Miss, Slope, Unit};
use super::history::Tap;
use super::recipe::{MAX_TAPS, TAP_GROUP};

/// The most taps of a filter that lie to the left in the current row.
pub const NEAR: usize = 3;

/// The quantity that a filter predicts, and its taps in falling order of worth.
pub struct TapSet {
    pub target: Tap,
    /// The taps whose values are not known until the sample before is.
    pub near: [Tap; NEAR],
    /// The weights of the first taps before anything is learned, in eighths.
    pub first_weights: [i16; 3],
    own: [Tap; MAX_TAPS],
    /// Taps in each earlier channel.
    earlier: [Tap; 12],
}

/// Predicts the step from the left neighbour. Differences along a tree that spans the neighbourhood
/// say as much as the samples do, and are far less correlated, so the fit converges quickly.
#[rustfmt::skip]
pub const PREDICTOR: TapSet = TapSet {
    target: Across.at(0, 0),
    near: [Down.at(-1, 0), Across.at(-1, 0), Across.at(-2, 0)],
    first_weights: [-2, 6, 1],
    own: [
        Down.at(-1, 0), Across.at(0, 1), Across.at(1, 1), Across.at(-1, 0),
        Down.at(0, 1), Across.at(-1, 1), Across.at(1, 2), Across.at(0, 2),
        Across.at(2, 1), Across.at(-2, 0), Down.at(0, 2), Across.at(-1, 2),
        Across.at(2, 2), Across.at(-2, 1), Across.at(3, 1), Across.at(-2, 2),
        Across.at(1, 3), Across.at(0, 3), Down.at(0, 3), Error.at(0, 2),
        Across.at(3, 2), Across.at(-1, 3), Across.at(2, 3), Across.at(-3, 1),
        Across.at(4, 1), Across.at(-2, 3), Across.at(3, 3), Across.at(-3, 2),
        Across.at(4, 2), Error.at(-1, 1), Error.at(0, 1), Error.at(1, 1),
    ],
    earlier: [
        Error.at(0, 0), Across.at(0, 0), Down.at(0, 0), Across.at(0, 1),
        Across.at(1, 0), Across.at(1, 1), Across.at(-1, 0), Down.at(0, 1),
        Across.at(-1, 1), Across.at(2, 0), Across.at(1, 2), Across.at(0, 2),
    ],
};

/// Predicts the size of the error.
#[rustfmt::skip]
pub const SPREAD: TapSet = TapSet {
    target: Miss.at(0, 0),
    near: [Miss.at(-1, 0), Miss.at(-2, 0), Miss.at(-3, 0)],
    first_weights: [2, 2, 4],
    own: [
        Miss.at(-1, 0), Miss.at(0, 1), Haze.at(0, 1), Miss.at(-2, 0),
        Unit.at(0, 0), Miss.at(1, 1), Slope.at(0, 1), Miss.at(-3, 0),
        Miss.at(-1, 1), Haze.at(-3, 1), Haze.at(3, 1), Slope.at(1, 1),
        Miss.at(0, 2), Slope.at(-2, 1), Miss.at(2, 1), Haze.at(1, 1),
        Haze.at(-1, 1), Slope.at(-1, 1), Miss.at(-2, 1), Miss.at(1, 2),
        Miss.at(-1, 2), Slope.at(0, 2), Haze.at(6, 1), Haze.at(-6, 1),
        Miss.at(3, 1), Miss.at(0, 3), Slope.at(2, 1), Miss.at(2, 2),
        Miss.at(-2, 2), Haze.at(0, 3), Slope.at(1, 2), Miss.at(-3, 1),
    ],
    earlier: [
        Miss.at(0, 0), Haze.at(0, 0), Slope.at(0, 0), Miss.at(1, 0),
        Miss.at(-1, 0), Haze.at(0, 1), Slope.at(1, 0), Miss.at(0, 1),
        Miss.at(2, 0), Slope.at(-1, 0), Miss.at(-2, 0), Slope.at(0, 1),
    ],
};

/// How many channels back each tap of a group lies: in the first channel, the second, and the rest.
const SOURCES: [[u8; TAP_GROUP]; 3] =
    [[0; TAP_GROUP], [0, 0, 0, 1, 0, 1, 0, 0], [0, 0, 0, 1, 2, 0, 1, 0]];

impl TapSet {
    /// The first `count` taps of a filter for `channel`.
    pub fn taps(&self, channel: usize, count: usize) -> Vec<Tap> {
        let mut lists = [self.own.iter(), self.earlier.iter(), self.earlier.iter()];
        let sources = SOURCES[channel.min(2)].iter().cycle().take(count);
        sources
            .filter_map(|&back| Some(Tap { back, ..*lists[usize::from(back)].next()? }))
            .collect()
    }
}
