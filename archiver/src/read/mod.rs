//! An open archive: its entries, its blocks, and the three ways to get at the bytes of files.
//!
//! [`deliver`] is the quickest, and hands out pieces in any order on any thread. [`ordered`] gives
//! files from start to end, and [`ranges`] any stretch of one. [`raw`] leaves all that to the caller.

mod archive;
mod blocks;
mod cache;
mod carried;
mod deliver;
mod entry;
mod figures;
mod history;
mod info;
mod kept;
mod ordered;
mod ranges;
mod raw;
mod runs;
mod select;
mod tree;
mod versions;

pub use archive::{Archive, OpenOptions};
pub use blocks::{Blocks, slice};
pub use deliver::{Piece, Sink};
pub use entry::Entry;
pub use figures::{GenerationInfo, Info, PipelineUsage, times};
pub use history::Change;
pub use kept::Scratch;
pub use ordered::Part;
pub use ranges::{FileReader, spans};
pub use raw::{Block, Extent};
pub use tree::Tree;
