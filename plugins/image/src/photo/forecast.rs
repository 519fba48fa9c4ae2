//! What the filters hand to a sample coder.

use super::history::History;

/// The most predictors whose results are averaged.
pub const MAX_PREDICTORS: usize = 4;
/// Predictions and spreads are fixed point with this many bits of fraction.
pub const FRACTION_BITS: u32 = 5;
/// One rank, in that fixed point.
pub const ONE: i32 = 1 << FRACTION_BITS;

/// What the filters expect of a sample, in fixed point.
#[derive(Clone, Copy, Debug)]
pub struct Forecast {
    /// The opinion of each predictor.
    pub predictions: [i32; MAX_PREDICTORS],
    /// Their mean.
    pub centre: i32,
    /// The rank nearest to the centre, as a whole number.
    pub nearest: i32,
    /// How far the centre lies above that rank.
    pub offset: i32,
    /// The class of the spread, which is the expected distance of the sample from the centre.
    pub class: usize,
}

impl Forecast {
    /// The least spread, which bounds how sure a model can be.
    pub const MIN_SPREAD: i32 = 4;
    pub const MAX_SPREAD: i32 = (Self::MIN_SPREAD << (Self::CLASSES / 4)) - 1;
    /// The classes of spread, four to the octave.
    pub const CLASSES: usize = 72;

    /// The forecast of the first `count` predictions, with a spread of at least the least.
    #[inline(always)]
    pub fn new(predictions: [i32; MAX_PREDICTORS], count: usize, spread: i32) -> Self {
        let sum: i32 = predictions.iter().sum();
        let centre = if count == 1 { sum } else { (sum + count as i32 / 2) / count as i32 };
        let nearest = (centre + ONE / 2) >> FRACTION_BITS;
        let spread = spread.min(Self::MAX_SPREAD);
        let octave = (spread | Self::MIN_SPREAD).ilog2() - Self::MIN_SPREAD.ilog2();
        let class = (4 * octave as i32 + (spread >> octave & 3)) as usize;
        Self { predictions, centre, nearest, offset: centre - nearest * ONE, class }
    }

    pub fn least_spread(class: usize) -> i32 {
        (Self::MIN_SPREAD + class as i32 % 4) << (class / 4)
    }
}

/// A sample that is about to be coded.
#[derive(Clone, Copy)]
pub struct Place<'a> {
    pub forecast: &'a Forecast,
    pub history: &'a History,
    /// Its column in the current row of the history.
    pub x: usize,
}
