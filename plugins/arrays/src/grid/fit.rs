//! Fits a predictor to a sample of a section, by weighted least squares.
//!
//! A miss costs its logarithm, so halving a small one gains as much as halving a large one. Hence
//! each place counts in inverse proportion to how rough the grid is there, and then to how far it
//! was missed. Only the basic operations on floats are used, which round alike on every machine.

use std::ops::Range;

use super::plan::Plan;
use super::predictor::{Predictor, Tap, WEIGHT_BITS};
use super::sample;
use crate::number::Words;

/// One number in this many is looked at, within these bounds. More fit better, and take longer.
const SAMPLE_FRACTION: usize = 16;
const SAMPLE_COUNTS: Range<usize> = 1024..4096;
/// A tap needs this many places to be fitted by, and to pay for itself.
const PLACES_PER_TAP: usize = 32;
/// The diagonal is raised by this share, which keeps the weights of redundant taps tame.
const RIDGE: f64 = 1e-9;
/// Larger weights mean that the fit has failed.
const MAX_WEIGHT: f64 = 64.0;

/// Each place of the sample: its inputs, and then its target, all less the value before it.
struct Places {
    numbers: Vec<f64>,
    inputs: usize,
}

/// The taps lie at some of `distances`, the first of them first. The first must be 1.
pub fn predictor(
    plan: &Plan,
    words: Words<'_>,
    section: Range<usize>,
    distances: &[usize],
) -> Predictor {
    let count = (section.len() / SAMPLE_FRACTION).clamp(SAMPLE_COUNTS.start, SAMPLE_COUNTS.end);
    let value = |index: usize| plan.value(words.get(index));
    let has_values = |&index: &usize| index > 0 && value(index).and(value(index - 1)).is_some();
    let indices: Vec<usize> = sample::indices(section, count).filter(has_values).collect();
    let Some(distances) = distances.get(1..distances.len().min(indices.len() / PLACES_PER_TAP))
    else {
        return Predictor::default();
    };
    let mut values: Vec<i64> = indices.iter().filter_map(|&index| value(index)).collect();
    let centre = *values.select_nth_unstable(indices.len() / 2).1;

    // The pull towards the centre is one more input. It is all there is to predict noise by.
    let mut places = Places { numbers: Vec::new(), inputs: distances.len() + 1 };
    for index in indices {
        let last = value(index - 1).unwrap_or(0);
        let tapped = distances.iter().map(|&it| index.checked_sub(it).and_then(value));
        let all = tapped.chain([Some(centre), value(index)]);
        places.numbers.extend(all.map(|it| it.map_or(0, |it| it.wrapping_sub(last)) as f64));
    }
    let weights = places.fit();
    if !weights.iter().all(|weight| weight.abs() < MAX_WEIGHT) {
        return Predictor::default();
    }
    quantise(&weights, distances, centre)
}

fn quantise(weights: &[f64], distances: &[usize], centre: i64) -> Predictor {
    let weights: Vec<i64> =
        weights.iter().map(|it| (it * f64::from(1 << WEIGHT_BITS)).round() as i64).collect();
    let pull = weights[distances.len()].wrapping_mul(centre);
    let last = Tap { distance: 1, weight: -weights.iter().sum::<i64>() };
    let taps = distances.iter().zip(weights).map(|(&distance, weight)| Tap { distance, weight });
    Predictor {
        bias: pull.wrapping_add(1 << (WEIGHT_BITS - 1)),

        taps: taps.chain([last]).filter(|tap| tap.weight != 0).collect(),
    }
}

impl Places {
    fn iter(&self) -> impl Iterator<Item = &[f64]> {
        self.numbers.chunks_exact(self.inputs + 1)
    }

    fn fit(&self) -> Vec<f64> {
        let mean_size =
            |taps: &[f64]| taps.iter().map(|it| it.abs()).sum::<f64>() / taps.len().max(1) as f64;
        let mut roughness: Vec<f64> =
            self.iter().map(|place| mean_size(&place[..self.inputs - 1])).collect();
        // Flat places must not outweigh all others.
        let floor = 1.0 + median(&roughness) / 4.0;
        roughness.iter_mut().for_each(|it| *it += floor);
        let weights = self.solve(roughness.iter().map(|it| it * it));

        let miss = |place: &[f64]| {
            let predicted: f64 =
                weights.iter().zip(place).map(|(weight, input)| weight * input).sum();
            (place[self.inputs] - predicted).abs()
        };
        let misses: Vec<f64> =
            self.iter().zip(&roughness).map(|(place, it)| miss(place) / it).collect();
        let usual = 3.0 * median(&misses) + 1.0 / floor;
        self.solve(
            misses.iter().zip(&roughness).map(|(miss, it)| (miss * miss + usual * usual) * it * it),
        )
    }

    /// The weights with the least sum of squared misses, each divided by its place's `variances`.
    fn solve(&self, variances: impl Iterator<Item = f64>) -> Vec<f64> {
        // The upper triangle of the normal equations, with their right side as the last column.
        let mut rows = vec![vec![0.0; self.inputs + 1]; self.inputs];
        for (place, variance) in self.iter().zip(variances) {
            let trust = 1.0 / variance;
            for (index, row) in rows.iter_mut().enumerate() {
                let factor = place[index] * trust;
                for (entry, number) in row[index..].iter_mut().zip(&place[index..]) {
                    *entry += factor * number;
                }
            }
        }
        for (index, row) in rows.iter_mut().enumerate() {
            row[index] += row[index] * RIDGE + f64::MIN_POSITIVE;
        }
        for index in 0..self.inputs {
            let (pivot, below) = rows[index..].split_at_mut(1);
            for (later, row) in (index + 1..).zip(below) {
                let factor = pivot[0][later] / pivot[0][index];
                for (entry, above) in row[later..].iter_mut().zip(&pivot[0][later..]) {
                    *entry -= factor * above;
                }
            }
        }
        let mut weights = vec![0.0; self.inputs];
        for (index, row) in rows.iter().enumerate().rev() {
            let known: f64 =
                (index + 1..self.inputs).map(|later| row[later] * weights[later]).sum();
            weights[index] = (row[self.inputs] - known) / row[index];
        }
        weights
    }
}

fn median(numbers: &[f64]) -> f64 {
    *numbers.to_vec().select_nth_unstable_by(numbers.len() / 2, f64::total_cmp).1
}
