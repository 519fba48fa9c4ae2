//! Finds the lattice that some floats lie on, if they do.
//!
//! Where the floats are many for their range, the least gap between them is the step. Where they
//! are few, only a power of ten or of two can be told. Each guess is judged by the decoder's
//! arithmetic.

use arc_coding::float::Float;

use super::domain::{Domain, OnLattice, Reals};
use super::lattice::{Lattice, ORIGIN_BITS};

/// A lattice must save this many bits on each float.
const MIN_GAIN: i64 = 1;
/// What it costs, beyond the bits of the correction, that a float is not on its point.
const CORRECTION_BITS: i64 = 3;
/// A float lies on a point if it is within this share of a step of it.
const TOLERANCE: f64 = 0.2;
/// Which of the least gaps are tried as the step. The very least may be a stray's.
const GAP_RANKS: [usize; 3] = [0, 4, 20];
/// Gaps that may fail to be multiples of a step, beyond one for every four that are.
const MAX_STRAY_GAPS: usize = 16;
/// Floats that a lattice is judged on.
const JUDGED_COUNT: usize = 128;
const MAX_DECIMALS: u32 = 15;

/// A sample of floats: distinct, finite, and in rising order.
pub struct Floats {
    reals: Reals,
    words: Vec<u64>,
    values: Vec<f64>,
}

/// The points `origin + index * numerator / denominator`.
#[derive(Clone, Copy)]
struct Candidate {
    origin: f64,
    numerator: f64,
    denominator: u64,
}

impl Floats {
    pub fn new(reals: Reals, words: impl Iterator<Item = u64>) -> Self {
        let mut words: Vec<u64> = words.filter(|&word| reals.value(word).is_some()).collect();
        words.sort_unstable_by_key(|&word| reals.float.ordinal(word));
        words.dedup();
        let values = words.iter().map(|&word| widen(reals.float, word)).collect();
        Self { reals, words, values }
    }

    pub fn lattice(&self) -> Option<Lattice> {
        let mut candidates = Vec::new();
        for step in [self.decimal_step(), self.binary_step()].into_iter().flatten() {
            candidates.extend(self.through_zero(step));
        }
        if let Some((origin, step)) = self.step_of_gaps() {
            candidates.extend(self.through_zero(step));
            candidates.extend(self.through_zero(self.refined_through_zero(step)));
            candidates.push(Candidate { origin, numerator: step, denominator: 1 });
        }
        let lattices = candidates.into_iter().filter_map(|it| it.lattice(self.reals.unit));
        let (gain, lattice) = lattices.map(|it| (self.gain(it), it)).rev().max_by_key(|it| it.0)?;
        (gain > 0).then_some(lattice)
    }

    /// About the bits that `lattice` saves on the judged floats, beyond those that it must.
    fn gain(&self, lattice: Lattice) -> i64 {
        let (float, domain) = (self.reals.float, OnLattice { reals: self.reals, lattice });
        let step = lattice.point(1) - lattice.point(0);
        let step_exponent = step.ilog2() as i32 - lattice.fraction_bits as i32 + self.reals.unit;
        let gain = |word: u64| {
            let (_, exponent) = float.split(word).filter(|&(significand, _)| significand > 0)?;
            let saved = i64::from(step_exponent - exponent).min(float.mantissa_bits().into());
            let point = domain.ordinal_at(lattice.nearest(domain.value(word)?));
            let correction = float.ordinal(word).abs_diff(point).checked_ilog2();
            Some(saved - MIN_GAIN - correction.map_or(0, |bits| i64::from(bits) + CORRECTION_BITS))
        };
        self.judged().filter_map(gain).sum()
    }

    fn judged(&self) -> impl Iterator<Item = u64> {
        self.words.iter().copied().step_by(self.words.len() / JUDGED_COUNT + 1)
    }

    /// The ways in which a program may have made multiples of about `step`: by dividing, by
    /// multiplying with a float of this width, or with a wider one.
    fn through_zero(&self, step: f64) -> [Candidate; 3] {
        let (numerator, denominator) =
            if step < 1.0 { (1.0, (1.0 / step).round()) } else { (step.round(), 1.0) };
        let narrow = Float::DOUBLE.split(step.to_bits()).map_or(step, |(significand, exponent)| {
            widen(self.reals.float, self.reals.float.round(significand.into(), exponent))
        });
        [(numerator, denominator as u64), (narrow, 1), (step, 1)]
            .map(|(numerator, denominator)| Candidate { origin: 0.0, numerator, denominator })
    }

    /// The greatest power of ten of which nearly all are multiples, as far as their precision
    /// shows.
    fn decimal_step(&self) -> Option<f64> {
        let float = self.reals.float;
        let precision = 2.0 / (1u64 << float.mantissa_bits()) as f64;
        let values: Vec<f64> = self.judged().map(|word| widen(float, word)).collect();
        let fits = |&scale: &f64| {
            let is_whole = |it: f64| (it - it.round()).abs() <= it.abs() * precision;
            values.iter().filter(|&&value| !is_whole(value * scale)).count() <= values.len() / 16
        };
        (0..=MAX_DECIMALS)
            .map(|places| 10u64.pow(places) as f64)
            .find(fits)
            .map(|scale| 1.0 / scale)
    }

