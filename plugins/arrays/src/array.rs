//! An array as a file declares it, and the part of it that lies in a block.

use std::ops::Range;

use crate::number::Number;
use crate::place::{MAX_RUNS, Place, Run};

/// A shorter array gains less than its tables cost.
pub const MIN_LEN: usize = 512;
/// A last dimension up to this long is of colours or coordinates, which predict each other...
const MAX_CHANNELS: usize = 4;
/// ...and up to this long, in a matrix, of the columns of a table, which have little in common.
pub const MAX_COLUMNS: usize = 64;
/// A channel or column with fewer numbers does not repay a model of its own.
const MIN_CHANNEL_COUNT: usize = 2048;

/// A [`Run`] in a file, which may be anything that a damaged header says.
#[derive(Clone, Copy, Debug)]
pub struct Extent {
    pub start: u64,
    pub len: u64,
    pub stride: u64,
    pub count: u64,
}

impl Extent {
    pub fn whole(start: u64, len: u64) -> Self {
        Self { start, len, stride: len, count: 1 }
    }

    pub fn end(self) -> u64 {
        let last = self.stride.saturating_mul(self.count.saturating_sub(1));
        self.start.saturating_add(last).saturating_add(self.len)
    }

    /// Adds its whole numbers of `width` bytes within `block` to `runs`. Returns how many come
    /// before those.
    fn clip(self, block: &Range<u64>, width: u64, runs: &mut Vec<Run>) -> u64 {
        let len = self.len / width * width;
        if len == 0 || self.stride < len {
            return 0;
        }
        let first = block.start.saturating_sub(self.start) / self.stride;
        let end = block.end.saturating_sub(self.start).div_ceil(self.stride).min(self.count);
        if first >= end {
            return 0;
        }
        let start_of = |piece: u64| self.start + piece * self.stride;
        let skipped = |piece| block.start.saturating_sub(start_of(piece)).div_ceil(width);
        let cut = |piece| {
            let kept = len.min(block.end - start_of(piece)) / width;
            let count = kept.checked_sub(skipped(piece)).filter(|&count| count > 0)?;
            let start = (start_of(piece) + skipped(piece) * width - block.start) as usize;
            Some(Run::whole(start..start + (count * width) as usize))
        };
        runs.extend(cut(first));
        if end - first > 2 {
            let start = (start_of(first + 1) - block.start) as usize;
            let count = (end - first - 2) as usize;
            runs.push(Run { start, len: len as usize, stride: self.stride as usize, count });
        }
        if end - first > 1 {
            runs.extend(cut(end - 1));
        }
        first * (len / width) + skipped(first).min(len / width)
    }
}

/// An array in a file.
#[derive(Clone, Debug)]
pub struct Variable {
    pub number: Number,
    /// The last one varies fastest. The length of the first does not matter.
    pub dimensions: Vec<u64>,
    pub extents: Vec<Extent>,
}

impl Variable {
    /// One whose numbers lie side by side from `start` on.
    pub fn dense(number: Number, dimensions: Vec<u64>, start: u64) -> Option<Self> {
        let len = product(&dimensions)?.checked_mul(number.width as u64)?;
        Some(Self { number, dimensions, extents: vec![Extent::whole(start, len)] })
    }

    pub fn len(&self) -> u64 {
        let lens = self.extents.iter().map(|extent| extent.len.saturating_mul(extent.count));
        lens.fold(0, u64::saturating_add)
    }

    /// The part within `block`, if that is worth coding.
    pub fn clip(&self, block: &Range<u64>) -> Option<Array> {
        let (mut runs, mut skipped) = (Vec::new(), 0);
        for extent in &self.extents {
            let is_first = runs.is_empty();
            let before = extent.clip(block, self.number.width as u64, &mut runs);
            if is_first {
                skipped = before;
            }
        }
        runs.truncate(MAX_RUNS);
        let lengths = self.dimensions.iter().filter(|&&len| len > 1);
        let inner =
            lengths.skip(1).map(|&len| usize::try_from(len).unwrap_or(usize::MAX)).collect();
        let array = Array { number: self.number, place: Place(runs), inner, skipped };
        (array.place.len() >= MIN_LEN).then_some(array)
    }
}

