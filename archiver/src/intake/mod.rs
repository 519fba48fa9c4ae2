//! The read stage: files are read, segmented, cut into chunks and hashed on all cores, and come out
//! in order.
//!
//! One thread [plans](plan) tasks of about a megabyte: many small files, or a span of a large one.
//! Any thread [reads](reader) a task into a [parcel]. The caller's thread [assembles](assembly) the
//! parcels into files again, for a [`Receiver`].

mod assembly;
mod parcel;
mod plan;
mod reader;
mod receiver;

pub use receiver::{Ending, Ends, Opening, Receiver};

use self::assembly::Assembly;
use self::plan::Planner;
use self::reader::Reader;
use crate::layout::Layout;
use crate::parallel::{self, Limits};
use crate::report::Reporter;
use crate::segment::Segmenter;
use crate::source::{Item, Opener};
use crate::{Archiver, Result};

/// Bytes that are read ahead, and the most of a stream that is held at once.
const READ_AHEAD: u64 = 16 << 20;

pub struct Intake<'a> {
    pub archiver: &'a Archiver,
    pub reporter: &'a Reporter<'a>,
    pub opener: &'a dyn Opener,
    pub segmenter: &'a Segmenter<'a>,
    pub layout: &'a Layout<'a>,
}

impl Intake<'_> {
    /// Bytes that it takes for `total` bytes of files, of which the largest has `largest`.
    pub fn memory(segmenter: &Segmenter<'_>, total: u64, largest: u64) -> u64 {
        /// Buffers that are kept for the next task.
        const SPARE: u64 = 4 << 20;
        // A specialist's segment is read in one piece.
        let policy = segmenter.policy();
        let has_specialists = policy.candidates.iter().any(|it| it.block_len.is_some());
        let piece = if has_specialists { largest.min(policy.level.block_len as u64) } else { 0 };
        SPARE + total.min(READ_AHEAD).max(piece) + segmenter.memory(largest)
    }

    /// Gives every one of `items` to `receiver`, in their order.
    pub fn run(&self, items: Vec<Item>, receiver: &mut dyn Receiver) -> Result<()> {
        let threads = self.archiver.threads;
        let reader = &Reader::new(self.opener, self.segmenter, self.layout, self.archiver);
        let mut assembly = Assembly::new(reader, self.reporter, receiver, READ_AHEAD as usize);
        parallel::pipeline(
            Limits { threads, memory: READ_AHEAD, backlog: READ_AHEAD / 2 },
            |submit| Planner::new(reader, submit).plan(items),
            |task| {
                let parcel = reader.read(task);
                let len = parcel.len as u64;
                (parcel, len)
            },
            |parcel| assembly.take(parcel),
        )
    }
}
