//! Words of prose, names in programs, and the punctuation between them.

use super::values::Feature::*;
use super::values::{Features, extend};

/// Follows the features from `Word` to `LongShape`.
#[derive(Default)]
pub struct Words {
    /// Five bits of each of the last letters.
    letters: u32,
    /// A byte for each of the last runs.
    shape: u64,
}

impl Words {
    #[inline(always)]
    pub fn advance(&mut self, features: &mut Features, byte: u8) {
        let class = match byte {
            b'a'..=b'z' | 0x80.. => b'a',
            b'A'..=b'Z' => b'A',
            b'0'..=b'9' => b'0',
            _ => byte,
        };
        let is_letter = class | 0x20 == b'a';
        let starts_hump = class == b'A' && self.shape as u8 == b'a';
        if features[Word] != 0 && (!is_letter || starts_hump) {
            (features[Word2], features[Word1], features[Word]) =
                (features[Word1], features[Word], 0);
        }
        if is_letter {
            features[Word] = extend(features[Word], byte.to_ascii_lowercase().into());
            self.letters = self.letters << 5 ^ u32::from(byte.to_ascii_lowercase());
            features[Letters] = self.letters << 2;
        }

        if is_letter || class == b'0' || class == b'_' {
            features[Name] = extend(features[Name], byte.into());
        } else {
            if features[Name] != 0 {
                (features[Name2], features[Name1]) = (features[Name1], features[Name]);
                (features[Name], features[Gap]) = (0, 0);
            }
            features[Gap] = extend(features[Gap], byte.into());
        }

        if class != self.shape as u8 {
            self.shape = self.shape << 8 | u64::from(class);
        }
        features[Shape] = self.shape as u32;
        features[LongShape] = extend(extend(0, (self.shape >> 32) as u32), self.shape as u32);
    }
}
