//! Cutting a file into segments of one class each, by asking the codecs what they find in it.
//!
//! No format is known here. One pass looks for the signatures of all the candidates, and a codec
//! says how far its content reaches from there, and whether a member follows. A member is looked at
//! as a file is. What no codec knows is text, binary or noise.
//!
//! The segments depend on the file's bytes and holes alone, and not on how they are read.

mod cutter;
mod finder;
mod gather;
mod patience;
mod signatures;
mod sniff;
#[cfg(test)]
mod tests;
mod window;

pub use finder::Segmenter;
pub use gather::{Declined, Segment};
pub use sniff::{class as sniffed_class, runs as sniffed_runs};
pub use window::ReadAt;
