//! An archiver that tries codecs on each file and keeps the best.
//!
//! Start from an [`Archiver`]. It [creates](Archiver::create) archives, [adds](Archiver::add) to
//! them and [opens](Archiver::open) them; an open [`Archive`] [lists](Archive::entries),
//! [extracts](Archive::extract), [reads one file](Archive::read_file) and [tests](Archive::test).
//! Old generations can be [compared](Archive::diff) and [pruned](Archiver::prune), and archives
//! [merged](Archiver::merge).
//! Entries may come from any [`Source`], and an archive may lie in any [`Store`]. A file can also be
//! read [in any stretch](Entry::reader), and many [one after the other](Archive::read_in_order).
//!
//! The library prints nothing. An operation that cannot go on returns an [`Error`]. One that had to
//! skip files still finishes, and names them in its [`Report`]. An [`Observer`] hears of progress
//! and problems as they happen.
//!
//! Data flows one way, in bounded memory, on all cores:
//!
//! ```text
//! source → read → segment → place → trial → seal → store
//! store → index → blocks → ranges → sink
//! ```

mod add;
mod archiver;
mod check;
mod chunk;
mod codecs;
mod container;
mod crc;
mod create;
mod error;
mod extract;
mod inputs;
mod intake;
mod interrupt;
mod kind;
mod layout;
mod measure;
mod memory;
mod named;
mod new_file;
mod options;
mod parallel;
mod parity;
mod pattern;
mod permute;
mod place;
mod plugin;
mod random;
mod read;
mod remedy;
mod repair;
mod repeats;
mod report;
mod rewrite;
mod segment;
mod shard;
mod slice;
mod source;
mod store;
mod stored_path;
mod stretches;
mod sys;
mod tables;
mod text;
mod trial;
mod write;

pub use archiver::Archiver;
pub use check::TestReport;
pub use codecs::{CodecInfo, Registry};
pub use container::{Encryption, Key};
pub use create::{BlockTrial, Candidate, Verdict};
pub use error::{Error, ErrorKind, Result};
pub use extract::{Existing, ExtractOptions};
pub use inputs::Inputs;
pub use interrupt::abandon;
pub use kind::EntryKind;
pub use measure::Measurement;
pub use named::Location;
#[doc(hidden)]
pub use new_file::NewFile;
pub use options::CreateOptions;
pub use parallel::panic_is_contained;
pub use place::Stretch;
#[doc(hidden)]
pub use plugin::CodecUnderTest;
pub use read::{
    Archive, Block, Change, Entry, Extent, FileReader, GenerationInfo, Info, OpenOptions, Part,
    PipelineUsage, Scratch,
};
pub use remedy::Remedy;
pub use repair::Repair;
pub use report::{Observer, Report};
pub use rewrite::{MergeOptions, Merged, PruneOptions, Pruned};
pub use shard::{Shard, ShardOptions};
pub use slice::Slice;
pub use source::{Source, SourceEntry, SourceFile};
pub use store::{Store, Volume};
#[doc(hidden)]
pub use sys::close;
pub use text::escape;
#[doc(hidden)]
pub use text::show;
pub use trial::TrialMode;
pub use write::Summary;
