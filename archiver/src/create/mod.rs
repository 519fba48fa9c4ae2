//! Making an archive, and showing how one would be made.

mod archive;
mod explain;

pub use explain::{BlockTrial, Candidate, Verdict};
