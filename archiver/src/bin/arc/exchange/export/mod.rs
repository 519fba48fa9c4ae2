//! The entries of an archive as a tar or a zip, in path order.

mod choose;
mod format;
mod pass;

pub use choose::choose;
pub use format::Format;
pub use pass::{Export, Passed};
