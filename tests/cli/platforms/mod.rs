//! What differs between operating systems, and what must not.

mod names;
mod same_bytes;
#[cfg(windows)]
mod windows_files;
#[cfg(windows)]
mod windows_paths;
#[cfg(windows)]
mod windows_plugins;
