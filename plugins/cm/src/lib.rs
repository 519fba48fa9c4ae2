//! The context-mixing codec of arc.
//!
//! The format defines parts, and the transmitted parameters say how they are put together: which
//! contexts there are, how large the tables are, and how fast the mixers learn. So each kind of data
//! pays only for its own contexts, and the encoder can be retuned without a new bitstream.
//!
//! Mixing is slow, so the design spends as few binary decisions as it can. Where a match is likely
//! to go on, a small model, the *gate*, codes the whole byte in one decision. Other bytes go to the
//! *speller*, which mixes all the contexts along a tree in which common bytes have short paths.
//!
//! Version 2 adds the *deep* model, for blocks so short that time matters little.

#![forbid(unsafe_code)]

mod codec;
mod coder;
mod context;
mod deep;
mod features;
mod gate;
mod match_model;
mod model;
mod panel;
mod params;
mod plan;
mod slots;
mod speller;
#[cfg(test)]
mod tests;
mod tree;

use arc_plugin_api::Codec;

use crate::codec::ContextMixing;
use crate::params::Version;

/// The codecs of this family.
pub fn codecs() -> Vec<Box<dyn Codec>> {
    vec![Box::new(ContextMixing(Version::Second)), Box::new(ContextMixing(Version::First))]
}

#[cfg(feature = "export")]
arc_plugin_api::export!(codecs());
