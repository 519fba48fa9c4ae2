//! Binary data without records of one length, such as the code of any processor.

use super::values::Feature::*;
use super::values::Features;

/// Follows the features from `Sequel` to `HighNibbles`.
pub struct Sequels {
    /// For each byte, the last four that followed it.
    sequels: [u32; 256],
}

impl Sequels {
    pub const NEW: Self = Self { sequels: [0; 256] };

    /// Takes in `byte`, which brings the block to `len` bytes.
    #[inline(always)]
    pub fn advance(&mut self, features: &mut Features, len: usize, byte: u8) {
        let sequel = &mut self.sequels[usize::from((features.recent >> 8) as u8)];
        *sequel = *sequel << 8 | u32::from(byte);
        features[Sequel] = self.sequels[usize::from(byte)];
        features[Parity] = len as u32 % 2;
        features[HighNibbles] = features.recent as u32 & 0xf0_f0f0;
    }
}
