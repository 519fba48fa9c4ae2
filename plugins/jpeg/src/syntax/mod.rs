//! From a picture's scans to its coefficients, and back to the same bytes.
//!
//! The writer makes the choices that libjpeg makes. The reader follows it in thought, and notes a
//! [quirk](quirks) wherever the file differs: other padding, other runs, or bytes that are no
//! Huffman code at all. So every file comes back, and an oddity costs only its own description.

mod band;
mod bits;
mod block_reader;
mod block_writer;
mod habits;
mod huffman;
mod layout;
mod places;
mod quirks;
mod reader;
#[cfg(test)]
mod tests;
mod writer;

pub use huffman::STANDARD_TABLES;
pub use layout::{Layout, MAX_SCANS};
pub use reader::{read_scans, scans_are_ordinary};
pub use writer::write_scans;
