//! Finds the frames of a block, among whatever else it holds.

use std::ops::Range;

use super::format::{DEPTHS, Effort, Frame, Header};

/// A frame with more samples for each of its bytes is near silence. It is left as it is, which
/// costs little, and keeps the time that a block takes in proportion to its length.
pub const MAX_SAMPLES_PER_BYTE: usize = 32;
/// The effort that may go into what turns out to be no frame: for each byte of the block, and once.
const EFFORT_PER_BYTE: usize = 16;
const FREE_EFFORT: usize = 1 << 24;

/// Where headers start in `data`, from `from` on.
pub fn headers(data: &[u8], from: usize) -> impl Iterator<Item = (usize, Header)> {
    let starts = memchr::memchr_iter(0xff, &data[from..]).map(move |at| from + at);
    starts.filter_map(|at| Some((at, Header::read(&data[at..])?.0)))
}

/// Counts how often the channels or the depth change, since each time takes a new model.
#[derive(Default)]
pub struct Formats {
    last: (usize, u32),
    count: usize,
}

#[derive(PartialEq, Eq)]
pub enum Change {
    None,
    Allowed,
    TooMany,
}

impl Formats {
    const MAX_COUNT: usize = 64;

    /// Takes on the format of `frame`, unless that is one too many.
    pub fn follow(&mut self, frame: &Frame) -> Change {
        let format = (frame.header.channels(), frame.depth);
        if format == self.last {
            Change::None
        } else if self.count == Self::MAX_COUNT {
            Change::TooMany
        } else {
            *self = Self { last: format, count: self.count + 1 };
            Change::Allowed
        }
    }
}

pub struct Scanner<'a> {
    data: &'a [u8],
    at: usize,
    /// That of the last frame.
    depth: u32,
    formats: Formats,
    wasted_effort: Effort,
}

impl<'a> Scanner<'a> {
    pub fn new(data: &'a [u8]) -> Self {
        Self {
            data,
            at: 0,
            depth: 16,
            formats: Formats::default(),
            wasted_effort: Effort::default(),
        }
    }

    /// The next frame that is worth coding, and its place. `planes` get its samples.
    pub fn next(&mut self, planes: &mut Vec<Vec<i32>>) -> Option<(Frame, Range<usize>)> {
        while self.wasted_effort.0 < FREE_EFFORT + EFFORT_PER_BYTE * self.data.len() {
            let (start, header) = headers(self.data, self.at).next()?;
            let effort_before = self.wasted_effort.0;
            let Some((frame, len)) = self.read(start, header) else {
                self.at = start + 1;
                continue;
            };
            self.at = start + len;
            let is_dense = header.count() * header.channels() <= len * MAX_SAMPLES_PER_BYTE;
            if is_dense
                && frame.samples(planes).is_some()
                && self.formats.follow(&frame) != Change::TooMany
            {
                self.wasted_effort.0 = effort_before;
                return Some((frame, start..self.at));
            }
        }
        None
    }

    /// The frame at `start`, and its length. If its header names no depth, only the metadata does,
    /// which may be far away. But only one depth leads to the right checksum.
    pub fn read(&mut self, start: usize, header: Header) -> Option<(Frame, usize)> {
        let others = DEPTHS.filter(|_| header.depth().is_none());
        let mut depths = std::iter::once(self.depth).chain(others);
        let (frame, len) = depths
            .find_map(|depth| Frame::read(&self.data[start..], depth, &mut self.wasted_effort))?;
        self.depth = frame.depth;
        Some((frame, len))
    }
}
