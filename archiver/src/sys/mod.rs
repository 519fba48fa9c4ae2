//! Everything that depends on the operating system. A port supplies this module's items.

#[cfg(unix)]
mod unix;

#[cfg(unix)]
pub use unix::*;

#[cfg(not(unix))]
compile_error!("arc has no `sys` module for this operating system");
