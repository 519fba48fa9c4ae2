//! Tells from a window of bytes whether they are numbers, and of what type.
//!
//! Floats give themselves away by their top byte, which hardly varies and has a likely value.
//! Integers do only if they change smoothly.

use std::ops::RangeInclusive;

use arc_coding::bytes::Endian;
use arc_coding::{log2, sniff};

use crate::number::{Kind, Number, Words};

/// A longer window is judged more surely, and more slowly.
pub const WINDOW_LEN: usize = 1024;
/// A window with fewer numbers that differ from the one before says nothing.
const MIN_CHANGES: usize = 24;
/// So many floats in a hundred must have a top byte near the median.
const MIN_STEADY_PERCENT: usize = 85;
/// Integers are so many bits nearer to their neighbours than to numbers further off.
const MIN_SMOOTHNESS: f32 = 2.0;
/// Readings are compared in bits for each byte. Noise reads alike in several ways, so the one in
/// force has this advantage...
const LOYALTY: f32 = 0.25;
/// ...and one that starts at an odd place has this handicap.
const PHASE_HANDICAP: f32 = 0.04;
/// The top half of a float also passes for a shorter number, or for an integer, and only the
/// likeliness of its exponent speaks against that.
const INTEGER_HANDICAP: f32 = 0.6;
const HALF_FLOAT_HANDICAP: f32 = 0.64;
/// Likewise, the halves of an integer pass for two channels. This is in bits for each number.
const CHANNEL_HANDICAP: f32 = 0.8;

/// A way to read a window.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Reading {
    pub number: Number,
    /// The bytes before the first whole number.
    pub phase: usize,
}

pub enum Verdict {
    Numbers(Reading),
    /// Nearly all one value, as arrays are where they have no data.
    Flat,
    Other,
}

pub fn judge(window: &[u8], in_force: Option<Reading>) -> Verdict {
    let widest = window.as_chunks::<8>().0;
    if widest.windows(2).filter(|pair| pair[0] != pair[1]).count() < MIN_CHANGES {
        return Verdict::Flat;
    }
    if sniff::is_text(window) {
        return Verdict::Other;
    }
    let types = [
        (Kind::Signed, 2),
        (Kind::Signed, 4),
        (Kind::Float, 2),
        (Kind::Float, 4),
        (Kind::Float, 8),
    ];
    let mut readings = Vec::new();
    for (kind, width) in types {
        for endian in [Endian::Little, Endian::Big] {
            let number = Number { kind, width, endian };
            readings.extend((0..width).map(|phase| Reading { number, phase }));
        }
    }
    let reading =
        best(window, readings, in_force).filter(|reading| !reading.is_hexadecimal(window));
    reading.map_or(Verdict::Other, Verdict::Numbers)
}

pub fn aligned_float(window: &[u8]) -> Option<Number> {
    let number = |width| Number { kind: Kind::Float, width, endian: Endian::Little };
    let readings = [2, 4, 8].map(|width| Reading { number: number(width), phase: 0 });
    best(window, readings, None).map(|reading| reading.number)
}

fn best(
    window: &[u8],
    readings: impl IntoIterator<Item = Reading>,
    in_force: Option<Reading>,
) -> Option<Reading> {
    let score = |reading: Reading| {
        let mut bits = reading.bits(window)? / reading.number.width as f32;
        if Some(reading) == in_force {
            bits -= LOYALTY;
        }
        if reading.phase > 0 {
            bits += PHASE_HANDICAP;
        }
        bits += match (reading.number.kind, reading.number.width) {
            (Kind::Float, 2) => HALF_FLOAT_HANDICAP,
            (Kind::Float, _) => 0.0,
            _ => INTEGER_HANDICAP,
        };
        Some((bits, reading))
    };
    let scores = readings.into_iter().filter_map(score);
    scores.min_by(|left, right| left.0.total_cmp(&right.0)).map(|(_, reading)| reading)
}

