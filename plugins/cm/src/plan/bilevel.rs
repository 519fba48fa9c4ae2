//! Finds rows of one-bit pixels.

use std::ops::{Range, RangeInclusive};

use super::survey::{Kind, Stretch};

/// The lengths of rows that are looked for, in bytes. The search takes time in proportion.
const STRIDES: RangeInclusive<usize> = 4..=2048;

/// The most places that are compared with what lies before them, and the fewest that tell anything.
const MAX_PROBES: usize = 512;
const MIN_PROBES: usize = 128;

/// For each of `stretches` that looks like part of a picture, the length of its rows.
pub fn strides(data: &[u8], stretches: &[Stretch]) -> Vec<Option<usize>> {
    let probes = Vec::from_iter(stretches.iter().map(|it| Probes::new(data, it.range.clone())));
    let mut strides = Vec::from_iter(probes.iter().map(Probes::find_stride));
    // A picture goes on, in both directions, through margins and through what has the same rows.
    let forwards = (1..strides.len()).map(|at| (at - 1, at));
    for (from, to) in forwards.clone().chain(forwards.rev().map(|(to, from)| (from, to))) {
        let Some(stride) = strides[from] else { continue };
        let goes_on = match strides[to] {
            // A halftone is most like itself a few rows back.
            Some(own) => own.is_multiple_of(stride),
            None if stretches[to].kind == Kind::Text => false,
            None => probes[to].are_few() || probes[to].favour(stride),
        };
        if goes_on {
            strides[to] = Some(stride);
        }
    }
    strides
}

/// Places in a stretch whose bytes have both zeros and ones.
struct Probes<'a> {
    data: &'a [u8],
    places: Vec<usize>,
}

impl<'a> Probes<'a> {
    fn new(data: &'a [u8], range: Range<usize>) -> Self {
        let mixed = range.filter(|&at| !matches!(data[at], 0 | 0xff));
        let step = mixed.clone().count() / MAX_PROBES + 1;
        Self { data, places: mixed.step_by(step).collect() }
    }

    fn are_few(&self) -> bool {
        self.places.len() < MIN_PROBES
    }

    /// The ones in what `bits` makes of each place.
    fn count(&self, bits: impl Fn(usize) -> u8) -> usize {
        self.places.iter().map(|&at| bits(at).count_ones() as usize).sum()
    }

    /// The bits that differ from those `distance` bytes before.
    fn difference(&self, distance: usize) -> usize {
        self.count(|at| self.data[at] ^ at.checked_sub(distance).map_or(0, |at| self.data[at]))
    }

    /// Whether the bits come in runs that pay no heed to the borders of bytes. Those of small
    /// numbers also come in runs, but their ones keep to the low end.
    fn have_strokes(&self) -> bool {
        let edges = self.count(|at| (self.data[at] ^ self.data[at] >> 1) & 0x7f);
        let [high, low] = [0xf0, 0x0f].map(|half| self.count(|at| self.data[at] & half));
        2 * edges < 5 * self.places.len() && high < 2 * low && low < 2 * high
    }

    /// Whether `stride` stands out among its neighbours.
    fn favour(&self, stride: usize) -> bool {
        4 * self.difference(stride)
            < 3 * self.difference(stride - 1).min(self.difference(stride + 1))
    }

    /// The length of the rows, if this is a picture. There, unlike in a table, each further row is
    /// less alike.
    fn find_stride(&self) -> Option<usize> {
        if self.are_few() || !self.have_strokes() {
            return None;
        }
        let stride = STRIDES.min_by_key(|&stride| self.difference(stride))?;
        let [one, two, three] = [1, 2, 3].map(|rows| self.difference(rows * stride));
        (self.favour(stride) && 4 * two > 5 * one && three > two).then_some(stride)
    }
}
