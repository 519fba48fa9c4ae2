//! An archive that is known by a name: one file, or the first of several volumes.

mod find;
mod location;
mod missing;
mod new;
mod strangers;

pub use find::Named;
pub use location::Location;
pub use new::NewArchive;
