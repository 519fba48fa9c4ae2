//! The bytes of a file that is to be stored.

use std::fs::File;
use std::io;
use std::ops::Range;

use super::item::Item;
use crate::sys;

/// An open file of a [`Source`](crate::Source). Several threads read it at once.
pub trait SourceFile: Send + Sync {
    /// Fills `buffer` from `offset` on, and gives the bytes read: fewer only where the file ends.
    fn read_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<usize>;

    /// The first stretch within `range` that is not a hole. It is empty, at the end of `range`, if
    /// there is none. Only [sparse](crate::SourceEntry::sparse) files are asked.
    fn next_data(&self, range: Range<u64>) -> Range<u64> {
        range
    }

    /// Its first `len` bytes are about to be read, after those of some other files.
    fn prefetch(&self, _len: u64) {}

    /// Its present size, if it has changed since it was listed.
    fn changed_size(&self) -> io::Result<Option<u64>> {
        Ok(None)
    }
}

impl SourceFile for File {
    fn read_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<usize> {
        sys::read_at(self, buffer, offset)
    }

    fn next_data(&self, range: Range<u64>) -> Range<u64> {
        sys::next_data(self, range)
    }
}

/// Opens the files of a listing.
pub trait Opener: Sync {
    fn open(&self, item: &Item) -> io::Result<Box<dyn SourceFile + '_>>;

    /// What messages call it.
    fn name(&self, item: &Item) -> String;
}

/// How many small files each of so many `threads` opens ahead of the one that it reads, so that a
/// disk has many requests to work on at once.
pub fn open_ahead(threads: usize) -> usize {
    const MAX_OPEN_AHEAD: u64 = 32;
    // Half of the handles are left to large files, and to the rest of the program.
    (sys::max_open_files() / 2 / threads as u64).clamp(1, MAX_OPEN_AHEAD) as usize
}
