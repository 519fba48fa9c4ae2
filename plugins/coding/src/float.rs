//! Binary floating-point numbers, taken apart and put together in integer arithmetic.
//!
//! A number is the *word* that holds its bits. To predict it, a codec counts it in *units* of some
//! power of two, and then stores the bits that lie below a unit as they are.
//!
//! ```
//! use arc_coding::float::Float;
//!
//! let word = 5.75f32.to_bits().into();
//! assert_eq!(Float::SINGLE.units(word, -1), Some(11));
//! let (floor, open_bits) = Float::SINGLE.floor(11, -1);
//! assert_eq!(floor, 5.5f32.to_bits().into());
//! assert_eq!(floor | word % (1 << open_bits), word);
//! ```

/// The layout of a word: from the top, a sign, an exponent and a mantissa, as in IEEE 754.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Float {
    exponent_bits: u32,
    mantissa_bits: u32,
}

impl Float {
    /// IEEE 754's binary16.
    pub const HALF: Self = Self { exponent_bits: 5, mantissa_bits: 10 };
    /// The top half of a [`SINGLE`](Self::SINGLE), known as bfloat16.
    pub const BRAIN: Self = Self { exponent_bits: 8, mantissa_bits: 7 };
    /// IEEE 754's binary32.
    pub const SINGLE: Self = Self { exponent_bits: 8, mantissa_bits: 23 };
    /// IEEE 754's binary64.
    pub const DOUBLE: Self = Self { exponent_bits: 11, mantissa_bits: 52 };

    /// [`units`](Self::units) gives less than two to this power.
    pub const MAX_UNITS_BITS: u32 = 62;

    /// The layout of these words without their low `bits`, which must lie in the mantissa.
    #[must_use]
    pub const fn narrowed(self, bits: u32) -> Self {
        Self { mantissa_bits: self.mantissa_bits - bits, ..self }
    }

    /// The bits of the mantissa that are stored.
    #[inline(always)]
    pub const fn mantissa_bits(self) -> u32 {
        self.mantissa_bits
    }

    /// The bits of a word.
    #[inline(always)]
    pub const fn bits(self) -> u32 {
        1 + self.exponent_bits + self.mantissa_bits
    }

    /// The bit that is set in a negative word.
    #[inline(always)]
    pub const fn sign(self) -> u64 {
        1 << (self.bits() - 1)
    }

    /// The exponent of the least positive number.
    #[inline(always)]
    pub const fn min_exponent(self) -> i32 {
        2 - (1 << (self.exponent_bits - 1)) - self.mantissa_bits as i32
    }

    #[inline(always)]
    const fn infinity(self) -> u64 {
        self.sign() - (1 << self.mantissa_bits)
    }

    /// The size of a finite number, as a whole number times two to the power of an exponent.
    #[inline(always)]
    pub fn split(self, word: u64) -> Option<(u64, i32)> {
        let size = word & (self.sign() - 1);
        let binade = (size >> self.mantissa_bits).saturating_sub(1);
        let significand = size - (binade << self.mantissa_bits);
        (size < self.infinity()).then_some((significand, self.min_exponent() + binade as i32))
    }

    /// How many whole times the size of a finite number holds 2^`unit`, unless that is
    /// [too many](Self::MAX_UNITS_BITS).
    #[inline(always)]
    pub fn units(self, word: u64, unit: i32) -> Option<u64> {
        let (significand, exponent) = self.split(word)?;
        let (up, down) = ((exponent - unit).max(0) as u32, (unit - exponent).max(0) as u32);
        let fits = significand >> Self::MAX_UNITS_BITS.saturating_sub(up) == 0;
        fits.then_some(significand.unbounded_shl(up).unbounded_shr(down))
    }

    /// The least positive word of that many [`units`](Self::units), and how many of its low bits
    /// the other such words differ in. `units` must not be zero. If no word has that many, the
    /// result is some positive word.
    #[inline(always)]
    pub fn floor(self, units: u64, unit: i32) -> (u64, u32) {
        let exponent = self.exponent_at(units.ilog2() as i32 + unit);
        let (up, down) = ((unit - exponent).max(0) as u32, (exponent - unit).max(0) as u32);
        let size = self.join((units << up).unbounded_shr(down), exponent);
        (size, up)
    }

