//! FLAC frames (RFC 9639), with every choice that their encoder made.
//!
//! Reading a frame and writing it again gives the same bytes. A frame for which that would not
//! hold, such as one with a wrong checksum, is not read at all.

mod checksum;
mod frame;
mod header;
mod read;
mod write;

pub use frame::{Frame, Kind, MAX_ORDER, MAX_PRECISION, Partition, Subframe, fold, unfold};
pub use header::{Header, Stereo};
pub use read::Effort;

/// The depths that a sample may have.
pub const DEPTHS: std::ops::RangeInclusive<u32> = 4..=32;
