//! A logistic distribution, and the odds that it gives to the decisions that spell a value.
//!
//! Between `a` and `b` scales from its mean, it has the probability `e^(ln(1 - e^(a - b)) -
//! soft_plus(a) - soft_plus(-b))`. So all odds are sums of a few entries of a table, which neither
//! divide nor underflow. Log-odds, and distances in scales, are in 256ths.

use crate::model::grid::STEP_BITS;

/// The table reaches so far, where all its functions are about zero.
const REACH: i32 = 2048;

/// One, as probabilities and lessons count.
const ONE: i32 = 1 << 12;

/// The binary logarithm of a scale lies between these.
const MIN_LOG_SCALE: i32 = -4 * 256;
const MAX_LOG_SCALE: i32 = 7 * 256;

/// The functions of a distance x.
#[derive(Clone, Copy)]
struct Entry {
    /// ln(1 + e^-x)
    log_sum: i16,
    /// ln(1 - e^-x)
    log_difference: i16,
    /// 1 / (e^x + 1)
    tail: i16,
    /// x / (e^x - 1)
    narrowness: i16,
}

static TABLE: [Entry; REACH as usize] = {
    const UNIT: u64 = 1 << 32;
    /// e^(-1/256)
    const DECAY: u64 = 4_278_222_805;
    let mut table = [Entry { log_sum: 0, log_difference: 0, tail: 0, narrowness: 0 }; _];
    let (mut x, mut power) = (0, UNIT);
    while x < table.len() {
        table[x].log_sum = ln(UNIT + power);
        table[x].tail = (ONE as u64 * power / (UNIT + power)) as i16;
        if x > 0 {
            table[x].log_difference = ln(UNIT - power);
            table[x].narrowness = (ONE as u64 / 256 * x as u64 * power / (UNIT - power)) as i16;
        }
        power = (power * DECAY) >> 32;
        x += 1;
    }
    table
};

/// The natural logarithm of `x` / 2^32. Each squaring gives a bit of the binary one.
const fn ln(x: u64) -> i16 {
    const LN_2: i64 = 45_426;
    let mut mantissa = (x << 30) >> x.ilog2();
    let mut log2 = x.ilog2() as i64 - 32;
    let mut bits = 0;
    while bits < 16 {
        mantissa = (mantissa * mantissa) >> 30;
        let bit = mantissa >> 31;
        log2 = 2 * log2 + bit as i64;
        mantissa >>= bit;
        bits += 1;
    }
    ((log2 * LN_2 + (1 << 23)) >> 24) as i16
}

#[inline(always)]
fn entry(x: i32) -> &'static Entry {
    &TABLE[x.unsigned_abs().min(REACH as u32 - 1) as usize]
}

/// ln(1 + e^x)
#[inline(always)]
fn soft_plus(x: i32) -> i32 {
    x.max(0) + i32::from(entry(x).log_sum)
}

/// The probability of lying below `x`.
#[inline(always)]
fn below(x: i32) -> i32 {
    let tail = i32::from(entry(x).tail);
    if x < 0 { tail } else { ONE - tail }
}

/// 2^(x / 256), linear between powers of two.
#[inline(always)]
fn exp2(x: i32) -> i32 {
    ((256 + (x & 255)) << (x >> 8)) >> 8
}

#[derive(Clone, Copy, Debug)]
pub struct Curve {
    log_scale: i32,
    /// The scales in a step, in 4096ths.
    sharpness: i32,
    /// The mean, in scales.
    centre: i32,
}

/// How a curve should change, to make a value more likely.
#[derive(Clone, Copy, Debug)]
pub struct Lesson {
    /// The gradient of its log-probability by the mean, times the scale.
    pub pull: i32,
    /// The gradient by the logarithm of the scale.
    pub widen: i32,
}

impl Curve {
    /// `mean` is in steps with [`STEP_BITS`], and `log_scale` a binary logarithm.
    #[inline(always)]
    pub fn new(mean: i32, log_scale: i32) -> Self {
        let log_scale = log_scale.clamp(MIN_LOG_SCALE, MAX_LOG_SCALE);
        let sharpness = exp2(12 * 256 - log_scale);
        let centre = ((i64::from(mean) * i64::from(sharpness)) >> (STEP_BITS + 4)) as i32;
        Self { log_scale, sharpness, centre }
    }

