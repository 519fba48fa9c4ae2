//! Where an archive's bytes lie: a file, several volumes, or a [`Store`] of the caller's.

mod destination;
mod file;
mod forecast;
mod interface;
mod output;
mod staging;
mod tail;
mod volumes;

pub use destination::Destination;
pub use file::FileStore;
pub use forecast::Forecast;
pub use interface::{Store, Volume};
pub use output::{Output, Stream, warn_unsynced};
pub use staging::Staging;
pub use tail::Tail;
pub use volumes::{
    VolumeFile, Volumes, file_name, folder_of, is_absence, volume_path, volume_suffix,
};
