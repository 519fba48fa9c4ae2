//! A context: which recent bytes and which features are hashed together.

use arc_coding::bytes::ByteReader;
use arc_plugin_api::{Error, Result};

use crate::features::{Feature, Features};

/// Odd numbers without pattern: the first 64 fractional bits of the square roots of 2, 3, 5 and 7,
/// with the lowest bit set.
pub const MULTIPLIERS: [u64; 4] =
    [0x6a09_e667_f3bc_c909, 0xbb67_ae85_84ca_a73b, 0x3c6e_f372_fe94_f82b, 0xa54f_f53a_5f1d_36f1];

/// Spreads every bit of `value` over the high half of the result.
#[inline(always)]
pub fn scramble(value: u64) -> u64 {
    (value ^ value >> 32).wrapping_mul(MULTIPLIERS[1])
}

/// The recipe for a hash.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Context {
    /// Covers the chosen ones of the last eight bytes, the latest lowest.
    mask: u64,
    features: [u8; 3],
}

impl Context {
    /// Bit *n* of `bytes` chooses the byte *n* + 1 back. There may be up to three `features`.
    pub const fn new(bytes: u8, features: &[Feature]) -> Self {
        let mut context = Self { mask: 0, features: [Feature::Nothing as u8; 3] };
        let mut at = 0;
        while at < 8 {
            context.mask |= ((bytes >> at & 1) as u64 * 0xff) << (8 * at);
            if at < features.len() {
                context.features[at] = features[at] as u8;
            }
            at += 1;
        }
        context
    }

    /// The numbers of its features.
    pub fn features(&self) -> [u8; 3] {
        self.features
    }

    /// The hash of the context's present value. `salt` keeps its uses apart.
    #[inline(always)]
    pub fn hash(&self, features: &Features, salt: usize) -> u64 {
        let [a, b, c] = self.features.map(|feature| u64::from(features.get(feature)));
        let bytes = (features.recent & self.mask).wrapping_mul(MULTIPLIERS[0]);
        let first = (a << 32 | b).wrapping_mul(MULTIPLIERS[2]);
        let second = (c << 32 | salt as u64).wrapping_mul(MULTIPLIERS[3]);
        scramble(bytes.rotate_left(32).wrapping_add(first).wrapping_add(second.rotate_left(16)))
    }

    /// Appends the context to transmitted parameters.
    pub fn write(&self, out: &mut Vec<u8>) {
        out.push((0..8).map(|at| (self.mask >> (8 * at)) as u8 & 1 << at).sum());
        out.extend(self.features);
    }

    /// Reads what [`write`](Self::write) wrote, for a model with so many `features`.
    pub fn read(reader: &mut ByteReader<'_>, features: u8) -> Result<Self> {
        let mut context = Self::new(reader.byte()?, &[]);
        context.features.copy_from_slice(reader.take(3)?);
        if context.features.iter().any(|&feature| feature >= features) {
            return Err(Error::corrupt("a context has an unknown feature"));
        }
        Ok(context)
    }
}
