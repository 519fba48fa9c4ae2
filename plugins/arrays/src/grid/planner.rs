//! Makes the encoder's choices for a grid, from samples of it.

use std::ops::Range;

use arc_coding::float::Float;

use super::domain::{Integers, Reals};
use super::lattice::Lattice;
use super::lattice_search::{Floats, widen};
use super::plan::{MAX_REACH, Mapping, Plan, Section};
use super::{fit, sample};
use crate::array::Shape;
use crate::number::Words;

/// Numbers that a fill value, a range or a lattice is found from.
const SAMPLE_COUNT: usize = 2048;
/// The usual range leaves out one number in this many at either end.
const OUTLIER_RARITY: usize = 128;
/// The usual range of values spans up to 2^RANGE_BITS, which leaves a predictor room for outliers.
const RANGE_BITS: u32 = 44;
/// The commonest word is a fill value if it is one in this many; or in the second many, if no other
/// lies beyond it.
const FILL_RARITY: usize = 8;
const OUTLYING_FILL_RARITY: usize = 256;
/// Floats of one sign whose usual range spans more octaves may be better predicted by ordinals.
const MAX_LINEAR_OCTAVES: i32 = 6;

/// Numbers that one predictor serves. Fewer follow the data more closely, and take longer to fit.
const PREDICTOR_COUNT: usize = 256 << 10;
/// A shorter plane does not repay a predictor of its own, and the second a lattice.
const MIN_FITTED_PLANE: usize = 32 << 10;
const MIN_LATTICE_PLANE: usize = 2048;
/// The search for each plane's lattice ends when it has failed this much more often than not.
const MAX_FAILURES: i32 = 3;

/// Where the taps lie, most useful first: so many numbers, rows and planes back.
#[rustfmt::skip]
const TAPS: [(isize, isize, isize); 22] = [
    (1, 0, 0), (0, 1, 0), (0, 0, 1), (1, 1, 0), (-1, 1, 0), (2, 0, 0), (0, 2, 0), (1, 0, 1),
    (0, 1, 1), (1, 1, 1), (2, 1, 0), (1, 2, 0), (-1, 2, 0), (-2, 1, 0), (-1, 0, 1), (0, -1, 1),
    (2, 2, 0), (3, 0, 0), (-1, 1, 1), (2, 0, 1), (0, 0, 2), (-2, 2, 0),
];
/// A sequence without rows has taps up to this far back instead.
const SEQUENCE_TAPS: usize = 12;

/// One or two plans that are worth a trial.
pub fn plans(words: Words<'_>) -> Vec<Plan> {
    let mut sorted: Vec<u64> =
        sample::indices(0..words.count(), SAMPLE_COUNT).map(|it| words.get(it)).collect();
    sorted.sort_unstable_by_key(|&word| words.number.ordinal(word));
    let fill = fill_value(&sorted);
    let present = || words.iter().filter(move |&word| Some(word) != fill);
    sorted.retain(|&word| Some(word) != fill);

    let Some(float) = words.number.float() else {
        let integers = integers(Integers::plain(words.number, 0), &sorted, present());
        return vec![Plan::new(fill, 0, Mapping::Integers(integers))];
    };
    let wasted = wasted_bits(float, present());
    let float = float.narrowed(wasted);
    sorted = sorted
        .into_iter()
        .map(|word| word >> wasted)
        .filter(|&it| float.split(it).is_some())
        .collect();
    let (low, high) = usual_range(&sorted);
    let reals = Reals { float, unit: unit(float, low, high) };
    let mut plans = vec![Plan::new(fill, wasted, Mapping::Reals(reals))];

    let octave = |word: u64| (float.ordinal(word) >> float.mantissa_bits()) as i32;
    let has_one_sign = (low ^ high) & float.sign() == 0;
    if has_one_sign && octave(high) - octave(low) > MAX_LINEAR_OCTAVES {
        let narrowed = present().map(|word| word >> wasted);
        let ordinals = integers(Integers::plain(words.number, wasted), &sorted, narrowed);
        plans.push(Plan::new(fill, wasted, Mapping::Integers(ordinals)));
    }
    plans
}

fn fill_value(sorted: &[u64]) -> Option<u64> {
    let commonest = sorted.chunk_by(|left, right| left == right).max_by_key(|run| run.len())?;
    let word = commonest[0];
    let is_outlying = sorted.first() == Some(&word) || sorted.last() == Some(&word);
    let rarity = if is_outlying { OUTLYING_FILL_RARITY } else { FILL_RARITY };
    (commonest.len() > 1 + sorted.len() / rarity).then_some(word)
}

fn wasted_bits(float: Float, words: impl Iterator<Item = u64>) -> u32 {
    let mut seen = 1u64 << float.mantissa_bits();
    for word in words {
        seen |= word;
        if seen & 1 == 1 {
            break;
        }
    }
    seen.trailing_zeros()
}

fn usual_range(sorted: &[u64]) -> (u64, u64) {
    let outliers = sorted.len() / OUTLIER_RARITY;
    let usual = &sorted[outliers..sorted.len() - outliers];
    (usual.first().copied().unwrap_or(0), usual.last().copied().unwrap_or(0))
}

