//! The mixer's vector arithmetic, in portable form.

/// The 16-bit numbers in a vector.
pub const VECTOR_LEN: usize = 16;

/// Inputs or weights.
pub type Vector = [i16; VECTOR_LEN];

/// A way to do the arithmetic. All give the same results.
///
/// `rows` are offsets in `weights`, each of as many vectors as there are in `inputs`.
pub trait Kernel: Copy {
    /// Adds up the rows, with saturation, and gives the wrapping dot product with `inputs`.
    fn dot(self, inputs: &[Vector], weights: &[Vector], rows: &[usize]) -> i32;

    /// Adds `inputs` times `step` / 2^15, rounded, to each of the rows, with saturation.
    fn train(self, inputs: &[Vector], weights: &mut [Vector], rows: &[usize], step: i16);
}

/// The kernel for any processor.
#[derive(Clone, Copy)]
pub struct Scalar;

impl Kernel for Scalar {
    #[inline]
    fn dot(self, inputs: &[Vector], weights: &[Vector], rows: &[usize]) -> i32 {
        let mut dot = 0i32;
        for (at, input) in inputs.iter().enumerate() {
            let sum = rows.iter().fold([0; VECTOR_LEN], |sum, row| add(sum, weights[row + at]));
            let products = input.iter().zip(sum).map(|(&x, w)| i32::from(x) * i32::from(w));
            dot = products.fold(dot, i32::wrapping_add);
        }
        dot
    }

    #[inline]
    fn train(self, inputs: &[Vector], weights: &mut [Vector], rows: &[usize], step: i16) {
        for (at, input) in inputs.iter().enumerate() {
            let change = input.map(|x| ((i32::from(x) * i32::from(step) + (1 << 14)) >> 15) as i16);
            for row in rows {
                weights[row + at] = add(weights[row + at], change);
            }
        }
    }
}

#[inline(always)]
fn add(a: Vector, b: Vector) -> Vector {
    std::array::from_fn(|at| a[at].saturating_add(b[at]))
}
