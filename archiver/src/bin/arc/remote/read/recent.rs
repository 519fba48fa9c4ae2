//! Bytes that were fetched without notice, and the guess at what to fetch with the next such.

use std::collections::VecDeque;
use std::ops::Range;
use std::sync::Arc;

use super::requests::len;

/// The least that a request brings. That is the whole of most small records.
const LEAST_LEN: u64 = 32 << 10;
/// While reads go on in one direction, each request is twice the last, up to this.
const MOST_LEN: u64 = 4 << 20;
/// The most windows that are kept, and the bytes in them.
const KEPT_WINDOWS: usize = 64;
const KEPT_LEN: u64 = 8 << 20;

/// Some bytes of the archive.
#[derive(Clone)]
pub struct Window {
    pub start: u64,
    pub bytes: Arc<Vec<u8>>,
}

/// The latest come last.
#[derive(Default)]
pub struct Recent(VecDeque<Window>);

impl Window {
    pub fn span(&self) -> Range<u64> {
        self.start..self.start + self.bytes.len() as u64
    }
}

impl Recent {
    pub fn keep(&mut self, window: Window) {
        self.0.push_back(window);
        while self.0.len() > KEPT_WINDOWS || self.spans().map(|it| len(&it)).sum::<u64>() > KEPT_LEN
        {
            self.0.pop_front();
        }
    }

    /// The window that has the byte at `offset`.
    pub fn at(&self, offset: u64) -> Option<Window> {
        self.0.iter().rfind(|window| window.span().contains(&offset)).cloned()
    }

    /// `range` without a start and an end that are here.
    pub fn lacking(&self, mut range: Range<u64>) -> Range<u64> {
        while let Some(window) = self.at(range.start).filter(|_| !range.is_empty()) {
            range.start = window.span().end.min(range.end);
        }
        while let Some(window) = self.at(range.end.saturating_sub(1)).filter(|_| !range.is_empty())
        {
            range.end = window.start.max(range.start);
        }
        range
    }

    /// What to fetch for the sake of the `wanted` bytes, of which the first is not here.
    pub fn reach(&self, wanted: Range<u64>, volume: &Range<u64>) -> Range<u64> {
        let wanted = self.lacking(wanted.start..wanted.end.min(volume.end));
        let last = self.spans().next_back().unwrap_or_default();
        let doubled = (2 * len(&last)).clamp(LEAST_LEN, MOST_LEN);
        if wanted.end == last.start {
            return wanted.start.min(wanted.end.saturating_sub(doubled)).max(volume.start)
                ..wanted.end;
        }
        let least = if wanted.start == last.end { doubled } else { LEAST_LEN };
        wanted.start..wanted.end.max(wanted.start.saturating_add(least)).min(volume.end)
    }

    fn spans(&self) -> impl DoubleEndedIterator<Item = Range<u64>> {
        self.0.iter().map(Window::span)
    }
}
