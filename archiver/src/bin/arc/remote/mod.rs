//! Archives at `http://`, `https://` and `s3://` addresses, as stores for the library.
//!
//! Each layer knows only those above it:
//!
//! | Module | Job |
//! |---|---|
//! | `http` | One request, with its time-outs, and when to try it again |
//! | `site`, `web`, `s3` | Asking a web server or a bucket for the objects of one archive |
//! | `object`, `marks`, `volumes` | Ranges of one object, and which objects are the archive's |
//! | `read` | The volumes end to end, fetched ahead |
//! | `write` | New volumes, which appear all at once or not at all |

mod copy;
#[cfg(feature = "remote")]
mod fault;
#[cfg(feature = "remote")]
mod http;
#[cfg(feature = "remote")]
mod marks;
#[cfg_attr(not(feature = "remote"), path = "left_out.rs")]
mod network;
#[cfg(feature = "remote")]
mod object;
mod pace;
#[cfg(feature = "remote")]
mod read;
#[cfg(feature = "remote")]
mod s3;
#[cfg(feature = "remote")]
mod site;
#[cfg(feature = "remote")]
mod volumes;
#[cfg(feature = "remote")]
mod web;
#[cfg(feature = "remote")]
mod write;

pub use copy::copy;
pub use network::Network;
pub use pace::Pace;
