//! Codecs from outside the binary: native libraries, and WebAssembly modules in a sandbox.
//!
//! Both kinds come back as plain [`Codec`](arc_plugin_api::Codec)s, so the rest of the archiver cannot tell them from
//! bundled ones. A native library is trusted code; a module may be hostile.

mod error;
mod load;
mod native;
mod search;
mod status;
mod under_test;
mod wasm;

pub(crate) use load::{carried, load};
pub(crate) use search::installed;
pub use under_test::CodecUnderTest;
