//! Telling a store what will be read, and when that is over.

use std::collections::VecDeque;
use std::ops::Range;

use super::interface::Store;

/// Ranges that a store has been told to expect. It hears that they are done with at the latest when
/// this is dropped.
pub struct Forecast<'a> {
    store: &'a dyn Store,
    ranges: VecDeque<Range<u64>>,
}

impl<'a> Forecast<'a> {
    pub fn new(store: &'a dyn Store, ranges: impl IntoIterator<Item = Range<u64>>) -> Self {
        let ranges: Vec<_> = ranges.into_iter().filter(|range| !range.is_empty()).collect();
        store.expect(&ranges);
        Self { store, ranges: ranges.into() }
    }

    /// Lets go of the first ranges, as long as they are `done`.
    pub fn pass(&mut self, done: impl Fn(&Range<u64>) -> bool) {
        while let Some(range) = self.ranges.pop_front_if(|range| done(range)) {
            self.store.release(range);
        }
    }
}

impl Drop for Forecast<'_> {
    fn drop(&mut self) {
        self.pass(|_| true);
    }
}