    /// The scale, in steps with [`STEP_BITS`].
    #[inline(always)]
    pub fn scale(self) -> i32 {
        exp2(self.log_scale + 256 * STEP_BITS as i32)
    }

    /// The curve of the negated value.
    #[inline(always)]
    pub fn mirrored(self) -> Self {
        Self { centre: -self.centre, ..self }
    }

    /// Where the numbers that round to `value` begin.
    #[inline(always)]
    fn bound(self, value: i32) -> i32 {
        ((i64::from(2 * value - 1) * i64::from(self.sharpness)) >> 5) as i32 - self.centre
    }

    /// The log-odds that the value is not zero, and that it is then negative.
    #[inline(always)]
    pub fn nonzero_and_negative(self) -> (i32, i32) {
        let (low, high) = (self.bound(0), self.bound(1));
        let (negative, positive) = (-soft_plus(-low), -soft_plus(high));
        let zero = i32::from(entry(high - low).log_difference) - soft_plus(low) - soft_plus(-high);
        (positive + soft_plus(negative - positive) - zero, negative - positive)
    }

    /// The log-odds that a value of at least `start` is at least twice that.
    #[inline(always)]
    pub fn doubles(self, start: i32) -> i32 {
        let (low, high) = (self.bound(start), self.bound(2 * start));
        soft_plus(low) - high - i32::from(entry(high - low).log_difference)
    }

    /// The log-odds that one of the `2 * half` values from `start` on is in their upper half.
    #[inline(always)]
    pub fn upper_half(self, start: i32, half: i32) -> i32 {
        let (low, high) = (self.bound(start), self.bound(start + 2 * half));
        soft_plus(low) - self.bound(start + half) - soft_plus(-high)
    }

    #[inline(always)]
    pub fn lesson(self, value: i32) -> Lesson {
        /// An outlier counts for no more than this.
        const MAX_WIDEN: i32 = 4 * ONE;
        let (low, high) = (self.bound(value), self.bound(value + 1));
        let narrowness = i32::from(entry(high - low).narrowness);
        let (low, high) = (low.clamp(-REACH, REACH), high.clamp(-REACH, REACH));
        let (under, over) = (below(low), below(-high));
        let widen = ((low * under - high * over) >> 8) - narrowness;
        let max_widen = if self.log_scale == MAX_LOG_SCALE { 0 } else { MAX_WIDEN };
        Lesson { pull: under - over, widen: widen.min(max_widen) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_odds_are_those_of_a_logistic_distribution() {
        for (mean, log_scale) in [(0.0, 0), (0.25, -2), (-1.5, 1), (9.0, 3)] {
            let curve = Curve::new((mean * 64.0) as i32, 256 * log_scale);
            let above =
                |value: f64| 1.0 / (1.0 + ((value - 0.5 - mean) / 2f64.powi(log_scale)).exp());
            let assert_odds = |log_odds: i32, yes: f64, no: f64| {
                assert!((f64::from(log_odds) - 256.0 * (yes / no).ln()).abs() < 3.0, "{curve:?}");
            };
            let (nonzero, negative) = curve.nonzero_and_negative();
            assert_odds(nonzero, 1.0 - above(0.0) + above(1.0), above(0.0) - above(1.0));
            assert_odds(negative, 1.0 - above(0.0), above(1.0));
            assert_odds(curve.doubles(2), above(4.0), above(2.0) - above(4.0));
            assert_odds(curve.upper_half(2, 1), above(3.0) - above(4.0), above(2.0) - above(3.0));
        }
    }

    #[test]
    fn a_far_value_pulls_the_curve_towards_it_and_widens_it() {
        let curve = Curve::new(0, 0);
        assert!(curve.lesson(5).pull > 0 && curve.lesson(-5).pull < 0);
        assert!(curve.lesson(5).widen > 0 && curve.lesson(0).widen < 0);
    }
}
