//! Standard streams, pipes and devices.

use std::fs::File;
use std::io::{self, Seek};
use std::os::fd::AsFd;
use std::path::Path;

/// A standard stream as a file.
pub fn duplicate(stream: impl AsFd) -> io::Result<File> {
    stream.as_fd().try_clone_to_owned().map(File::from)
}

/// Whether its name alone shows `path` to be a pipe or a device.
pub fn is_device_name(_: &Path) -> bool {
    false
}

/// Opens for reading what may be no regular file.
pub fn open_stream(path: &Path) -> io::Result<File> {
    File::open(path)
}

pub fn is_seekable(mut file: &File) -> bool {
    file.stream_position().is_ok()
}
