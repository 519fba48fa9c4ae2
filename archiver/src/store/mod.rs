//! Where an archive's bytes lie: a file, or a [`Store`] of the caller's.

mod destination;
mod file;
mod interface;
mod output;
mod tail;

pub use destination::Destination;
pub use file::FileStore;
pub use interface::Store;
pub use output::{Output, Stream, warn_unsynced};
pub use tail::Tail;
