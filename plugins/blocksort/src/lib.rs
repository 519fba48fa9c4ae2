//! Block-sorting codecs for arc: `bsort`, and the classical transforms `bwt`, `mtf` and `rle`.
//!
//! Sorting gathers the bytes that precede like contexts, so that what is left to model is local.
//! `bsort` models it by runs rather than by bits, and weighs sixteen outcomes at once in one vector.
//! That gives the sizes of context mixing with two coding steps for most runs.
//!
//! Only two files hold `unsafe`: the AVX2 vectors, and a request for huge pages.

mod bsort;
mod bwt;
mod mtf;
mod pages;
mod rle;
mod sort;

use arc_plugin_api::{Codec, Error, Result};

/// The codecs of this family.
pub fn codecs() -> Vec<Box<dyn Codec>> {
    vec![Box::new(bsort::Bsort), Box::new(bwt::Bwt), Box::new(mtf::Mtf), Box::new(rle::Rle)]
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
