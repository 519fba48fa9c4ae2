//! Reading an archive over the network, where a request costs as much time as a megabyte.
//!
//! What the library says that it will read is fetched [`ahead`], in the [`requests`] that suit it.
//! Anything else is fetched when it is wanted, with some bytes around it that are kept as [`recent`].

mod ahead;
mod joined;
mod reader;
mod recent;
mod requests;

pub use reader::Reader;
