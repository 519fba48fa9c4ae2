//! Arrays of numbers: the `arrays` codec for measured and computed data, and `weights` for models.
//!
//! Both cut the arrays out of a block and code each by one of two methods:
//!
//! - `planes` codes each byte of the numbers by its own frequencies. It gets what there is to get
//!   from numbers that are independent of each other, at hundreds of megabytes a second.
//! - `grid` predicts each number from its neighbours in up to three dimensions.
//!
//! File formats concern the encoder alone, which learns from `formats` or from a `survey` of the
//! bytes where the arrays lie. Nothing that it learns has to be right: whatever is taken for a
//! number comes back exactly. The bitstream, in `block`, knows only runs of numbers and the bytes
//! between.

#![forbid(unsafe_code)]

mod array;
mod arrays;
mod block;
mod fields;
mod formats;
mod grid;
mod number;
mod place;
mod planes;
mod survey;
mod weights;

use arc_plugin_api::Codec;

/// The codecs of this family.
pub fn codecs() -> Vec<Box<dyn Codec>> {
    vec![Box::new(arrays::Arrays), Box::new(weights::Weights)]
}

#[cfg(feature = "export")]
arc_plugin_api::export!(codecs());
