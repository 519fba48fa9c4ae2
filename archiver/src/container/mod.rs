//! Records on their way to and from a store: framing, sealing, and finding them again.

mod catalog;
mod damage;
mod file;
mod index;
mod keys;
mod likely;
mod open;
mod records;
mod salvage;
mod seal;
mod summary;
mod survey;
mod writer;

pub use catalog::{Catalog, Generation};
pub use damage::Damage;
pub use file::{Located, RecordFile};
pub use keys::{Encryption, Key};
pub use open::{Purpose, open, read_summed_up};
pub use records::{Place, Records};
pub use survey::Survey;
pub use writer::{Position, RecordWriter, Sequel};
