//! Evenly spaced values: what floats are that were decimals, counts or packed integers.

use std::ops::RangeInclusive;

use arc_coding::bytes::{ByteReader, put_varint};
use arc_plugin_api::{Error, Result};

use crate::fields::{put_signed, put_sizes, read_signed};

/// The fraction bits of an origin.
pub const ORIGIN_BITS: u32 = 16;
const FRACTION_BITS: RangeInclusive<u32> = ORIGIN_BITS..=62;
const RECIPROCAL_BITS: u32 = 63;
/// A step is at least 2^MIN_STEP_BITS values, so that a value tells its point.
const MIN_STEP_BITS: u32 = 3;

/// The points `origin + index * step`, in the units of a grid's values.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Lattice {
    origin: i64,
    origin_fraction: u16,
    step: i64,
    /// Of `step`, and of a point.
    pub fraction_bits: u32,
    reciprocal: i64,
}

impl Lattice {
    /// The lattice, unless a field is out of range. `origin` has [`ORIGIN_BITS`] fraction bits.
    pub fn new(origin: i128, step: u64, fraction_bits: u32) -> Option<Self> {
        let step = i64::try_from(step).ok()?;
        if !FRACTION_BITS.contains(&fraction_bits) || step >> fraction_bits >> MIN_STEP_BITS == 0 {
            return None;
        }
        Some(Self {
            origin: (origin >> ORIGIN_BITS).try_into().ok()?,
            origin_fraction: origin as u16,
            step,
            fraction_bits,
            reciprocal: ((1i128 << (RECIPROCAL_BITS + fraction_bits)) / i128::from(step)) as i64,
        })
    }

    #[inline(always)]
    pub fn point(self, index: i64) -> i128 {
        let origin = i128::from(self.origin) << ORIGIN_BITS | i128::from(self.origin_fraction);
        (origin << (self.fraction_bits - ORIGIN_BITS)) + i128::from(index) * i128::from(self.step)
    }

    /// The index of the point that is nearest to `value`.
    #[inline(always)]
    pub fn nearest(self, value: i64) -> i64 {
        let product = i128::from(value.wrapping_sub(self.origin)) * i128::from(self.reciprocal);
        ((product + (1 << (RECIPROCAL_BITS - 1))) >> RECIPROCAL_BITS) as i64
    }

    #[inline(always)]
    pub fn in_steps(self, distance: u64) -> u64 {
        ((u128::from(distance) * self.reciprocal as u128) >> RECIPROCAL_BITS) as u64
    }

    pub fn write(self, params: &mut Vec<u8>) {
        put_signed(params, self.origin);
        put_sizes(params, [self.origin_fraction.into(), self.fraction_bits as usize]);
        put_varint(params, self.step as u64);
    }

    pub fn read(params: &mut ByteReader<'_>) -> Result<Self> {
        let whole = i128::from(read_signed(params)?);
        let fraction = params.bounded(u16::MAX.into(), "a lattice's origin")? as i128;
        let fraction_bits = params.bounded(u8::MAX.into(), "a lattice's precision")? as u32;
        Self::new(whole << ORIGIN_BITS | fraction, params.varint()?, fraction_bits)
            .ok_or_else(|| Error::corrupt("a lattice's step is out of range"))
    }
}
