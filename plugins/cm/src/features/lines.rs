//! Lines of text: columns, indentation, and the line above.

use super::values::Feature::*;
use super::values::{Features, extend};

/// Columns from this one on count as one.
const LAST_COLUMN: usize = 255;

/// Follows the features from `Column` to `LineAbove`.
#[derive(Default)]
pub struct Lines {
    start: usize,
    start_above: usize,
    indentation: u32,
    /// The last byte that was not blank.
    closing: u8,
}

impl Lines {
    #[inline(always)]
    pub fn advance(&mut self, features: &mut Features, history: &[u8], byte: u8) {
        if byte == b'\n' {
            (self.start_above, self.start) = (self.start, history.len());
            if features[Opening] != 0 {
                features[LineAbove] = features[Line];
            }
            features[Indentation] = self.indentation << 16 | u32::from(self.closing);
            (features[Line], features[Opening]) = (0, 0);
        } else if byte > b' ' || features[Opening] != 0 {
            if features[Opening] == 0 {
                self.indentation = features[Column] << 8 | u32::from(byte);
                (features[Opening], features[Indentation]) = (byte.into(), 0);
            }
            features[Line] = extend(features[Line], byte.into());
            self.closing = if byte > b' ' { byte } else { self.closing };
        }
        let column = history.len() - self.start;
        let above = &history[self.start_above..self.start];
        features[Column] = column.min(LAST_COLUMN) as u32;
        features[Above] = above.get(column).map_or(0, |&byte| byte.into());
        features[AboveRight] = above.get(column + 1).map_or(0, |&byte| byte.into());
    }
}
