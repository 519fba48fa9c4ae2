//! The orthonormal 8×8 discrete cosine transform, in integers.

/// The width and height of a block.
pub const SIDE: usize = 8;
/// Samples or coefficients, row by row.
pub type Block = [i32; SIDE * SIDE];
/// The coefficients that [`forward`] gives have this many bits of fraction.
pub const FRACTION_BITS: u32 = 8;

type Matrix = [[i64; SIDE]; SIDE];

/// The basis has this many bits of fraction.
const BASIS_BITS: u32 = 15;
/// cos(kπ/16) / 2 for k from 0 to 8.
const HALF_COSINES: [i64; 9] = [16384, 16069, 15137, 13623, 11585, 9102, 6270, 3196, 0];

/// Row `u` is the wave of frequency `u`.
const BASIS: Matrix = basis(false);
const TRANSPOSED: Matrix = basis(true);

const fn basis(transposed: bool) -> Matrix {
    let mut matrix = [[0; SIDE]; SIDE];
    let mut index = 0;
    while index < SIDE * SIDE {
        let (u, x) = (index / SIDE, index % SIDE);
        let angle = if u == 0 { 4 } else { (2 * x + 1) * u % 32 };
        let angle = if angle > 16 { 32 - angle } else { angle };
        let value = if angle > 8 { -HALF_COSINES[16 - angle] } else { HALF_COSINES[angle] };
        if transposed {
            matrix[x][u] = value;
        } else {
            matrix[u][x] = value;
        }
        index += 1;
    }
    matrix
}

/// The coefficients of a block of samples.
pub fn forward(samples: &Block) -> Block {
    apply(&TRANSPOSED, samples, 2 * BASIS_BITS - FRACTION_BITS)
}

/// The samples of a block of whole coefficients, each less than 2^24 in size.
pub fn inverse(coefficients: &Block) -> Block {
    apply(&BASIS, coefficients, 2 * BASIS_BITS)
}

/// The exact product Mᵀ · block · M, rounded once to drop `shift` bits.
fn apply(matrix: &Matrix, block: &Block, shift: u32) -> Block {
    let mut sums = [[1 << (shift - 1); SIDE]; SIDE];
    // Most rows of quantised coefficients are zero.
    let rows = block.chunks_exact(SIDE).zip(matrix).filter(|(row, _)| *row != [0; SIDE]);
    for (row, weights) in rows {
        let mut mixed = [0; SIDE];
        for (&value, wave) in row.iter().zip(matrix) {
            add_scaled(&mut mixed, wave, value.into());
        }
        for (sum, &weight) in sums.iter_mut().zip(weights) {
            add_scaled(sum, &mixed, weight);
        }
    }
    std::array::from_fn(|index| (sums[index / SIDE][index % SIDE] >> shift) as i32)
}

fn add_scaled(sums: &mut [i64; SIDE], values: &[i64; SIDE], factor: i64) {
    for (sum, value) in sums.iter_mut().zip(values) {
        *sum += value * factor;
    }
}

#[cfg(test)]
pub mod tests {
    use super::*;

    /// The coefficients of the block that textbooks use to explain JPEG.
    #[rustfmt::skip]
    pub fn textbook_coefficients() -> Block {
        let samples = [
            139, 144, 149, 153, 155, 155, 155, 155,
            144, 151, 153, 156, 159, 156, 156, 156,
            150, 155, 160, 163, 158, 156, 156, 156,
            159, 161, 162, 160, 160, 159, 159, 159,
            159, 160, 161, 162, 162, 155, 155, 155,
            161, 161, 161, 161, 160, 157, 157, 157,
            162, 162, 161, 163, 162, 157, 157, 157,
            162, 162, 161, 161, 163, 158, 158, 158,
        ];
        forward(&samples.map(|sample| sample - 128))
    }

    #[test]
    fn the_textbook_block_has_its_known_first_row() {
        let expected = [235.6, -1.0, -12.1, -5.2, 2.1, -1.7, -2.7, 1.3];
        for (coefficient, expected) in textbook_coefficients().into_iter().zip(expected) {
            let found = f64::from(coefficient) / f64::from(1 << FRACTION_BITS);
            assert!((found - expected).abs() <= 0.051, "{found} is not {expected}");
        }
    }

    #[test]
    fn the_inverse_restores_samples_to_within_one() {
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..200 {
            let samples: Block = std::array::from_fn(|_| rng.i32(-128..128));
            let whole =
                forward(&samples).map(|it| (it + (1 << (FRACTION_BITS - 1))) >> FRACTION_BITS);
            assert!(inverse(&whole).iter().zip(samples).all(|(a, b)| a.abs_diff(b) <= 1));
        }
    }
}
