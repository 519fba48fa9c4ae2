//! Takes deflate streams (RFC 1951) apart, and makes them again bit for bit.
//!
//! A stream becomes its content and a *recipe*. The decoder runs a model of the stream's encoder
//! over the content, and the recipe tells it where that model is wrong. So any stream can be undone:
//! one of a known encoder for a few bytes, and others at a cost that grows with their surprises.
//!
//! This crate knows no file format, not even zlib's header and checksum.
//!
//! ```
//! use arc_flate::{End, Inflated, Redoer, Undoer};
//!
//! let packed = b"\x4b\x4c\x84\x03\x00 and what follows the stream";
//! let stream = Inflated::new(packed, 1 << 20);
//! assert_eq!((&stream.bytes[..], stream.extent.end), (&b"aaaaaaaaaaa"[..], End::Finished));
//!
//! let mut undoer = Undoer::default();
//! undoer.undo(packed, &stream);
//! let recipe = undoer.finish();
//!
//! let redone = Redoer::new(&recipe).redo(&stream.bytes, 0, 100).unwrap();
//! assert_eq!(redone, packed[..stream.extent.packed_len]);
//! ```
//!
//! An [`Undoer`] or a [`Redoer`] takes some 100 µs to set up, so give one all the streams of a job.

#![forbid(unsafe_code)]

mod inflate;
pub mod model;
mod recipe;
mod redo;
pub mod syntax;
mod undo;

pub use inflate::{Extent, Inflated, MAX_LIMIT, OVERSHOOT, Place};
pub use redo::Redoer;
pub use syntax::reader::End;
pub use undo::Undoer;
