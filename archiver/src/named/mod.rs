//! An archive that is known by a path: one file, or the first of several volumes.

mod find;
mod new;

pub use find::Named;
pub use new::NewArchive;
