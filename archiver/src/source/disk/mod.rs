//! Files and folders on disk, and standard input, as a source.

mod files;
mod git;
mod inspect;
mod links;
mod list;
mod root;
mod selection;
mod walk;
mod walker;

pub use files::Disk;
pub use root::Root;
pub use selection::{OwnFile, Selection};
