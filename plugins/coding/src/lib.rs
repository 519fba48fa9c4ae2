//! The toolkit for codec authors: bit I/O, prefix codes, a range coder, and models to drive it.
//!
//! Models and coders are separate: a model predicts, and a coder spends the bits. The encoder and
//! the decoder implement the same traits, so a model is written once for both directions.
//!
//! | To | Start at |
//! |---|---|
//! | turn a way of predicting bytes into a whole codec | [`model`] |
//! | mix contexts a bit at a time, for the smallest output | [`mixing`], which has a worked example |
//! | code one of sixteen outcomes in a step, for speed | [`choice`] |
//! | drive the range coder with probabilities of your own | [`binary`], [`symbol`], [`range`] |
//! | model the spectral lines of transform-coded sound | [`spectrum`] |
//! | code bytes by fixed frequencies, at the highest speed | [`ans`] |
//! | take floating-point numbers apart in integer arithmetic | [`float`] |
//! | read and write headers, bit fields and prefix codes | [`bytes`], [`bits`], [`prefix`] |
//! | take the indentation out of source code | [`indent`] |
//! | use vector instructions, or large tables | [`simd`], [`memory`] |
//! | guess what data is, and what it will cost | [`sniff`], [`log2`] |
//!
//! Everything here gives the same result on every machine, and will in every later release, so a
//! bitstream may depend on it. The exceptions are the guesses of encoders: [`sniff`], and whether
//! [`indent::flatten`] takes a block.

pub mod ans;
pub mod binary;
pub mod bits;
pub mod bytes;
pub mod choice;
pub mod float;
pub mod indent;
pub mod log2;
pub mod memory;
pub mod mixing;
pub mod model;
pub mod prefix;
pub mod range;
pub mod simd;
pub mod sniff;
pub mod spectrum;
pub mod symbol;
