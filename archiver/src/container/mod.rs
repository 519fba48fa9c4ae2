//! Records on their way to and from a file: framing, sealing, and finding them again.

mod catalog;
mod index;
mod keys;
mod records;
mod salvage;
mod seal;
mod survey;
mod writer;

pub use catalog::{Catalog, Damage, Generation, Place, check_understood};
pub use keys::{Encryption, Key};
pub use records::{Located, RecordFile, Records};
pub use seal::{ArchiveKey, random};
pub use survey::Survey;
pub use writer::{Position, RecordWriter};
