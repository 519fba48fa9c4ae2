//! Zip, as PKWARE's APPNOTE has it, with Info-ZIP's extra fields.

mod directory;
mod entries;
mod methods;
mod names;
mod read;
mod record;
mod time;
mod wire;
mod write;

pub use directory::Directory;
pub use entries::{refusal, warn_of_losses};
pub use names::Encoding;
pub use read::Reader;
pub use write::ZipWriter;
