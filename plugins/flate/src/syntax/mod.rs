//! What RFC 1951 lays down: tokens, prefix codes, the headers of blocks, and their bits.

pub(crate) mod bits;
pub mod header;
pub mod huffman;
pub(crate) mod reader;
mod table;
pub mod token;
mod writer;

pub use writer::Writer;
