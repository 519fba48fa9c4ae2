//! Running text: its wording apart from case and line breaks, and the parts of its sentences.

use super::values::Feature::*;
use super::values::{Features, extend};

/// The longest word that counts as short. In many languages such words give a sentence its structure.
const SHORT_LEN: u32 = 3;

/// Follows the features from `Plain` to `Slack`.
#[derive(Default)]
pub struct Prose {
    /// The last bytes in lower case, with each run of blanks as one space.
    plain: u64,
    /// The hash and the length of the present word.
    word: u32,
    len: u32,
    /// The words since the last mark of punctuation.
    clause_len: u32,
    mark: u8,
    quoted: bool,
    column: u32,
    /// About how long full lines are, in sixteenths.
    width: u32,
    heading_ended: bool,
}

impl Prose {
    #[inline(always)]
    pub fn advance(&mut self, features: &mut Features, byte: u8) {
        let plain = if byte <= b' ' { b' ' } else { byte.to_ascii_lowercase() };
        let is_letter = matches!(plain, b'a'..=b'z' | 0x80..);
        if is_letter {
            self.word = extend(self.word, plain.into());
            self.len = self.len.saturating_add(1);
        } else if self.len > 0 {
            self.end_word(features);
        }
        if plain != b' ' || self.plain as u8 != b' ' {
            self.plain = self.plain << 8 | u64::from(plain);
            let sound = match plain {
                b'a' | b'e' | b'i' | b'o' | b'u' | b'y' => 1,
                _ if is_letter => 2,
                b' ' => 0,
                _ => 3,
            };
            features[Sounds] = (features[Sounds] << 2 | sound) & 0xffff;
        }
        (features[Plain], features[OlderPlain]) = (self.plain as u32, (self.plain >> 32) as u32);
        features[WordLength] = self.len.min(15);

        if byte.is_ascii_punctuation() {
            (self.mark, self.clause_len) = (byte, 0);
            self.quoted ^= byte == b'"';
        }
        self.quoted &= features.recent as u16 != 0x0a0a;
        features[Clause] =
            u32::from(self.quoted) << 16 | self.clause_len << 8 | u32::from(self.mark);
        self.follow_line(features, byte);
    }

    #[inline(always)]
    fn end_word(&mut self, features: &mut Features) {
        if self.len <= SHORT_LEN {
            features[ShortWords] = features[ShortWords] << 16 | self.word >> 16;
        }
        self.clause_len = (self.clause_len + 1).min(3);
        (self.word, self.len) = (0, 0);
    }

    #[inline(always)]
    fn follow_line(&mut self, features: &mut Features, byte: u8) {
        if byte == b'\n' {
            let len = 16 * self.column;
            // Short lines end paragraphs, and say little about the width.
            let shift = if len > self.width {
                1
            } else if 4 * len > 3 * self.width {
                3
            } else {
                6
            };
            self.width = self.width - (self.width >> shift) + (len >> shift);
            (self.column, self.heading_ended, features[Heading]) = (0, false, 0);
        } else {
            self.column = (self.column + 1).min(255);
            if byte > b' ' && !self.heading_ended {
                features[Heading] = extend(features[Heading], byte.into());
            }
            self.heading_ended |= byte <= b' ' && features[Heading] != 0;
        }
        features[Slack] = (self.width / 16 + 6).saturating_sub(self.column).min(20);
    }
}
