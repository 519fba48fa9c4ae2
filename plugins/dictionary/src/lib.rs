//! The Lempel-Ziv dictionary codecs for arc: `lz77`, `lz78` and `lzw`.
//!
//! They keep to the textbook parses, and spend no more bits on a phrase than its choices need.
//! Every phrase of every one of them is a stretch of earlier output, so all three decoders copy from
//! the block itself and keep no strings.

#![forbid(unsafe_code)]

mod growing;
mod lz77;
mod lz78;
mod lzw;
mod output;
mod phrases;
mod trie;

use arc_plugin_api::Codec;

use growing::Growing;

/// The codecs of this family.
pub fn codecs() -> Vec<Box<dyn Codec>> {
    vec![Box::new(lz77::Lz77), Box::new(Growing(lz78::Lz78)), Box::new(Growing(lzw::Lzw))]
}

#[cfg(feature = "export")]
arc_plugin_api::export!(codecs());
