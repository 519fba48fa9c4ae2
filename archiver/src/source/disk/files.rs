//! Opening what a listing of the disk has found.

use std::fs::File;
use std::io::{self, Read};
use std::ops::Range;
use std::path::PathBuf;

use arc_format::Time;

use super::root::Root;
use crate::source::file::{Opener, SourceFile};
use crate::source::item::Item;
use crate::sys::{self, Status};
use crate::text::show;

pub struct Disk {
    pub(super) roots: Vec<Root>,
    /// The stored path of standard input, if that is to be read.
    pub(super) stdin: Option<Vec<u8>>,
}

impl Disk {
    pub fn new(roots: Vec<Root>, stdin: Option<Vec<u8>>) -> Self {
        Self { roots, stdin }
    }

    pub(super) fn locate(&self, item: &Item) -> PathBuf {
        self.roots[item.traits.root as usize].locate(&item.path)
    }
}

impl Opener for Disk {
    fn open(&self, item: &Item) -> io::Result<Box<dyn SourceFile + '_>> {
        if item.traits.is_stream {
            return Ok(Box::new(Stream(sys::standard_input()?)));
        }
        let file = sys::open_input(&self.locate(item), item.traits.followed)?;
        Ok(Box::new(DiskFile { file, size: item.size, mtime: item.mtime, version: item.version }))
    }

    fn name(&self, item: &Item) -> String {
        if item.traits.is_stream { "standard input".into() } else { show(&self.locate(item)) }
    }
}

/// The version of a file on disk: the time at which its inode last changed.
pub(super) fn version(status: &Status) -> u64 {
    let Time { seconds, nanos } = status.ctime();
    (seconds as u64).wrapping_mul(1_000_000_000).wrapping_add(nanos.into())
}

/// An open file, and what the listing saw of it.
struct DiskFile {
    file: File,
    size: u64,
    mtime: Time,
    version: u64,
}

impl SourceFile for DiskFile {
    fn read_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<usize> {
        let end = offset + buffer.len() as u64;
        // Only a read that looks one byte past the end is after the end, and not the bytes.
        let size = if end == self.size + 1 { self.size } else { u64::MAX };
        sys::read_within(&self.file, buffer, offset, size)
    }

    fn next_data(&self, range: Range<u64>) -> Range<u64> {
        sys::next_data(&self.file, range)
    }

    fn prefetch(&self, len: u64) {
        sys::prefetch(&self.file, len);
    }

    fn changed_size(&self) -> io::Result<Option<u64>> {
        let status = Status::of_file(&self.file)?;
        if !status.is_file() {
            return Err(io::Error::other("it is no longer a regular file"));
        }
        let now = (status.size(), status.mtime(), version(&status));
        Ok((now != (self.size, self.mtime, self.version)).then_some(status.size()))
    }
}

/// A pipe, which is read in order.
struct Stream(File);

impl SourceFile for Stream {
    fn read_at(&self, buffer: &mut [u8], _: u64) -> io::Result<usize> {
        let mut filled = 0;
        while filled < buffer.len() {
            match (&self.0).read(&mut buffer[filled..]) {
                Ok(0) => break,
                Ok(len) => filled += len,
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => return Err(error),
            }
        }
        Ok(filled)
    }
}
