//! Globs: those that leave paths out or select them, and those of `.gitignore` files.

mod excludes;
mod glob;

pub use excludes::{Excludes, Selector};
pub use glob::{Dialect, Globs};
