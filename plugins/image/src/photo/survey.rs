//! The encoder's look at a picture before it is coded.

use super::levels::Levels;
use super::setup::Traits;
use crate::picture::View;

/// Pairs of rows that are examined. More cost time and rarely change a decision.
const SURVEYED_ROWS: usize = 32;
/// A step of more than this many ranks is a sharp edge, as is one of a quarter of all ranks.
const SHARP_STEP: u32 = 12;
/// A channel is drawn rather than photographed if one in this many of its uneven samples repeats
/// one neighbour exactly and is a sharp edge away from the other.
const DRAWN_ONE_IN: u64 = 12;
/// The mean step between neighbours above which errors are kept in coarser units, so that they
/// seldom saturate.
const FINE_MEAN_STEP: u64 = 64;

/// The levels and the traits of each channel.
pub fn survey(picture: &View<'_>, block: &[u8]) -> Vec<(Levels, Traits)> {
    let levels: Vec<_> =
        (0..picture.shape().channels).map(|channel| levels(picture, block, channel)).collect();
    let ranks = |channel: usize, y: usize| {
        let mut row = vec![0; picture.width()];
        picture.load(block, channel, y, &mut row);
        levels[channel].to_ranks(&mut row);
        row.into_iter().map(i32::from)
    };
    let steps = |sharp_step: u32, row: &dyn Fn(usize) -> Vec<i32>| {
        let mut steps = Steps::default();
        for y in (0..picture.height()).step_by(picture.height().div_ceil(SURVEYED_ROWS)) {
            steps.add(&row(y.saturating_sub(1)), &row(y), sharp_step);
        }
        steps
    };
    let traits = |channel: usize| {
        let sharp_step = SHARP_STEP.min(u32::from(levels[channel].max_rank()) / 4);
        let alone = steps(sharp_step, &|y| ranks(channel, y).collect());
        let relative = steps(sharp_step, &|y| {
            ranks(channel, y).zip(ranks(0, y)).map(|(a, b)| a - b).collect()
        });
        let subtracts = channel > 0 && relative.total < alone.total;
        let chosen = if subtracts { &relative } else { &alone };
        let mean_step = chosen.total / (2 * chosen.uneven).max(1);
        let coarseness = (2 * mean_step / FINE_MEAN_STEP).max(1).ilog2();
        let drawn = alone.sharp * DRAWN_ONE_IN > alone.uneven;
        Traits { subtracts, drawn, coarseness: coarseness.min(Traits::MAX_COARSENESS) }
    };
    let traits: Vec<_> = (0..levels.len()).map(traits).collect();
    levels.into_iter().zip(traits).collect()
}

fn levels(picture: &View<'_>, block: &[u8], channel: usize) -> Levels {
    let mut counts = vec![0; 1 << (8 * picture.shape().sample.size())];
    let mut row = vec![0; picture.width()];
    for y in 0..picture.height() {
        picture.load(block, channel, y, &mut row);
        for &value in &row {
            counts[usize::from(value)] += 1;
        }
    }
    Levels::of(&counts)
}

/// How samples differ from their neighbours to the left and above.
#[derive(Default)]
struct Steps {
    /// The sum of all differences.
    total: u64,
    /// Samples that differ from a neighbour.
    uneven: u64,
    /// Samples that equal one neighbour and are far from the other.
    sharp: u64,
}

impl Steps {
    fn add(&mut self, above: &[i32], row: &[i32], sharp_step: u32) {
        for (pair, above) in row.windows(2).zip(&above[1..]) {
            let (across, down) = (pair[1].abs_diff(pair[0]), pair[1].abs_diff(*above));
            self.total += u64::from(across + down);
            self.uneven += u64::from(across + down > 0);
            self.sharp += u64::from(across.min(down) == 0 && across.max(down) > sharp_step);
        }
    }
}
