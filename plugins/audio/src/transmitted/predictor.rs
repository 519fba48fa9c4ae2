//! A linear predictor, transmitted as reflection coefficients of one byte each.

use arc_coding::bytes::ByteReader;
use arc_plugin_api::Result;

/// The most past samples that a prediction uses. Time grows in step; size gains little beyond.
pub const MAX_ORDER: usize = 16;
/// The fraction bits of a weight.
const WEIGHT_BITS: u32 = 20;
/// A code of this size would be a reflection of 1.
const FULL_CODE: i64 = 128;

pub struct Predictor {
    pub codes: Vec<i8>,
}

/// The code nearest to a reflection coefficient. Steps shrink towards ±1, where errors hurt most.
pub fn quantise(reflection: f64) -> i8 {
    let size = FULL_CODE as f64 * (1.0 - (1.0 - reflection.abs()).sqrt());
    let code = (size + 0.5) as i8;
    if reflection < 0.0 { -code } else { code }
}

fn dequantise(code: i8) -> i64 {
    let code = i64::from(code);
    (code * (2 * FULL_CODE - code.abs())) << (WEIGHT_BITS - 2 * FULL_CODE.ilog2())
}

impl Predictor {
    pub fn write(&self, params: &mut Vec<u8>) {
        params.push(self.codes.len() as u8);
        params.extend(self.codes.iter().map(|&code| code as u8));
    }

    pub fn read(params: &mut ByteReader<'_>) -> Result<Self> {
        let order = params.bounded(MAX_ORDER, "a predictor's order")?;
        Ok(Self { codes: params.take(order)?.iter().map(|&code| code as i8).collect() })
    }

    /// Gives `put` the miss at each value of `signal` after the first [`MAX_ORDER`].
    #[inline]
    pub fn analyse(&self, signal: &[i32], mut put: impl FnMut(i32)) {
        let weights = self.weights();
        for window in signal.windows(MAX_ORDER + 1) {
            put(window[MAX_ORDER].wrapping_sub(predict(&weights, window)));
        }
    }

    /// Undoes [`analyse`](Self::analyse), with the misses that `take` gives.
    #[inline]
    pub fn synthesise(&self, signal: &mut [i32], mut take: impl FnMut() -> i32) {
        let weights = self.weights();
        for at in MAX_ORDER..signal.len() {
            signal[at] = take().wrapping_add(predict(&weights, &signal[at - MAX_ORDER..at]));
        }
    }

    /// The weights of the past samples, oldest first, by Levinson's step-up.
    fn weights(&self) -> [i64; MAX_ORDER] {
        let mut weights = [0; MAX_ORDER];
        for (order, &code) in self.codes.iter().enumerate() {
            let (reflection, shorter) = (dequantise(code), weights);
            for (weight, mirrored) in weights.iter_mut().zip(shorter[..order].iter().rev()) {
                *weight -= (reflection * mirrored) >> WEIGHT_BITS;
            }
            weights[order] = reflection;
        }
        weights.reverse();
        weights
    }
}

#[inline(always)]
fn predict(weights: &[i64; MAX_ORDER], past: &[i32]) -> i32 {
    let terms = weights.iter().zip(&past[..MAX_ORDER]);
    let sum = terms.fold(1i64 << (WEIGHT_BITS - 1), |sum, (weight, &sample)| {
        sum.wrapping_add(weight.wrapping_mul(sample.into()))
    });
    (sum >> WEIGHT_BITS) as i32
}
