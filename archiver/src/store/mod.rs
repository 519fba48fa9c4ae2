//! Where an archive's bytes lie: a file, several volumes, or a [`Store`] of the caller's.

mod destination;
mod file;
mod interface;
mod output;
mod staging;
mod tail;
mod volumes;

pub use destination::Destination;
pub use file::FileStore;
pub use interface::Store;
pub use output::{Output, Stream, warn_unsynced};
pub use staging::Staging;
pub use tail::Tail;
pub use volumes::{Volume, Volumes, folder_of, is_absence, volume_path};
