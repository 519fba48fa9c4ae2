//! Undoes the deflate streams inside files, for arc.
//!
//! Deflate hides its content from better codecs. This transform finds the streams in ZIP, gzip, PDF
//! and PNG files and the zlib streams in any other, and replaces each by its content and a recipe
//! that leads back to the same bits. The content is sorted into a few parts, in which the host
//! looks for what other codecs know.
//!
//! What happens inside a stream is the business of [`arc_flate`]. This crate knows what lies
//! around streams, and what some of them hold.

#![forbid(unsafe_code)]

mod container;
mod content;
mod join;
mod parts;
mod v1;
mod v2;

use arc_plugin_api::Codec;

#[cfg(feature = "export")]
arc_plugin_api::export!(codecs());

/// The codecs of this family.
pub fn codecs() -> Vec<Box<dyn Codec>> {
    vec![Box::new(v2::Deflate), Box::new(v1::Deflate)]
}
