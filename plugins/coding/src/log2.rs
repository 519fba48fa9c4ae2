//! Binary logarithms that are the same on every machine, which those of the system are not.
//!
//! ```
//! use arc_coding::log2;
//!
//! assert_eq!(log2::linear(12, 8), 3 * 256 + 128);
//! assert_eq!(log2::fixed(12, 8), 3 * 256 + 150);
//! assert!((log2::float(12.0) - 3.584_962).abs() < 1e-5);
//! ```

/// The logarithm of a positive number, with up to 24 `fraction_bits` after the point. It is linear
/// between powers of two, and so up to 0.09 too low.
#[inline(always)]
pub fn linear(value: u32, fraction_bits: u32) -> u32 {
    let whole = value.ilog2();
    let mantissa = (u64::from(value) << fraction_bits >> whole) as u32;
    whole << fraction_bits | (mantissa - (1 << fraction_bits))
}

/// Like [`linear`], but bent by a parabola to within a hundredth, apart from rounding.
#[inline(always)]
pub fn fixed(value: u32, fraction_bits: u32) -> u32 {
    let one = 1u64 << fraction_bits;
    let straight = linear(value, fraction_bits);
    let fraction = u64::from(straight) % one;
    let bend = fraction * (one - fraction) * 11 / (32 * one);
    straight + bend as u32
}

/// The logarithm of a positive number, to about six digits. It is for an encoder's estimates.
#[inline]
pub fn float(value: f32) -> f32 {
    const FRACTION_BITS: u32 = f32::MANTISSA_DIGITS - 1;
    let (bits, one) = (value.to_bits(), 1f32.to_bits());
    let exponent = (bits >> FRACTION_BITS) as f32 - (one >> FRACTION_BITS) as f32;
    let mantissa = f32::from_bits(bits & ((1 << FRACTION_BITS) - 1) | one);
    // ln m = 2 artanh((m - 1) / (m + 1))
    let ratio = (mantissa - 1.0) / (mantissa + 1.0);
    let square = ratio * ratio;
    let series = 1.0 + square * (1.0 / 3.0 + square * (0.2 + square * (1.0 / 7.0 + square / 9.0)));
    exponent + 2.0 * std::f32::consts::LOG2_E * ratio * series
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_is_as_close_as_it_says() {
        for value in (1..5000).chain([1 << 31, u32::MAX]) {
            let exact = f64::from(value).log2();
            let shortfall = |log: u32| exact - f64::from(log) / 65536.0;
            assert!((-1e-9..0.09).contains(&shortfall(linear(value, 16))), "{value}");
            assert!(shortfall(fixed(value, 16)).abs() < 0.01, "{value}");
            assert!((f64::from(float(value as f32)) - exact).abs() < 1e-5, "{value}");
        }
    }
}
