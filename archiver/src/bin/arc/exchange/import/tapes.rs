//! The two ways of keeping the files of a tar for later.

use std::fs::File;
use std::io::{self, BufReader, Read};

use crate::exchange::member::Place;
use crate::exchange::progress::Progress;
use crate::exchange::shelf::Shelver;
use crate::exchange::tar::Tape;

/// A plain tar in a file, where its files can stay.
pub struct InPlace<'a> {
    reader: BufReader<&'a File>,
    position: u64,
    len: u64,
    progress: &'a Progress<'a>,
}

impl<'a> InPlace<'a> {
    /// The file is at its start, and has `len` bytes.
    pub fn new(file: &'a File, len: u64, progress: &'a Progress<'a>) -> Self {
        Self { reader: BufReader::new(file), position: 0, len, progress }
    }

    fn advance(&mut self, len: u64) {
        self.position += len;
        self.progress.advance(len);
    }
}

impl Read for InPlace<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.reader.read(buffer).inspect(|&len| self.advance(len as u64))
    }
}

impl Tape for InPlace<'_> {
    fn keep(&mut self, len: u64) -> io::Result<Option<Place>> {
        let start = self.position;
        if len > self.len.saturating_sub(start) {
            return Ok(None);
        }
        self.reader.seek_relative(len as i64)?;
        self.advance(len);
        Ok(Some(Place::Input(start)))
    }
}

/// A tar that can be read only once.
pub struct Passing<'a> {
    pub reader: &'a mut dyn Read,
    pub shelver: &'a mut Shelver,
}

impl Read for Passing<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.reader.read(buffer)
    }
}

impl Tape for Passing<'_> {
    fn keep(&mut self, len: u64) -> io::Result<Option<Place>> {
        let slot = self.shelver.keep(&mut self.reader, len)?;
        Ok((slot.len == len).then_some(Place::Shelf(slot)))
    }
}
