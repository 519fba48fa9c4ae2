//! The contexts that may vote on a rank.

use super::forecast::Place;
use super::hash::hash;

/// What a context looks at. A channel's *hue* is its difference from the channel before.
///
/// The first group scores ranks or hues as they are, and so learns which colours exist. The second
/// scores residuals, and so learns how a sample relates to its neighbours.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Context {
    /// Nothing: the histogram of the channel.
    Histogram,
    /// The earlier channels of this pixel.
    Palette,
    /// The hue of the channel before.
    Tint,
    /// How the two later channels differ from this one in the pixel above.
    TintAbove,
    /// How the next channel differs from the one before in the pixel above.
    NextHueAbove,
    /// That, and the channel before in this pixel.
    NextColourAbove,

    /// The ranks to the left and above.
    Neighbours,
    /// The hues to the left, above, and above right.
    Hues,
    /// The hue above, and the forecast.
    HueAbove,
    /// How the whole pixel differs from the one to the left.
    StepAcross,
    /// How the whole pixel differs from the one above.
    StepDown,
    /// How far the first predictor leans from the centre.
    FirstOpinion,
    /// The same for the second.
    SecondOpinion,
    /// The place in a grid of 8 by 8 pixels, as sensors and decoded JPEG files have.
    Grid,
}

impl Context {
    /// All of them, in the order of their bits in a set.
    pub const ALL: [Self; 14] = [
        Self::Histogram,
        Self::Palette,
        Self::Tint,
        Self::TintAbove,
        Self::NextHueAbove,
        Self::NextColourAbove,
        Self::Neighbours,
        Self::Hues,
        Self::HueAbove,
        Self::StepAcross,
        Self::StepDown,
        Self::FirstOpinion,
        Self::SecondOpinion,
        Self::Grid,
    ];

    /// The hash of the context at `place`, and how far from there its window lies.
    #[inline(always)]
    pub fn locate(self, place: Place<'_>) -> (u32, i32) {
        let Place { forecast, history, x } = place;
        let rank = |ahead, right, up| history.rank(ahead, right, up, x);
        let (nearest, class) = (forecast.nearest, forecast.class as i32);
        let (previous, before) = (rank(-1, 0, 0), rank(-2, 0, 0));
        let residual = |right, up| rank(0, right, up) - nearest;
        let hue = |right, up| residual(right, up) + previous - rank(-1, right, up);
        let step = |right, up| {
            [residual(right, up), previous - rank(-1, right, up), before - rank(-2, right, up)]
        };
        let above = |ahead, base| rank(ahead, 0, 1) - rank(base, 0, 1);
        let opinion = |predictor: usize| {
            [
                (forecast.predictions[predictor] - forecast.centre) >> (class / 4 - 1).max(0),
                class / 2,
            ]
        };
        let seed = self as u32 + 1;
        match self {
            Self::Histogram => (hash(seed, []), nearest),
            Self::Palette => (hash(seed, [previous, before]), nearest),
            Self::Tint => (hash(seed, [previous - before]), nearest - previous),
            Self::TintAbove => (hash(seed, [above(1, 0), above(2, 0)]), nearest),
            Self::NextHueAbove => (hash(seed, [above(1, -1)]), nearest - previous),
            Self::NextColourAbove => (hash(seed, [previous, above(1, -1)]), nearest),
            Self::Neighbours => (hash(seed, [residual(-1, 0), residual(0, 1), class / 4]), 0),
            Self::Hues => (hash(seed, [hue(-1, 0), hue(0, 1), hue(1, 1)]), 0),
            Self::HueAbove => (hash(seed, [hue(0, 1), forecast.offset >> 3, class / 2]), 0),
            Self::StepAcross => (hash(seed, step(-1, 0)), 0),
            Self::StepDown => (hash(seed, step(0, 1)), 0),
            Self::FirstOpinion => (hash(seed, opinion(0)), 0),
            Self::SecondOpinion => (hash(seed, opinion(1)), 0),
            Self::Grid => (hash(seed, [(x % 8) as i32, (history.y() % 8) as i32, class / 4]), 0),
        }
    }
}