    /// The word nearest to `value` times 2^`exponent`; of two that are as near, the even one.
    #[inline]
    pub fn round(self, value: i128, exponent: i32) -> u64 {
        let size = value.unsigned_abs();
        let Some(top) = size.checked_ilog2() else { return 0 };
        let kept = self.exponent_at(top as i32 + exponent);
        let significand = if kept <= exponent {
            size << (exponent - kept)
        } else {
            let below_half = (kept - exponent - 1) as u32;
            let halves = size.unbounded_shr(below_half);
            let is_exact = halves.unbounded_shl(below_half) == size;
            let stays_even = is_exact && halves & 2 == 0;
            (halves + u128::from(!stays_even)) >> 1
        };
        let sign = if value < 0 { self.sign() } else { 0 };
        sign | self.join(significand as u64, kept)
    }

    /// The place of a word among all words, in the order of their values. Zero is at 0, and
    /// negative zero at -1.
    #[inline(always)]
    pub fn ordinal(self, word: u64) -> i64 {
        let size = (word & (self.sign() - 1)) as i64;
        if word & self.sign() == 0 { size } else { !size }
    }

    /// Undoes [`ordinal`](Self::ordinal). A place that is out of range gives some word.
    #[inline(always)]
    pub fn at_ordinal(self, ordinal: i64) -> u64 {
        let (sign, size) = if ordinal < 0 { (self.sign(), !ordinal) } else { (0, ordinal) };
        sign | size as u64 & (self.sign() - 1)
    }

    /// The exponent of the lowest bit of a number whose highest is worth 2^`top`.
    #[inline(always)]
    fn exponent_at(self, top: i32) -> i32 {
        (top - self.mantissa_bits as i32).max(self.min_exponent())
    }

    /// Undoes [`split`](Self::split). The significand's top bit carries into the exponent.
    #[inline(always)]
    fn join(self, significand: u64, exponent: i32) -> u64 {
        let binade = ((exponent - self.min_exponent()) as u64).min((1 << self.exponent_bits) - 1);
        ((binade << self.mantissa_bits) + significand).min(self.infinity())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rounding_agrees_with_the_processor() {
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..100_000 {
            let value = rng.i128(..) >> rng.u32(..128);
            assert_eq!(Float::SINGLE.round(value, 0), (value as f32).to_bits().into());
            assert_eq!(Float::DOUBLE.round(value, 0), (value as f64).to_bits());
            // These reach the subnormal numbers and infinity.
            let (short, exponent) = (rng.i32(..) >> rng.u32(..32), rng.i32(-190..130));
            let single = (f64::from(short) * 2f64.powi(exponent)) as f32;
            assert_eq!(Float::SINGLE.round(short.into(), exponent), single.to_bits().into());
        }
    }

    #[test]
    fn units_and_open_bits_make_up_every_word() {
        for float in [Float::HALF, Float::BRAIN, Float::HALF.narrowed(10)] {
            for word in 0..float.sign() * 2 {
                assert_eq!(float.at_ordinal(float.ordinal(word)), word);
                for unit in [-140, -70, -24, -20, -3, 0, 9, 100] {
                    let Some(units @ 1..) = float.units(word, unit) else { continue };
                    let (floor, open_bits) = float.floor(units, unit);
                    assert_eq!(floor | (word % (1 << open_bits)), word % float.sign());
                }
            }
        }
    }

    #[test]
    fn what_is_not_finite_or_too_large_has_no_units() {
        for value in [f64::NAN, f64::NEG_INFINITY, 2f64.powi(62), 1e300] {
            assert_eq!(Float::DOUBLE.units(value.to_bits(), 0), None);
        }
        assert_eq!(Float::DOUBLE.units((-2f64.powi(61)).to_bits(), 0), Some(1 << 61));
        assert_eq!(Float::SINGLE.units(0, -1000), Some(0));
    }
}
