//! Codecs for uncompressed images: the lossless `image` and the lossy `dct`.
//!
//! File formats are the encoder's business alone. Their parsers only say where rows of samples
//! lie; that layout is transmitted, and every other byte is kept as it is. So a decoder never
//! parses a header, a wrong guess costs size but never a byte, and any stretch of a large file
//! decodes on its own.

mod dct;
mod formats;
mod lossless;

use arc_plugin_api::Codec;

/// The codecs of this family.
pub fn codecs() -> Vec<Box<dyn Codec>> {
    vec![Box::new(lossless::Image), Box::new(dct::Dct)]
}

#[cfg(feature = "export")]
arc_plugin_api::export!(codecs());
