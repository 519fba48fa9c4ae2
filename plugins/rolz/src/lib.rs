//! `rolz`: a reduced-offset LZ codec, for source code, programs and whatever else repeats itself
//! at short range.
//!
//! Most of what LZ77 writes is distances and lengths, so this design makes both cheap. A match
//! starts at a *place*: where an earlier token or word began. It names that place by its rank among
//! those that follow the same one or two bytes. And every byte has *marks*, such as that a word
//! starts or that a match has ended there, by which the marks of the source predict the length.
//!
//! All that is coded is a choice among sixteen, so the decoder takes two steps for a literal, about
//! four for a match, and none for the bytes within it.

#![forbid(unsafe_code)]

mod codec;
mod decode;
mod encode;
mod marks;
mod model;
mod params;
mod places;
mod token;

use arc_plugin_api::Codec;

/// The codecs of this family.
pub fn codecs() -> Vec<Box<dyn Codec>> {
    vec![Box::new(codec::Rolz)]
}

#[cfg(feature = "export")]
arc_plugin_api::export!(codecs());
