//! The verbs, each with its arguments.

pub mod analyze;
pub mod codecs;
pub mod create;
pub mod diff;
mod entries;
pub mod explain;
pub mod export;
pub mod extract;
pub mod generate;
pub mod import;
pub mod info;
mod input;
pub mod list;
pub mod merge;
#[cfg(all(feature = "mount", target_os = "linux"))]
pub mod mount;
pub mod prune;
pub mod repair;
pub mod shard;
pub mod test;
mod writing;
