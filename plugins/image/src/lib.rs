//! Codecs for pictures: the lossless `image`, the transforms `gif` and `tiff` that unpack pictures
//! for it, and the lossy `dct`.
//!
//! File formats are the encoder's business alone. Their parsers only say where rows of samples
//! lie; that layout is transmitted, and every other byte is kept as it is. So a decoder never
//! parses a header, a wrong guess costs size but never a byte, and any stretch of a large file
//! decodes on its own.

mod coder;
mod dct;
mod formats;
mod header_model;
mod jury;
mod layout;
mod lossless;
mod photo;
mod picture;
mod plan;
mod screen;
mod tiles;
mod triage;
mod unpack;

use arc_plugin_api::Codec;

/// The codecs of this family.
pub fn codecs() -> Vec<Box<dyn Codec>> {
    vec![
        Box::new(lossless::Image),
        Box::new(lossless::ImageVersion1),
        Box::new(unpack::Unpack::Gif),
        Box::new(unpack::Unpack::Tiff),
        Box::new(dct::Dct),
    ]
}

#[cfg(feature = "export")]
arc_plugin_api::export!(codecs());