    /// The greatest power of two of which all are multiples.
    fn binary_step(&self) -> Option<f64> {
        let parts = self.words.iter().filter_map(|&word| self.reals.float.split(word));
        let lowest_bits = parts
            .filter(|it| it.0 > 0)
            .map(|(whole, exponent)| exponent + whole.trailing_zeros() as i32);
        Some(f64::from_bits(Float::DOUBLE.round(1, lowest_bits.min()?)))
    }

    /// An origin and a step such that most gaps are multiples of the step.
    fn step_of_gaps(&self) -> Option<(f64, f64)> {
        let mut gaps: Vec<(f64, f64)> =
            self.values.windows(2).map(|it| (it[1] - it[0], it[0])).collect();
        gaps.retain(|&(gap, _)| gap > 0.0);
        gaps.sort_unstable_by(|left, right| {
            left.0.total_cmp(&right.0).then(left.1.total_cmp(&right.1))
        });
        GAP_RANKS.into_iter().find_map(|rank| {
            let &(least, anchor) = gaps.get(rank)?;
            // Each gap that fits makes the step more exact, and so lets a longer one be measured.
            let (mut length, mut steps, mut strays) = (least, 1.0, 0);
            for (seen, &(gap, _)) in gaps[rank + 1..].iter().enumerate() {
                let multiple = gap * steps / length;
                if (multiple - multiple.round()).abs() < TOLERANCE {
                    (length, steps) = (length + gap, steps + multiple.round());
                } else if strays > MAX_STRAY_GAPS + seen / 5 {
                    return None;
                } else {
                    strays += 1;
                }
            }
            Some(self.refined(anchor, length / steps))
        })
    }

    /// The index of each float that lies near a point, and how far from it.
    fn errors(&self, origin: f64, step: f64) -> Vec<(f64, f64)> {
        let error = |&value: &f64| {
            let index = ((value - origin) / step).round();
            (index, value - origin - index * step)
        };
        self.values.iter().map(error).filter(|it| it.1.abs() < TOLERANCE * step).collect()
    }

    /// Moves the origin and the step to the line that fits best.
    fn refined(&self, origin: f64, step: f64) -> (f64, f64) {
        let errors = self.errors(origin, step);
        let mean_index = errors.iter().map(|it| it.0).sum::<f64>() / errors.len() as f64;
        let mean_error = errors.iter().map(|it| it.1).sum::<f64>() / errors.len() as f64;
        let slope = slope(errors.iter().map(|&(index, error)| (index - mean_index, error)));
        (origin + mean_error - slope * mean_index, step + slope)
    }

    fn refined_through_zero(&self, step: f64) -> f64 {
        step + slope(self.errors(0.0, step).into_iter())
    }
}

/// Of the line through zero that passes nearest to `points`.
fn slope(points: impl Iterator<Item = (f64, f64)>) -> f64 {
    let (products, squares) =
        points.fold((0.0, 0.0), |sums, (x, y)| (sums.0 + x * y, sums.1 + x * x));
    if squares > 0.0 { products / squares } else { 0.0 }
}

/// The value of a word. It is not a number if the word is not finite.
pub fn widen(float: Float, word: u64) -> f64 {
    let Some((significand, exponent)) = float.split(word) else { return f64::NAN };
    let size = f64::from_bits(Float::DOUBLE.round(significand.into(), exponent));
    if word & float.sign() == 0 { size } else { -size }
}

impl Candidate {
    /// The lattice for values in units of 2^`unit`, if it can be expressed.
    fn lattice(self, unit: i32) -> Option<Lattice> {
        const STEP_BITS: u32 = 63;
        let (significand, exponent) = Float::DOUBLE.split(self.numerator.to_bits())?;
        let raised =
            u128::from(significand).leading_zeros().checked_sub(1).filter(|_| significand > 0)?;
        let quotient = (u128::from(significand) << raised).checked_div(self.denominator.into())?;
        let dropped = quotient.ilog2() + 1 - STEP_BITS;
        let fraction_bits = unit - (exponent - raised as i32 + dropped as i32);

        let (whole, origin_exponent) = Float::DOUBLE.split(self.origin.to_bits())?;
        let shift = origin_exponent - unit + ORIGIN_BITS as i32;
        let size = match shift {
            ..0 => i128::from(whole).unbounded_shr(shift.unsigned_abs()),
            0..64 => i128::from(whole) << shift,
            _ => return None,
        };
        let origin = if self.origin < 0.0 { -size } else { size };
        Lattice::new(origin, (quotient >> dropped) as u64, fraction_bits.try_into().ok()?)
    }
}
