//! Sixteen numbers of 16 bits, worked on at once. Every x86-64 processor has the instructions for
//! it, so there is nothing to detect; elsewhere, plain loops give the same results.

#[cfg(any(test, not(target_arch = "x86_64")))]
mod portable;
#[cfg(target_arch = "x86_64")]
mod sse2;

#[cfg(not(target_arch = "x86_64"))]
pub use portable::Lanes;
#[cfg(target_arch = "x86_64")]
pub use sse2::Lanes;

/// The numbers in a [`Lanes`].
pub const LANES: usize = 16;

impl Lanes {
    /// Each lane's own number.
    #[inline(always)]
    pub fn numbered() -> Self {
        Self::new(&[0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15])
    }
}

#[cfg(all(test, target_arch = "x86_64"))]
mod tests {
    use super::*;

    #[test]
    fn vector_and_scalar_lanes_agree() {
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..2000 {
            let mut lane =
                |_| [i16::MIN, i16::MAX, rng.i16(..) >> rng.u8(..16)][rng.usize(..9).min(2)];
            let (a, b) = (std::array::from_fn(&mut lane), std::array::from_fn(&mut lane));
            let shift = rng.u32(..16);
            macro_rules! results {
                ($lanes:ty) => {{
                    let (x, y) = (<$lanes>::new(&a), <$lanes>::new(&b));
                    let vectors = [
                        <$lanes>::splat(a[0]),
                        x.plus(y),
                        x.minus(y),
                        x.saturating_plus(y),
                        x.saturating_minus(y),
                        x.times_high(y),
                        x.times_high_unsigned(y),
                        x.min(y),
                        x.and(y),
                        x.equal(y),
                        x.above(y),
                        x.shift_left(shift),
                        x.shift_right(shift),
                        x.largest(),
                        x.running_sums(),
                    ];
                    (vectors.map(<$lanes>::to_array), x.first_above(b[0]), x.dot(y))
                }};
            }
            assert_eq!(results!(sse2::Lanes), results!(portable::Lanes));
        }
    }
}
