//! Solves normal equations in fixed point.
//!
//! The factor of a 60-bit matrix has 30-bit entries, so every inner product is exact in 64 bits and
//! each entry is rounded once. Arithmetic wraps: a matrix that rounding has left indefinite gives
//! poor weights, but the same ones everywhere.

use super::LANES;
use super::kernels::Kernels;

/// The fraction bits of a weight.
pub const WEIGHT_BITS: u32 = 22;
/// The largest diagonal entry is shifted to have this as its top bit.
const TOP_BIT: u32 = 60;
const RECIPROCAL_BITS: u32 = 62;
/// The diagonal is raised by this, and by 2^-RELATIVE_RIDGE_BITS of its largest entry. More keeps
/// the weights of a singular matrix tamer, and blunts those of a sound one.
const RIDGE: i64 = 1 << 10;
const RELATIVE_RIDGE_BITS: u32 = 38;

pub struct Cholesky {
    order: usize,
    stride: usize,
    /// The lower triangle, column by column: entry (row, column) is at `column * stride + row`.
    factor: Vec<i32>,
    /// Of each diagonal entry; zero for a variable that adds nothing to those before it.
    reciprocals: Vec<i64>,
    sums: Vec<i64>,
    solution: Vec<i32>,
    kernels: Kernels,
}

impl Cholesky {
    pub fn new(order: usize, kernels: Kernels) -> Self {
        let stride = order.next_multiple_of(LANES);
        Self {
            order,
            stride,
            factor: vec![0; order * stride + LANES],
            reciprocals: vec![0; order],
            sums: vec![0; stride],
            solution: vec![0; stride + LANES],
            kernels,
        }
    }

    /// Factorises a symmetric matrix whose rows, `stride` apart, each start at the diagonal.
    #[inline(always)]
    pub fn factorise(&mut self, matrix: &[i64]) {
        let largest = matrix.iter().step_by(self.stride).fold(0, |largest, &x| x.max(largest));
        let ridge = RIDGE + (largest >> RELATIVE_RIDGE_BITS);
        let shift = TOP_BIT.saturating_sub((largest + ridge).ilog2());
        for (column, entries) in matrix.chunks_exact(self.stride).enumerate() {
            let len = self.order - column;
            let sums = &mut self.sums[..len.next_multiple_of(LANES)];
            self.kernels.correlate(&self.factor[column..], self.stride, column, sums);
            let pivot = ((entries[0] + ridge) << shift).wrapping_sub(sums[0]);
            let is_sound = pivot > ridge << shift >> 1;
            let reciprocal = if is_sound { (1 << RECIPROCAL_BITS) / pivot.isqrt() } else { 0 };
            self.reciprocals[column] = reciprocal;
            let below = &mut self.factor[column * self.stride + column + 1..][..len - 1];
            for ((out, &entry), &sum) in below.iter_mut().zip(&entries[1..]).zip(&sums[1..]) {
                *out = divide((entry << shift).wrapping_sub(sum), reciprocal);
            }
        }
    }

    /// Finds the weights that best predict variable `weights.len()` from those before it.
    #[inline(always)]
    pub fn regress(&mut self, weights: &mut [i32]) {
        let target = weights.len();
        self.solution.fill(0);
        for variable in (0..target).rev() {
            let column = &self.factor[variable * self.stride..];
            let later =
                variable + 1..variable + 1 + (target - variable - 1).next_multiple_of(LANES);
            let explained = self.kernels.dot(&column[later.clone()], &self.solution[later]);
            let left = (i64::from(column[target]) << WEIGHT_BITS).wrapping_sub(explained);
            self.solution[variable] = divide(left, self.reciprocals[variable]);
        }
        weights.copy_from_slice(&self.solution[..target]);
    }
}

#[inline]
fn divide(value: i64, reciprocal: i64) -> i32 {
    let product = i128::from(value) * i128::from(reciprocal);
    ((product + (1 << (RECIPROCAL_BITS - 1))) >> RECIPROCAL_BITS) as i32
}
