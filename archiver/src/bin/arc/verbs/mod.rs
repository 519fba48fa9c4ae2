//! The verbs, each with its arguments.

pub mod analyze;
pub mod codecs;
pub mod create;
pub mod diff;
mod entries;
pub mod explain;
pub mod extract;
pub mod generate;
pub mod info;
mod input;
pub mod list;
pub mod merge;
pub mod prune;
pub mod repair;
pub mod test;
