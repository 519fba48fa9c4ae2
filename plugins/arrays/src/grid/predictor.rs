//! A weighted sum of earlier values.

use arc_coding::bytes::ByteReader;
use arc_plugin_api::Result;

use crate::fields::{put_signed, put_sizes, read_signed};

/// The fraction bits of a weight. They leave 49 bits for the step from one value to the next.
pub const WEIGHT_BITS: u32 = 14;
/// Bounds the time that a decoder takes.
const MAX_TAPS: usize = 32;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Tap {
    /// How many numbers back its value lies.
    pub distance: usize,
    pub weight: i64,
}

/// Predicts the step from the last value. The sum wraps, so values may have all 64 bits as long as
/// they lie near each other.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Predictor {
    pub bias: i64,
    pub taps: Vec<Tap>,
}

impl Predictor {
    pub fn write(&self, params: &mut Vec<u8>) {
        put_signed(params, self.bias);
        put_sizes(params, [self.taps.len()]);
        for tap in &self.taps {
            put_sizes(params, [tap.distance - 1]);
            put_signed(params, tap.weight);
        }
    }

    /// No tap may lie further back than `reach`.
    pub fn read(params: &mut ByteReader<'_>, reach: usize) -> Result<Self> {
        let bias = read_signed(params)?;
        let mut taps = Vec::new();
        for _ in 0..params.bounded(MAX_TAPS, "the number of taps")? {
            let distance = 1 + params.bounded(reach - 1, "a tap's distance")?;
            taps.push(Tap { distance, weight: read_signed(params)? });
        }
        Ok(Self { bias, taps })
    }
}
