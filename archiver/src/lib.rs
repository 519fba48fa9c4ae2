//! An archiver that tries codecs on each file and keeps the best.
//!
//! Start from an [`Archiver`]. It [creates](Archiver::create) archives, [adds](Archiver::add) to
//! them and [opens](Archiver::open) them; an open [`Archive`] [lists](Archive::entries),
//! [extracts](Archive::extract), [reads one file](Archive::read_file) and [tests](Archive::test).
//!
//! The library prints nothing. An operation that cannot go on returns an [`Error`]. One that had to
//! skip files still finishes, and names them in its [`Report`]. An [`Observer`] hears of progress
//! and problems as they happen.
//!
//! Data flows one way, in bounded memory, on all cores:
//!
//! ```text
//! create:   scan → pack (read, deduplicate, group) → trial → check → container
//! extract:  container → read (the blocks needed, decode, check) → restore
//! ```

mod archiver;
mod codecs;
mod container;
mod crc;
mod create;
mod entry;
mod error;
mod interrupt;
mod memory;
mod pack;
mod parallel;
mod plugin;
mod read;
mod recovery;
mod remedy;
mod report;
mod scan;
#[allow(dead_code, unused_imports)]
mod segment;
mod stored_path;
mod sys;
mod text;
mod trial;

pub use archiver::Archiver;
pub use codecs::{CodecInfo, Measurement, Registry};
pub use container::{Encryption, Key};
pub use create::{BlockTrial, Candidate, CreateOptions, Summary, Verdict};
pub use entry::{Entry, EntryKind};
pub use error::{Error, ErrorKind, Result};
pub use interrupt::abandon;
pub use parallel::panic_is_contained;
#[doc(hidden)]
pub use plugin::CodecUnderTest;
pub use read::{
    Archive, Existing, ExtractOptions, GenerationInfo, Info, OpenOptions, PipelineUsage, TestReport,
};
pub use recovery::Repair;
pub use remedy::Remedy;
pub use report::{Observer, Report};
pub use text::escape;
pub use trial::TrialMode;
