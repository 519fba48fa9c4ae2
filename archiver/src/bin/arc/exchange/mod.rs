//! Reading and writing tar and zip.
//!
//! The formats are parsed and laid out here, and only their compression comes from crates. An import
//! must know where each member lies, take no size on trust, and tell an end from a cut; an export
//! compresses on all cores into a stream that cannot seek.

mod acl;
mod deflate;
pub mod export;
pub mod import;
mod member;
mod progress;
mod shelf;
mod spool;
mod tar;
mod unpack;
mod workers;
mod writer;
mod zip;

use std::path::Path;

pub use spool::{Spool, SpoolArgs};
pub use zip::Encoding;

/// Whether writing at one path would replace the file at the other.
pub fn is_same_file(a: &Path, b: &Path) -> bool {
    a.is_file() && matches!((a.canonicalize(), b.canonicalize()), (Ok(a), Ok(b)) if a == b)
}
