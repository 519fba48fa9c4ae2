//! A frame in memory, and the way between its samples and its residuals.

use std::ops::Range;

use super::header::{Header, Stereo};

pub const MAX_ORDER: usize = 32;
pub const MAX_PRECISION: u32 = 15;

/// The coefficients of the fixed predictors, that of the latest sample first.
const FIXED: [&[i64]; 5] = [&[], &[1], &[2, -1], &[3, -3, 1], &[4, -6, 4, -1]];

#[derive(Clone, Debug, Default)]
pub struct Frame {
    pub header: Header,
    /// The bits of a sample.
    pub depth: u32,
    pub subframes: Vec<Subframe>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Kind {
    #[default]
    Constant,
    Verbatim,
    Fixed,
    Linear,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Partition {
    /// Rice codes with so many plain bits.
    Rice(u32),
    /// Signed numbers of so many bits.
    Plain(u32),
}

#[derive(Clone, Debug, Default)]
pub struct Subframe {
    pub kind: Kind,
    /// Low bits that are clear in all samples, and left out.
    pub wasted: u32,
    /// That of the latest sample first.
    pub coefficients: Vec<i64>,
    /// The bits of a coefficient, and how many of them follow the point.
    pub precision: u32,
    pub shift: u32,
    /// The parameters of the partitions have five bits, and not four.
    pub has_wide_parameters: bool,
    /// Their number is a power of two, if there is a predictor.
    pub partitions: Vec<Partition>,
    /// As many samples as there are coefficients, then the residuals. A constant has one value.
    pub values: Vec<i64>,
}

impl Subframe {
    /// Takes the kind and the order from the six bits that name them, unless those are reserved.
    pub fn set_type(&mut self, code: u32) -> Option<()> {
        const ZEROS: [i64; MAX_ORDER] = [0; _];
        let (kind, coefficients) = match code as usize {
            0 => (Kind::Constant, FIXED[0]),
            1 => (Kind::Verbatim, FIXED[0]),
            code @ 8..=12 => (Kind::Fixed, FIXED[code - 8]),
            code @ 32..64 => (Kind::Linear, &ZEROS[..code - 31]),
            _ => return None,
        };
        self.kind = kind;
        if kind != Kind::Linear {
            (self.precision, self.shift) = (0, 0);
        }
        self.coefficients.resize(coefficients.len(), 0);
        if kind == Kind::Fixed {
            self.coefficients.copy_from_slice(coefficients);
        }
        Some(())
    }

    /// Undoes [`set_type`](Self::set_type).
    pub fn type_code(&self) -> u32 {
        match self.kind {
            Kind::Constant => 0,
            Kind::Verbatim => 1,
            Kind::Fixed => 8 + self.order() as u32,
            Kind::Linear => 31 + self.order() as u32,
        }
    }

    pub fn order(&self) -> usize {
        self.coefficients.len()
    }

    pub fn has_residuals(&self) -> bool {
        matches!(self.kind, Kind::Fixed | Kind::Linear)
    }

    /// The bits of a partition's parameter.
    pub fn parameter_bits(&self) -> u32 {
        4 + u32::from(self.has_wide_parameters)
    }

    /// Which of `count` values lie in each partition, if they can be cut into 2^`partition_order`.
    pub fn cut(
        &self,
        count: usize,
        partition_order: u32,
    ) -> Option<impl Iterator<Item = Range<usize>> + use<>> {
        let (len, order) = (count >> partition_order, self.order());
        let starts = (0..1 << partition_order).map(move |index| index * len);
        let is_even = len << partition_order == count && len >= order;
        is_even.then(|| starts.map(move |start| start.max(order)..start + len))
    }

    /// The weighted sum of the last of `past`, with `shift` bits after the point.
    #[inline(always)]
    pub fn weigh(&self, past: &[i64]) -> i64 {
        self.coefficients.iter().zip(past.iter().rev()).map(|(weight, value)| weight * value).sum()
    }

    /// Turns the values into `count` samples of `bits` bits. Fails if one has more.
    fn synthesise(&mut self, count: usize, bits: u32) -> Option<()> {
        if self.kind == Kind::Constant {
            self.values.resize(count, self.values[0]);
        }
        for at in self.order()..count {
            self.values[at] += self.weigh(&self.values[..at]) >> self.shift;
            if !fits(self.values[at], bits - self.wasted) {
                return None;
            }
        }
        for value in &mut self.values {
            *value <<= self.wasted;
        }
        Some(())
    }

    /// Undoes [`synthesise`](Self::synthesise).
    fn analyse(&mut self) {
        if self.kind == Kind::Constant {
            self.values.truncate(1);
        }
        for value in &mut self.values {
            *value >>= self.wasted;
        }
        for at in (self.order()..self.values.len()).rev() {
            self.values[at] -= self.weigh(&self.values[..at]) >> self.shift;
        }
    }
}

impl Frame {
    /// The bits of a sample of the subframe of `channel`, the wasted ones included.
    pub fn bits(&self, channel: usize) -> u32 {
        self.depth + u32::from(self.header.stereo().is_side(channel))
    }

    /// Fills a plane with the samples of each channel. Fails if one is out of range.
    pub fn samples(&self, planes: &mut Vec<Vec<i32>>) -> Option<()> {
        let mut subframes = self.subframes.clone();
        for (channel, subframe) in subframes.iter_mut().enumerate() {
            subframe.synthesise(self.header.count(), self.bits(channel))?;
        }
        self.map_pairs(&mut subframes, Stereo::undo);
        planes.clear();
        for Subframe { values, .. } in subframes {
            if !values.iter().all(|&value| fits(value, self.depth)) {
                return None;
            }
            planes.push(values.iter().map(|&value| value as i32).collect());
        }
        Some(())
    }

    /// Sets the values of the subframes to those that give these samples.
    pub fn set_samples(&mut self, planes: &[Vec<i32>]) {
        let mut subframes = std::mem::take(&mut self.subframes);
        for (subframe, plane) in subframes.iter_mut().zip(planes) {
            subframe.values = plane.iter().copied().map(i64::from).collect();
        }
        self.map_pairs(&mut subframes, Stereo::apply);
        subframes.iter_mut().for_each(Subframe::analyse);
        self.subframes = subframes;
    }

    fn map_pairs(&self, subframes: &mut [Subframe], map: impl Fn(Stereo, [i64; 2]) -> [i64; 2]) {
        let [first, second] = subframes else { return };
        let stereo = self.header.stereo();
        for (first, second) in first.values.iter_mut().zip(&mut second.values) {
            [*first, *second] = map(stereo, [*first, *second]);
        }
    }
}

fn fits(value: i64, bits: u32) -> bool {
    matches!(value >> (bits - 1), 0 | -1)
}

/// Maps 0, -1, 1, -2, ... to 0, 1, 2, 3, ...
#[inline(always)]
pub fn fold(residual: i64) -> u64 {
    (residual << 1 ^ residual >> 63) as u64
}

/// Undoes [`fold`].
#[inline(always)]
pub fn unfold(folded: u64) -> i64 {
    (folded >> 1) as i64 ^ -((folded & 1) as i64)
}
