//! Where the bytes of an array lie, and which bytes of a block no array has.

use std::borrow::Cow;
use std::ops::Range;

use arc_coding::bytes::ByteReader;
use arc_plugin_api::{Error, Result};

use crate::fields::put_sizes;

/// The most runs of one array, which bounds the decoder's memory.
pub const MAX_RUNS: usize = 1 << 14;

/// `count` pieces of `len` bytes, each `stride` bytes after the start of the one before.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Run {
    pub start: usize,
    pub len: usize,
    pub stride: usize,
    pub count: usize,
}

impl Run {
    pub fn whole(bytes: Range<usize>) -> Self {
        Self { start: bytes.start, len: bytes.len(), stride: bytes.len(), count: 1 }
    }

    fn pieces(self) -> impl Iterator<Item = Range<usize>> {
        let starts = (0..self.count).map(move |index| self.start + index * self.stride);
        starts.map(move |start| start..start + self.len)
    }

    fn read(params: &mut ByteReader<'_>, block_len: usize) -> Result<Self> {
        let start = params.bounded(block_len, "a run's start")?;
        let len = params.bounded(block_len - start, "a run's length")?;
        if len == 0 {
            return Err(Error::corrupt("a run is empty"));
        }
        let after = block_len - start - len;
        let stride = len + params.bounded(after, "the gap in a run")?;
        let count = 1 + params.bounded(after / stride, "the pieces of a run")?;
        Ok(Self { start, len, stride, count })
    }
}

/// The bytes of an array, in its order.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Place(pub Vec<Run>);

impl Place {
    pub fn len(&self) -> usize {
        self.0.iter().fold(0, |sum, run| sum.saturating_add(run.len * run.count))
    }

    /// The one piece that it consists of, if it does.
    pub fn only_piece(&self) -> Option<Range<usize>> {
        match self.0[..] {
            [Run { start, len, count: 1, .. }] => Some(start..start + len),
            _ => None,
        }
    }

    pub fn pieces(&self) -> impl Iterator<Item = Range<usize>> {
        self.0.iter().flat_map(|run| run.pieces())
    }

    pub fn gather<'a>(&self, block: &'a [u8]) -> Cow<'a, [u8]> {
        if let Some(piece) = self.only_piece() {
            return block[piece].into();
        }
        let mut bytes = Vec::with_capacity(self.len());
        self.pieces().for_each(|piece| bytes.extend_from_slice(&block[piece]));
        bytes.into()
    }

    /// Has `fill` make the array's bytes, and puts them in `block`.
    pub fn scatter(
        &self,
        block: &mut [u8],
        fill: impl FnOnce(&mut [u8]) -> Result<()>,
    ) -> Result<()> {
        if let Some(piece) = self.only_piece() {
            return fill(&mut block[piece]);
        }
        let mut bytes = vec![0; self.len()];
        fill(&mut bytes)?;
        deal(&bytes, self.pieces(), block)
    }

    pub fn write(&self, params: &mut Vec<u8>) {
        put_sizes(params, [self.0.len()]);
        for &Run { start, len, stride, count } in &self.0 {
            let gap = if count > 1 { stride - len } else { 0 };
            put_sizes(params, [start, len, gap, count - 1]);
        }
    }

    pub fn read(params: &mut ByteReader<'_>, block_len: usize) -> Result<Self> {
        let runs = params.bounded(MAX_RUNS, "the number of runs")?;
        (0..runs).map(|_| Run::read(params, block_len)).collect::<Result<_>>().map(Self)
    }
}

/// Copies `bytes` to the `pieces` of `block` in turn. They must come out even.
pub fn deal(
    bytes: &[u8],
    pieces: impl Iterator<Item = Range<usize>>,
    block: &mut [u8],
) -> Result<()> {
    let mut bytes = ByteReader::new(bytes);
    for piece in pieces {
        let source = bytes.take(piece.len())?;
        block[piece].copy_from_slice(source);
    }
    bytes.finish()
}

/// A bit for each byte of a block, which is set if an array has the byte.
pub struct Coverage {
    bits: Vec<u64>,
    len: usize,
}

impl Coverage {
    const GROUP: usize = u64::BITS as usize;

    pub fn new(len: usize) -> Self {
        Self { bits: vec![0; len.div_ceil(Self::GROUP)], len }
    }

    pub fn add(&mut self, place: &Place) {
        place.pieces().for_each(|piece| {
            let (first, last) = (piece.start / Self::GROUP, (piece.end - 1) / Self::GROUP);
            let from_start = u64::MAX << (piece.start % Self::GROUP);
            let to_end = u64::MAX >> (Self::GROUP - 1 - (piece.end - 1) % Self::GROUP);
            if first == last {
                self.bits[first] |= from_start & to_end;
            } else {
                self.bits[first] |= from_start;
                self.bits[first + 1..last].fill(u64::MAX);
                self.bits[last] |= to_end;
            }
        });
    }

    /// The stretches that no array has, in order.
    pub fn gaps(&self) -> impl Iterator<Item = Range<usize>> {
        let mut end = 0;
        std::iter::from_fn(move || {
            let start = self.next(end, false);
            end = self.next(start, true);
            (start < end).then_some(start..end)
        })
    }

    /// The first byte from `from` on whose bit is `wanted`, or else the end.
    fn next(&self, from: usize, wanted: bool) -> usize {
        let mut mask = u64::MAX << (from % Self::GROUP);
        for (index, &bits) in self.bits.iter().enumerate().skip(from / Self::GROUP) {
            let hits = mask & if wanted { bits } else { !bits };
            if hits != 0 {
                return self.len.min(index * Self::GROUP + hits.trailing_zeros() as usize);
            }
            mask = u64::MAX;
        }
        self.len
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_gaps_are_the_bytes_of_no_run() {
        let mut rng = fastrand::Rng::with_seed(1);
        for block_len in 0..400 {
            let fields: Vec<u8> = (0..200).map(|_| rng.u8(..128) >> rng.u32(..7)).collect();
            let read = |fields| Run::read(&mut ByteReader::new(fields), block_len).ok();
            let place = Place(fields.chunks(4).filter_map(read).take(3).collect());
            let mut coverage = Coverage::new(block_len);
            coverage.add(&place);
            let is_free = |at: &usize| !place.pieces().any(|piece| piece.contains(at));
            assert!(coverage.gaps().flatten().eq((0..block_len).filter(is_free)));
        }
    }
}
