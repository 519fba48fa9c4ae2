//! Making a new archive of the blocks of old ones: [`prune`] and [`merge`].

mod copy;
mod keep;
mod merge;
mod prune;
mod repack;
mod stamps;

pub use merge::{MergeOptions, Merged};
pub use prune::{PruneOptions, Pruned};
