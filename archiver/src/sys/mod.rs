//! Everything that depends on the operating system. `unix` and `windows` supply the same items.

mod common;
#[cfg(unix)]
mod unix;
#[cfg(windows)]
mod windows;
#[cfg(any(windows, test))]
mod windows_names;
#[cfg(any(windows, test))]
mod windows_paths;

pub use common::{FileId, Lapse, Locked, Type};
#[cfg(unix)]
pub use unix::*;
#[cfg(windows)]
pub use windows::*;

#[cfg(not(any(unix, windows)))]
compile_error!("arc has no `sys` module for this operating system");