/// The finest unit in which floats from `low` to `high` can be predicted.
fn unit(float: Float, low: u64, high: u64) -> i32 {
    /// Values may be 2^HEADROOM times the usual ones.
    const HEADROOM: u32 = 4;
    let (low, high) = (widen(float, low), widen(float, high));
    let exponent = |size: f64| {
        let parts = Float::DOUBLE.split(size.to_bits());
        parts.map_or(f64::MAX_EXP, |(_, exponent)| exponent + f64::MANTISSA_DIGITS as i32)
    };
    let for_size = exponent(low).max(exponent(high)) - (Float::MAX_UNITS_BITS - HEADROOM) as i32;
    for_size.max(exponent(high - low) - RANGE_BITS as i32)
}

/// Finds the step that all `words` share, and how many of their bits are too fine to predict.
fn integers(plain: Integers, sorted: &[u64], words: impl Iterator<Item = u64>) -> Integers {
    let base = sorted.get(sorted.len() / 2).map_or(0, |&word| plain.multiple(word));
    let mut divisor = 0;
    for word in words {
        let mut other = plain.multiple(word).wrapping_sub(base).unsigned_abs();
        while divisor != 0 {
            (divisor, other) = (other % divisor, divisor);
        }
        divisor = other;
        if divisor == 1 {
            break;
        }
    }
    let step = i64::try_from(divisor).unwrap_or(1).max(1);
    let stepped = Integers { base, step, ..plain };
    let (low, high) = usual_range(sorted);
    let range = stepped.multiple(high).abs_diff(stepped.multiple(low));
    Integers { plain_bits: (range | 1).ilog2().saturating_sub(RANGE_BITS), ..stepped }
}

/// Cuts the numbers wherever the predictor or the lattice changes.
pub fn sections(plan: &Plan, words: Words<'_>, shape: Shape) -> Vec<Section> {
    let mut lattices = lattices(plan, words, shape).into_iter().peekable();
    let mut sections = Vec::new();
    for mut stretch in predicted_stretches(words.count(), shape) {
        let distances = distances(shape, stretch.start, words.count());
        let predictor = fit::predictor(plan, words, stretch.clone(), &distances);
        while let Some(&(lattice_end, lattice)) = lattices.peek().filter(|_| !stretch.is_empty()) {
            let end = lattice_end.min(stretch.end);
            sections.push(Section {
                count: end - stretch.start,
                predictor: predictor.clone(),
                lattice,
            });
            lattices.next_if(|_| lattice_end == end);
            stretch.start = end;
        }
    }
    sections
}

/// The first rows and the first planes have less to be predicted from, so they stand apart.
fn predicted_stretches(count: usize, shape: Shape) -> Vec<Range<usize>> {
    let mut ends = vec![0, shape.row, shape.row.saturating_mul(2), shape.plane, count];
    // Large planes may be different things, such as colours.
    let planes = PREDICTOR_COUNT / shape.plane.max(1);
    let step =
        if shape.plane >= MIN_FITTED_PLANE && planes > 0 { shape.plane } else { PREDICTOR_COUNT };
    ends.extend((step..count.saturating_sub(step / 2)).step_by(step));
    ends.retain(|&end| end <= count);
    ends.sort_unstable();
    ends.dedup();
    ends.windows(2).map(|pair| pair[0]..pair[1]).collect()
}

/// The distances of the taps for numbers from `start` on.
fn distances(shape: Shape, start: usize, count: usize) -> Vec<usize> {
    let is_usable =
        |len: usize, times: isize| times == 0 || (len > 0 && len <= start / times.unsigned_abs());
    let mut distances = Vec::new();
    for (numbers, rows, planes) in TAPS {
        if is_usable(shape.row, rows) && is_usable(shape.plane, planes) {
            let lines = rows * shape.row as isize + planes * shape.plane as isize;
            distances.push((numbers + lines).max(1) as usize);
        }
    }
    if !is_usable(shape.row, 1) {
        distances.extend(1..=SEQUENCE_TAPS);
    }
    let mut distinct = Vec::new();
    for distance in distances {
        if distance <= count.min(MAX_REACH) && !distinct.contains(&distance) {
            distinct.push(distance);
        }
    }
    distinct
}

/// Where each lattice ends. Data that was packed plane by plane has one for each.
fn lattices(plan: &Plan, words: Words<'_>, shape: Shape) -> Vec<(usize, Option<Lattice>)> {
    let count = words.count();
    let Mapping::Reals(reals) = plan.mapping else { return vec![(count, None)] };
    let search = |range: Range<usize>| {
        // Neighbours are the likeliest to be one step apart.
        let pairs = sample::indices(range.start + 1..range.end, SAMPLE_COUNT / 2)
            .flat_map(|it| [it - 1, it]);
        let sample = pairs.map(|index| words.get(index));
        let present = sample.filter(|&word| Some(word) != plan.fill);
        Floats::new(reals, present.map(|word| word >> plan.wasted)).lattice()
    };
    let whole = search(0..count);
    if !(MIN_LATTICE_PLANE..count).contains(&shape.plane) {
        return vec![(count, whole)];
    }
    let ends = (shape.lead(shape.plane)..count).step_by(shape.plane).filter(|&end| end > 0);
    let (mut lattices, mut start, mut failures) = (Vec::new(), 0, 0);
    for end in ends.chain([count]) {
        let own = if failures < MAX_FAILURES { search(start..end) } else { None };
        let is_news = own.is_some() && own != whole;
        failures += if is_news { -1 } else { 1 };
        lattices.push((end, own.or(whole)));
        start = end;
    }
    lattices.dedup_by(|later, earlier| {
        let is_same = later.1 == earlier.1;
        if is_same {
            earlier.0 = later.0;
        }
        is_same
    });
    lattices
}
