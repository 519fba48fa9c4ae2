//! Finding records that repeat earlier ones, as in a table that is saved again with a few changes.
//! A sample of the columns would not show that, and copying is quicker than predicting.

use super::lines::is_line_end;
use crate::hash::mix_bytes;
use crate::sheet::shared_len;

/// The bytes at the start of a record by which an earlier one is found.
const HASHED_LEN: usize = 128;
/// A repeat must be this long to pay for its distance...
const MIN_LEN: usize = 512;
/// ...unless that is within so many bytes of the last one's.
const DRIFT: usize = 4 << 10;
/// What recurs sooner than this is routine, and the columns predict it better.
const MIN_DISTANCE: usize = 8 << 10;
/// It bounds the time that is lost on a repeat with no end of a line in it.
const MAX_LEN: usize = 64 << 10;
const MAX_SLOTS: usize = 1 << 18;

pub struct Repeat {
    pub distance: usize,
    pub len: usize,
}

pub struct Repeats {
    /// By hash, where the last record with that hash starts.
    starts: Vec<u32>,
    last_distance: usize,
}

impl Repeats {
    /// For a text of `len` bytes.
    pub fn new(len: usize) -> Self {
        Self { starts: vec![0; (len / 32).next_power_of_two().min(MAX_SLOTS)], last_distance: 0 }
    }

    /// Notes that a record starts at `start`, and finds whole lines there that `text` has had since
    /// `earliest`.
    pub fn find(&mut self, text: &[u8], earliest: usize, start: usize) -> Option<Repeat> {
        let hashed = text.get(start..start + HASHED_LEN)?;
        let slot = (mix_bytes(0, hashed) >> 32) as usize & (self.starts.len() - 1);
        let source = std::mem::replace(&mut self.starts[slot], start as u32) as usize;
        let distance = start - source;
        if source < earliest || distance < MIN_DISTANCE {
            return None;
        }
        let min_len =
            if distance.abs_diff(self.last_distance) < DRIFT { HASHED_LEN / 2 } else { MIN_LEN };
        let len = shared_len(&text[source..start], &text[start..text.len().min(start + MAX_LEN)]);
        let len = 1 + text[start..start + len].iter().rposition(|&byte| is_line_end(byte))?;
        (len >= min_len).then(|| {
            self.last_distance = distance;
            Repeat { distance, len }
        })
    }
}