fn product(dimensions: &[u64]) -> Option<u64> {
    dimensions.iter().try_fold(1u64, |product, &len| product.checked_mul(len))
}

/// An array in a block.
#[derive(Clone, Debug)]
pub struct Array {
    pub number: Number,
    pub place: Place,
    /// Its dimensions without the first, and without those of length 1.
    pub inner: Vec<usize>,
    /// The numbers of the variable that come before it.
    pub skipped: u64,
}

/// How the numbers of an array, once gathered, are arranged. Zero stands for "unknown".
#[derive(Clone, Copy, Debug, Default)]
pub struct Shape {
    /// The numbers in a row, and in a plane.
    pub row: usize,
    pub plane: usize,
    /// The numbers that are missing from the start of the variable.
    pub skipped: u64,
}

impl Shape {
    /// How many numbers come before the first whole row or plane, which has `len` of them.
    pub fn lead(self, len: usize) -> usize {
        len - 1 - (self.skipped.wrapping_add(len as u64 - 1) % len as u64) as usize
    }
}

impl Array {
    pub fn shape(&self) -> Shape {
        let (row, plane) = match self.inner[..] {
            [] => (0, 0),
            [row] => (row, 0),
            [.., rows, row] => (row, row.saturating_mul(rows)),
        };
        Shape { row, plane, skipped: self.skipped }
    }

    /// The array as it is best predicted: its channels one after the other, or each column apart.
    pub fn rearranged(self) -> Vec<(Self, Shape)> {
        let Some((channels, runs)) = self.channels() else {
            let shape = self.shape();
            return vec![(self, shape)];
        };
        let with = |runs| Self { place: Place(runs), inner: Vec::new(), ..self };
        if channels > MAX_CHANNELS {
            return runs.into_iter().map(|run| (with(vec![run]), Shape::default())).collect();
        }
        let row = self.inner.iter().rev().nth(1).copied().unwrap_or(0);
        let shape = Shape { row, plane: runs[0].count, skipped: 0 };
        vec![(with(runs), shape)]
    }

    /// The length of the last dimension and a run for each of its indices, if it is short enough.
    fn channels(&self) -> Option<(usize, Vec<Run>)> {
        let (piece, &channels) = (self.place.only_piece()?, self.inner.last()?);
        if channels > if self.inner.len() == 1 { MAX_COLUMNS } else { MAX_CHANNELS } {
            return None;
        }
        let (len, stride) = (self.number.width, self.number.width * channels);
        let start = piece.start + self.shape().lead(channels) * len;
        let count = piece.end.saturating_sub(start) / stride;
        let run = |channel| Run { start: start + channel * len, len, stride, count };
        (count >= MIN_CHANNEL_COUNT).then(|| (channels, (0..channels).map(run).collect()))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn clipping_keeps_the_numbers_that_lie_wholly_in_the_block() {
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..5000 {
            let (width, len) = (1 << rng.u32(..4), rng.u64(1..40));
            let (stride, count) = (len + rng.u64(..9), rng.u64(..9));
            let extent = Extent { start: rng.u64(..99), len, stride, count };
            let offset = rng.u64(..200);
            let block = offset..offset + rng.u64(..200);

            let pieces = (0..count).map(|piece| extent.start + piece * stride);
            let all: Vec<u64> = pieces
                .flat_map(|start| (0..len / width).map(move |at| start + at * width))
                .collect();
            let is_inside = |start: &u64| block.start <= *start && start + width <= block.end;
            let mut runs = Vec::new();
            let skipped = extent.clip(&block, width, &mut runs);
            let place = Place(runs);
            let starts = place.pieces().flat_map(|piece| piece.step_by(width as usize));
            assert!(starts.map(|at| at as u64 + offset).eq(all.iter().copied().filter(is_inside)));
            assert!(all.iter().position(is_inside).is_none_or(|first| first as u64 == skipped));
        }
    }
}
