//! What the codecs for transform-coded sound share, once they have undone their format's codes.
//!
//! [`Spectra`] models the quantised spectral lines, which are nine tenths of such a file, and
//! [`Fields`] the side information. [`Block`] lays out the segments that are coded independently,
//! and the bytes that are left to other codecs. `format-spec/codecs/spectrum.md` defines all three.

mod block;
mod fields;
mod history;
mod odds;
mod quick;
mod regression;
mod rows;
mod sizes;
mod tallies;
#[cfg(test)]
mod tests;
mod thorough;

pub use block::{Block, Literals, Segment};
pub use fields::Fields;
pub use rows::{Effort, Row, Run, Spectra};

/// Joins numbers into one context.
#[inline(always)]
pub fn context<const N: usize>(parts: [u32; N]) -> u32 {
    parts.iter().fold(0, |hash, &part| {
        (hash.rotate_left(13) ^ part).wrapping_add(1).wrapping_mul(0x9e37_79b1)
    })
}
