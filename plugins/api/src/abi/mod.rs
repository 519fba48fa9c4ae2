//! The C ABI: the tables of `include/arc_plugin.h`, which is the contract and states the rules.
//!
//! Rust's own ABI is not stable, so a library exports one C function, [`ENTRY`], that leads to
//! these tables. Authors of Rust plugins need only [`export!`](crate::export).

#![expect(unsafe_code, reason = "this is the boundary with C")]
#![expect(missing_docs, reason = "the header documents each field, under the same name")]

mod export;
mod extensions;
mod guest;
mod shim;
mod tables;
#[cfg(target_family = "wasm")]
#[doc(hidden)]
pub mod wasm;

pub use extensions::*;
#[doc(hidden)]
pub use shim::{publish, publish_with};
pub use tables::*;
