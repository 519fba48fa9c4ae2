//! The deep model of version 2, which spends several times as long on a byte as the usual one.
//!
//! It keeps the matches, the gate and the features, and has a speller of its own: more contexts,
//! the bytes that last followed each, and two layers of mixers. Rows of one-bit pixels go to the *painter*.

mod lane;
mod memories;
mod network;
mod painter;
mod speller;

pub use painter::Painter;
pub use speller::DeepSpeller;
