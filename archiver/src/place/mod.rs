//! The place stage: taking out what the archive has already, and filling blocks with the rest.
//!
//! This runs on one thread and depends on nothing but the order of its input, which is why an
//! archive is the same with any number of threads. It goes by digests and lengths, and touches bytes
//! only to copy them.

mod bins;
mod chunks;
mod contents;
mod entries;
mod job;
mod placer;
mod seen;

pub use chunks::BlockChunks;
pub use contents::Stretch;
pub use job::Job;
pub use placer::{Earlier, Placed, Placer};
pub use seen::Seen;
