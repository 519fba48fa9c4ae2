//! Block-sorting codecs for arc: `bsort`, and the classical transforms `bwt`, `mtf` and `rle`.
//!
//! Sorting gathers the bytes that precede like contexts, so that what is left to model is local.
//! `bsort` models it by runs rather than by bits, and weighs sixteen outcomes at once in one vector.
//! That gives the sizes of context mixing with two coding steps for most runs.
//!
//! The entropy stage and the inverse sort are cut into jobs that the host's threads share. The
//! suffix sort, about a fifth of the time there and back, is not.

#![forbid(unsafe_code)]

mod bsort;
mod bwt;
mod mtf;
mod rle;
mod sort;

use arc_plugin_api::{Codec, Error, Result};

use crate::bsort::{Bsort, Version};

/// The codecs of this family.
pub fn codecs() -> Vec<Box<dyn Codec>> {
    vec![
        Box::new(Bsort(Version::Sliced)),
        Box::new(Bsort(Version::Whole)),
        Box::new(bwt::Bwt),
        Box::new(mtf::Mtf),
        Box::new(rle::Rle),
    ]
}

#[cfg(feature = "export")]
arc_plugin_api::export!(codecs());

/// Starts the decoding of a transform that keeps the length and works in place.
fn copy_exactly(data: &[u8], output: &mut [u8]) -> Result<()> {
    if data.len() != output.len() {
        return Err(Error::corrupt("the data is not as long as the block"));
    }
    output.copy_from_slice(data);
    Ok(())
}