impl Reading {
    /// Whether these are IBM's floats, which seismic data still has. They pass for those of IEEE
    /// 754, but however their exponent varies, the first digit of their fraction is never zero.
    fn is_hexadecimal(self, window: &[u8]) -> bool {
        if (self.number.kind, self.number.width) != (Kind::Float, 4) {
            return false;
        }
        let words = Words { number: self.number, bytes: &window[self.phase..] };
        let sizes: Vec<u64> =
            words.iter().map(|word| word % (1 << 31)).filter(|&size| size > 0).collect();
        let changes = sizes.windows(2).filter(|pair| pair[0] >> 24 != pair[1] >> 24).count();
        changes >= MIN_CHANGES && sizes.iter().all(|size| size >> 20 & 15 != 0)
    }

    /// About the bits that each number of the window costs, if this reading is believable.
    fn bits(self, window: &[u8]) -> Option<f32> {
        let number = self.number;
        let mut words = [0; WINDOW_LEN / 2];
        let words = &mut words[..Words { number, bytes: &window[self.phase..] }.count()];
        number.load(&window[self.phase..], words);
        if number.kind == Kind::Float && !has_float_tops(words, number) {
            return None;
        }
        // A float's sign goes to the bottom, where it costs the one bit that it is worth in noise.
        let value = |&word: &u64| match number.float() {
            Some(float) => (2 * (word % float.sign()) + word / float.sign()) as i64,
            None => number.ordinal(word),
        };
        let values: Vec<i64> = words.iter().map(value).collect();
        let near = distance_bits(&values, 1).min(distance_bits(&values, 2) + CHANNEL_HANDICAP);
        if number.kind != Kind::Float {
            // An even distance, which keeps two channels apart.
            let far = distance_bits(&values, values.len() / 6 * 2);
            if near + MIN_SMOOTHNESS > far {
                return None;
            }
        }
        (!is_smooth_bytes(words, number)).then_some(near)
    }
}

/// The mean number of bits in the difference between values that are `lag` apart.
pub fn distance_bits(values: &[i64], lag: usize) -> f32 {
    /// A difference is cut to this many bits, and its logarithm has as many after the point.
    const BITS: u32 = 8;
    let bits = |(&old, &new): (&i64, &i64)| {
        let size = old.abs_diff(new).saturating_add(1);
        let dropped = size.ilog2().saturating_sub(BITS);
        (dropped << BITS) + log2::linear((size >> dropped) as u32, BITS)
    };
    let sum: u32 = values.iter().zip(&values[lag..]).map(bits).sum();
    sum as f32 / ((values.len() - lag) << BITS) as f32
}

/// Whether the seven bits below the sign are those of floats that measure something.
fn has_float_tops(words: &[u64], number: Number) -> bool {
    // These cover sizes from about 10^-14 to 10^12, and a few octaves on either side of the median.
    let (likely, reach): (RangeInclusive<usize>, usize) = match number.width {
        2 => (0x10..=0x60, 12),
        4 => (0x28..=0x54, 4),
        _ => (0x3c..=0x42, 1),
    };
    // Zeros and repeated words may be a fill value, which need not be a likely one.
    let (mut counts, mut total) = ([0; 128], 0);
    for pair in words.windows(2).filter(|pair| pair[0] != pair[1] && pair[1] != 0) {
        counts[(pair[1] >> (number.bits() - 8)) as usize % counts.len()] += 1;
        total += 1;
    }
    let mut below = 0;
    let median = counts.iter().position(|count| {
        below += count;
        2 * below > total
    });
    let Some(median) = median.filter(|median| likely.contains(median)) else { return false };
    let steady: usize = counts[median - reach..=median + reach].iter().sum();
    total >= MIN_CHANGES && steady * 100 >= total * MIN_STEADY_PERCENT
}

/// Whether the lowest and the highest byte both creep, as the bytes of a picture do. Where the
/// highest byte of a number moves, its lowest is noise.
fn is_smooth_bytes(words: &[u64], number: Number) -> bool {
    const CREEP: u8 = 12;
    let creeps_often = |shift: u32| {
        let step = |pair: &[u64]| ((pair[0] >> shift) as u8).abs_diff((pair[1] >> shift) as u8);
        let creeping = words.windows(2).filter(|pair| (1..=CREEP).contains(&step(pair)));
        3 * creeping.count() > words.len()
    };
    creeps_often(0) && creeps_often(number.bits() - 8)
}
