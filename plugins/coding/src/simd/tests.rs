use super::*;

/// Every operation, on two vectors and a shift.
#[derive(Clone, Copy)]
struct Everything(Row, Row, u32);

impl Job for Everything {
    type Output = (Vec<Row>, usize, [i32; 3]);

    fn run<L: Lanes>(self) -> Self::Output {
        let (a, b, shift) = (L::load(&self.0), L::load(&self.1), self.2);
        let positive = a.max(L::splat(1));
        let vectors = [
            a.saturating_add(b),
            a.saturating_sub(b),
            a.wrapping_add(b),
            a.wrapping_sub(b),
            a.wrapping_mul(b),
            a.mul_rounded(b),
            a.mul_high(b),
            a.mul_high_signed(b),
            a.shift_left(shift),
            a.shift_right(shift),
            a.and(b),
            a.min(b),
            a.max(b),
            a.equal(b),
            a.replace(a.greater(b), b),
            a.rotate(),
            a.maximum(),
            a.running_sum(),
            positive.log2(),
            positive.exp2_negated(),
        ];
        let dots = [a.dot(b), L::dot_all([a, b, a], [b, b, positive]), a.sum().into()];
        (vectors.map(L::row).to_vec(), a.equal(b).first_set(), dots)
    }
}

#[test]
fn the_fastest_lanes_agree_with_the_portable_ones() {
    let mut rng = fastrand::Rng::with_seed(1);
    for _ in 0..5000 {
        let shift = rng.u32(..16);
        let mut lane = |_| match rng.u8(..9) {
            0 => i16::MIN,
            1 => i16::MAX,
            _ => rng.i16(..) >> rng.u8(..16),
        };
        let mut row = || Row(std::array::from_fn(&mut lane));
        let job = Everything(row(), row(), shift);
        assert_eq!(Cpu::detect().run(job), Cpu::PORTABLE.run(job));
    }
}

/// The logarithm and the power of each lane.
#[derive(Clone, Copy)]
struct Curves(Row);

impl Job for Curves {
    type Output = [Row; 2];

    fn run<L: Lanes>(self) -> Self::Output {
        let lanes = L::load(&self.0);
        [lanes.max(L::splat(1)).log2().row(), lanes.exp2_negated().row()]
    }
}

#[test]
fn logarithms_and_powers_agree_on_every_value() {
    for first in (0..=i16::MAX).step_by(WIDTH) {
        let job = Curves(Row(Row::INDICES.0.map(|lane| first + lane)));
        assert_eq!(Cpu::detect().run(job), Cpu::PORTABLE.run(job));
    }
}

#[test]
#[cfg(all(target_arch = "aarch64", target_endian = "little"))]
fn arm_is_not_left_with_the_portable_lanes() {
    assert!(Cpu::detect().has_neon() && !Cpu::PORTABLE.has_neon());
}
