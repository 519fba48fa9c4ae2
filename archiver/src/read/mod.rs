//! An open archive: its entries, its blocks, and the three ways to get at the bytes of files.
//!
//! [`deliver`] is the quickest, and hands out pieces in any order on any thread. [`ordered`] gives
//! files from start to end, and [`ranges`] any stretch of one.

mod archive;
mod blocks;
mod cache;
mod carried;
mod deliver;
mod entry;
mod figures;
mod info;
mod ordered;
mod ranges;
mod runs;
mod select;
mod tree;

pub use archive::{Archive, OpenOptions};
pub use deliver::{Piece, Sink};
pub use entry::Entry;
pub use figures::{GenerationInfo, Info, PipelineUsage};
pub use ordered::Part;
pub use ranges::FileReader;
pub use tree::Tree;
