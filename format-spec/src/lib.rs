//! The container format of `arc`, as `SPEC.md` beside this crate defines it.
//!
//! This crate turns structures into bytes and back. It has no file system and no codecs, and it
//! trusts nothing that it reads: every length is checked against [`limits`] and against the bytes
//! at hand before anything is allocated for it.
//!
//! The bytes are frozen; this crate's Rust interface is not. It serves `arc-archiver`, which is
//! what programs should use.
//!
//! From the outside in, an archive is a [`Header`] and then records ([`RecordHeader`]). A record's
//! payload is a [`Block`] or a [`Commit`]. A block decodes to the content of files, to a [`Table`]
//! of entries, or to a [`CarriedDecoder`].

#![forbid(unsafe_code)]

mod block;
mod chunks;
mod commit;
mod entry;
mod error;
mod header;
pub mod limits;
mod parity;
mod record;
mod summary;
mod table;
mod wire;

pub use block::{Block, Body, CarriedDecoder, Stage};
pub use chunks::Chunk;
pub use commit::{Commit, Details, Indexed, Partial, SummaryPlace};
pub use entry::{Attribute, Content, Entry, Extent, Kind, Owner, Time};
pub use error::{Error, Result};
pub use header::Header;
pub use parity::{Layout, Segment};
pub use record::{RecordHeader, RecordKind, SYNC, find_sync, rfind_sync};
pub use summary::{Outline, Summary};
pub use table::{BlockInfo, Table};
