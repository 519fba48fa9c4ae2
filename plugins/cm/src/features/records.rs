//! Data in records of one length: tables, arrays of numbers, rows of pixels.

use super::values::Feature::*;
use super::values::Features;

/// Follows the features from `Phase` to `Edges`.
pub struct Records {
    stride: usize,
    phase: usize,
}

impl Records {
    pub fn new(stride: usize, position: usize) -> Self {
        Self { stride, phase: position % stride }
    }

    #[inline(always)]
    pub fn advance(&mut self, features: &mut Features, history: &[u8], byte: u8) {
        let stride = self.stride;
        let back = |distance: usize| {
            history.get(history.len().wrapping_sub(distance)).map_or(0, |&byte| u32::from(byte))
        };
        self.phase = if self.phase + 1 == stride { 0 } else { self.phase + 1 };
        features[Phase] = (stride << 16 | self.phase) as u32;
        features[North] = back(stride);
        features[NorthEast] = back(stride - 1);
        features[NorthWest] = back(stride + 1);
        features[North2] = back(2 * stride);
        features[North34] = back(3 * stride) << 8 | back(4 * stride);
        features[Trend] = (2 * features[North]).wrapping_sub(features[North2]) & 0xff;
        features[Edges] =
            features[NorthEast] & 0xc0 | (features[NorthWest] & 3) << 3 | u32::from(byte & 7);
    }
}
