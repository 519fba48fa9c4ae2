//! Floats that were short decimals when somebody entered them.

use crate::value::{FIRST_FRACTION, FLOAT, Form, MAX_SCALE, POWERS_OF_TEN, Value};

const MANTISSA_BITS: u32 = f64::MANTISSA_DIGITS;
/// A longer decimal is no shorter than the float.
const MAX_NUMBER: f64 = 1e15;

/// The bits of the float that is nearest to `number` / 10^`scale`. A tie goes to the even one.
pub fn to_float(number: i64, scale: u8) -> u64 {
    const BIAS: u32 = 1023;
    if number == 0 {
        return 0;
    }
    let (dividend, divisor) =
        (u128::from(number.unsigned_abs()), POWERS_OF_TEN[usize::from(scale)] as u128);
    // The quotient gets at least 64 bits, and a last one that says whether more would follow.
    let shift = dividend.leading_zeros() - 1;
    let (quotient, remainder) = ((dividend << shift) / divisor, (dividend << shift) % divisor);
    let quotient = quotient | u128::from(remainder != 0);
    let dropped = quotient.ilog2() + 1 - MANTISSA_BITS;
    let to_even = (1 << (dropped - 1)) - 1 + (quotient >> dropped & 1);
    let mantissa = ((quotient + to_even) >> dropped) as u64;
    // The mantissa's first bit, and a carry out of it, add to the exponent.
    let exponent = u64::from(BIAS + quotient.ilog2() - shift - 1);
    u64::from(number < 0) << 63 | ((exponent << (MANTISSA_BITS - 1)) + mantissa)
}

/// The float with these bits, as a decimal of as few places as will do, or else as it is.
pub fn from_float(bits: u64) -> Value {
    for scale in 1..=MAX_SCALE {
        let (float, unit) = (f64::from_bits(bits), POWERS_OF_TEN[usize::from(scale)] as f64);
        let number = (float * unit).round();
        if number.abs() >= MAX_NUMBER {
            break;
        }
        if number / unit == float && to_float(number as i64, scale) == bits {
            return Value { number: number as i64, form: FIRST_FRACTION + Form::from(scale) - 1 };
        }
    }
    Value { number: bits as i64, form: FLOAT }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn decimals_become_the_floats_that_parsing_them_gives() {
        let mut rng = fastrand::Rng::with_seed(1);
        let edges = [0, 1, -1, i64::MAX, i64::MIN, (1 << 53) * 10 + 10, (1 << 53) * 10 + 30];
        let random = std::iter::repeat_with(|| rng.i64(..) >> rng.u32(..64)).take(2000);
        for number in edges.into_iter().chain(random) {
            for scale in 1..=MAX_SCALE {
                let parsed: f64 = format!("{number}e-{scale}").parse().unwrap();
                assert_eq!(to_float(number, scale), parsed.to_bits(), "{number}e-{scale}");
            }
        }
    }

    #[test]
    fn only_short_decimals_are_taken_for_such() {
        assert_eq!(
            from_float((-80.1419f64).to_bits()),
            Value { number: -801_419, form: FIRST_FRACTION + 3 }
        );
        for float in [std::f64::consts::PI, -0.0, f64::NAN, f64::INFINITY, 1e300, 1e-300] {
            assert_eq!(from_float(float.to_bits()).form, FLOAT, "{float}");
        }
    }
}
