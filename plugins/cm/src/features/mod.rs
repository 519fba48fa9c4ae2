//! The facts about the past from which contexts are built.

mod followers;
mod lines;
mod nesting;
mod prose;
mod records;
mod sequels;
mod trackers;
mod values;
mod words;
mod x86;

pub use trackers::Trackers;
pub use values::{Feature, Features};
pub use x86::Dialect;
