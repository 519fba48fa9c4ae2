//! Coding indices that advance through a few parts of a list at once.

use arc_plugin_api::Result;

use crate::pass::{Pass, Stream, fold, out_of_range, unfold};

/// The parts that are followed, besides the one that the caller suggests.
const CURSOR_COUNT: usize = 3;

/// An index that is further than this from its cursor starts a new part.
const MAX_STRIDE: u64 = 32;

/// The last index of each part, the most recent first.
#[derive(Clone, Copy, Default)]
pub(crate) struct Cursors([usize; CURSOR_COUNT]);

impl Cursors {
    /// Codes an `index` below `len` by its distance from the nearest cursor, or from `suggested`.
    #[inline]
    pub fn code(
        &mut self,
        pass: &mut impl Pass,
        stream: Stream,
        index: usize,
        suggested: usize,
        len: usize,
    ) -> Result<usize> {
        const CHOICES: u64 = CURSOR_COUNT as u64 + 1;
        let origin = |choice: u64| self.0.get(choice as usize).copied().unwrap_or(suggested);
        let number_from = |choice| fold(index as i64 - origin(choice) as i64) * CHOICES + choice;
        let number = pass.plan(|_| (0..CHOICES).map(number_from).min().unwrap_or(0));
        let number = pass.number(stream, number)?;
        let (choice, stride) = (number % CHOICES, unfold(number / CHOICES));
        let index =
            usize::try_from(origin(choice) as i64 + stride).ok().filter(|&index| index < len);
        let index = index.ok_or_else(out_of_range)?;

        let dropped =
            if stride.unsigned_abs() <= MAX_STRIDE { choice as usize } else { CURSOR_COUNT };
        for slot in (1..CURSOR_COUNT).rev() {
            self.0[slot] = self.0[slot - usize::from(slot <= dropped)];
        }
        self.0[0] = index;
        Ok(index)
    }
}
