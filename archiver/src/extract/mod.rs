//! Extraction. Every change that it makes to the disk is made in [`restore`].

mod extraction;
mod files;
mod links;
mod options;
mod restore;
mod rivals;
mod slices;
mod tally;
mod targets;

pub use options::{Existing, ExtractOptions};
