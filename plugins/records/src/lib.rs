//! The `records` transform, for fixed-width records and numeric tables.
//!
//! A general codec sees a table row by row, where neighbouring bytes have little in common. This
//! transform lays it out column by column, and replaces numbers that change slowly by their change.
//! It knows no file format: the length of a record (`stride`) and its fields (`planner`) are
//! inferred from samples, by a cheap `estimate` of what the next stage would make of each choice.
//! A block may hold several tables among other data, which `survey` tells apart.

#![forbid(unsafe_code)]

mod codec;
mod estimate;
mod field;
mod planner;
mod stride;
mod survey;
mod table;

use arc_plugin_api::Codec;

/// The codecs of this family.
pub fn codecs() -> Vec<Box<dyn Codec>> {
    vec![Box::new(codec::Records)]
}

#[cfg(feature = "export")]
arc_plugin_api::export!(codecs());
