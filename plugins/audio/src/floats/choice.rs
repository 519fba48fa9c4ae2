//! Chooses the scale of some floats. Only the basic operations on floats are used, which round
//! alike on every machine.

use std::ops::RangeInclusive;

use arc_coding::float::Float;

use super::scale::{STEP_BITS, Scale};
use crate::pcm::Format;

/// The loudest integers have this many bits after their first. With more than a float has, they
/// would have gaps between them.
const PRECISIONS: RangeInclusive<u32> = 23..=29;
/// So many samples, and one in so many, may be wild ones, which must not set the scale.
const MIN_WILD: usize = 4;
const WILD_RARITY: usize = 1024;
/// Samples that the scale is chosen by.
const SAMPLE_COUNT: usize = 16 << 10;
/// The quietest sizes, whose gaps are exact enough to be taken for a step.
const QUIET_COUNT: usize = 1024;
/// A size is a multiple of a step if it is within this share of the step of one.
const TOLERANCE: f64 = 0.25;

/// A whole number, and the power of two that it counts.
type Step = (u128, i32);

pub fn choose_scale(format: Format, float: Float, frames: &[u8]) -> Scale {
    let count = frames.len() / format.width;
    let sample = format.words(frames).step_by((count / SAMPLE_COUNT) | 1);
    let is_sound = |&size: &u64| size > 0 && float.split(size).is_some();
    let mut sizes: Vec<u64> = sample.map(|word| word % float.sign()).filter(is_sound).collect();
    sizes.sort_unstable();
    let unit = unit(float, &sizes);
    let scale = |(step, exponent): Step| Scale { float, step, exponent, unit };
    let misfits = |scale: &Scale| sizes.iter().filter(|&&size| scale.exact(size).is_none()).count();
    let plain = scale((1, unit));
    if misfits(&plain) == 0 {
        return plain;
    }

    // Some programs divide by the greatest integer and not by a power of two.
    let mut steps = vec![(1, unit), reciprocal(15), reciprocal(23)];
    // And many change the volume.
    if let Some(gain) = common_step(float, &sizes) {
        let gains = if float == Float::SINGLE {
            vec![narrowed(gain, format.words(frames)).to_bits()]
        } else {
            vec![gain.to_bits(), gain.next_down().to_bits(), gain.next_up().to_bits()]
        };
        let parts = gains.into_iter().filter_map(|gain| Float::DOUBLE.split(gain));
        steps.extend(
            parts.filter(|&(step, _)| step > 0).map(|(step, exponent)| (step.into(), exponent)),
        );
    }
    // A factor that is itself a float makes ties, which only the very factor rounds alike.
    let rounded = steps[1..]
        .iter()
        .filter_map(|&(step, exponent)| float.split(float.round(step as i128, exponent)));
    let rounded: Vec<Step> = rounded
        .filter(|&(step, _)| step > 0)
        .map(|(step, exponent)| (step.into(), exponent))
        .collect();
    let best = rounded.into_iter().chain(steps).map(scale).min_by_key(misfits);
    best.filter(|scale| misfits(scale) <= sizes.len() / 2).unwrap_or(plain)
}

/// The power of two that samples are counted in, if they are no multiples of a step.
fn unit(float: Float, sizes: &[u64]) -> i32 {
    let wild = (MIN_WILD + sizes.len() / WILD_RARITY).min(sizes.len() / 2);
    let loudest = sizes.iter().rev().nth(wild).and_then(|&size| float.split(size));
    let top = loudest.map_or(0, |(significand, exponent)| significand.ilog2() as i32 + exponent);
    let clear = sizes.iter().fold(float.sign(), |all, size| all | size).trailing_zeros();
    let precision = float.mantissa_bits().saturating_sub(clear);
    top - precision.clamp(*PRECISIONS.start(), *PRECISIONS.end()) as i32
}

/// One over the greatest integer of so many `bits`.
fn reciprocal(bits: i32) -> Step {
    let raised = STEP_BITS as i32 - 2 + bits;
    ((1 << raised) / ((1 << bits) - 1), -raised)
}

/// About the step of which most of the rising `sizes` are multiples, if there is one.
fn common_step(float: Float, sizes: &[u64]) -> Option<f64> {
    let widen = |&size: &u64| {
        if float == Float::SINGLE {
            f32::from_bits(size as u32).into()
        } else {
            f64::from_bits(size)
        }
    };
    let mut sizes: Vec<f64> = sizes.iter().map(widen).collect();
    sizes.dedup();
    let gaps = sizes.windows(2).take(QUIET_COUNT).map(|pair| pair[1] - pair[0]);
    let (mut step, mut strays) = (gaps.min_by(f64::total_cmp)?, 0);
    // Each multiple makes the step more exact, and so lets a greater one be measured.
    for size in &sizes {
        let multiple = (size / step).round().max(1.0);
        if (size / step - multiple).abs() < TOLERANCE {
            step = size / multiple;
        } else {
            strays += 1;
        }
    }
    (strays <= sizes.len() / 4).then_some(step)
}

/// The middle of the steps near `step` whose multiples round to all the single-precision `words`.
fn narrowed(step: f64, words: impl Iterator<Item = u64>) -> f64 {
    let (mut least, mut most) = (0f64, f64::MAX);
    for size in words.map(|word| f32::from_bits(word as u32).abs()).filter(|size| size.is_normal())
    {
        let multiple = (f64::from(size) / step).round().max(1.0);
        let [low, high] = [size.next_down(), size.next_up()]
            .map(|next| (f64::from(next) + f64::from(size)) / 2.0 / multiple);
        let is_near = (low / step - 1.0).abs() < 4.0 * f64::from(f32::EPSILON);
        if is_near && low < most && high > least {
            (least, most) = (least.max(low), most.min(high));
        }
    }
    if least > 0.0 { (least + most) / 2.0 } else { step }
}
