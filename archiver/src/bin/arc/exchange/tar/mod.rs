//! Tar: v7, ustar, GNU and pax are read; ustar is written, with pax for what that cannot hold.

mod attributes;
mod blocks;
mod header;
mod pax;
mod read;
mod sparse;
mod write;

pub use blocks::Tape;
pub use header::{BLOCK_LEN, Header};
pub use read::read;
pub use write::TarWriter;
