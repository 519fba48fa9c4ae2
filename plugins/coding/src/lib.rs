//! The toolkit for codec authors: bit I/O, prefix codes, arithmetic coders and models.
//!
//! Models and coders are separate: a model predicts, and a coder spends the bits. To turn a way of
//! predicting bytes into a codec, start at [`model`]. The other modules are the parts, for codecs
//! that lay out their own streams.

#![forbid(unsafe_code)]

pub mod binary;
pub mod bits;
pub mod bytes;
pub mod model;
pub mod prefix;
pub mod symbol;
