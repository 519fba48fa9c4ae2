//! The `store`, `zstd` and `lzma` codecs of arc, and the `group` transform.
//!
//! The bitstreams of `zstd` and `lzma` are other people's standards, kept unchanged, so that stock tools can open a
//! block. What this crate adds is settings for whole blocks: each block is coded in one call, and
//! the window is fitted to it, so a large block matches from end to end and a small one starts at
//! once.

#![forbid(unsafe_code)]

mod group;
mod lzma;
mod store;
mod zstd;

use arc_plugin_api::{Codec, Error, Result};

/// The codecs of this family.
pub fn codecs() -> Vec<Box<dyn Codec>> {
    vec![Box::new(store::Store), Box::new(zstd::Zstd), Box::new(lzma::Lzma), Box::new(group::Group)]
}

#[cfg(feature = "export")]
arc_plugin_api::export!(codecs());

/// For the codecs that transmit no parameters.
fn refuse_params(params: &[u8]) -> Result<()> {
    if params.is_empty() { Ok(()) } else { Err(Error::corrupt("the codec takes no parameters")) }
}

/// Checks that a stream held exactly the block.
fn expect_len(decoded: usize, block: usize) -> Result<()> {
    if decoded == block {
        return Ok(());
    }
    Err(Error::corrupt(format_args!("the data holds {decoded} bytes, not {block}")))
}
