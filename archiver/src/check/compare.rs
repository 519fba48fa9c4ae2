//! A sink that compares stored files with those of a source.

use std::io;

use arc_format::Entry;

use crate::read::{Piece, Sink};
use crate::source::SourceFile;
use crate::{Error, ErrorKind, Result};

const BUFFER_LEN: usize = 256 << 10;

/// Checks whether a file starts with the content of each entry.
pub struct Comparison<'a, O, D> {
    pub entries: &'a [&'a Entry],
    /// Opens the file for the entry with this index.
    pub open: O,
    /// Hears the result.
    pub done: D,
}

impl<'a, O, D> Sink for Comparison<'a, O, D>
where
    O: Fn(usize) -> io::Result<Box<dyn SourceFile + 'a>> + Sync,
    D: Fn(usize, Result<()>) + Sync,
{
    fn write(&self, file: usize, pieces: &[Piece<'_>]) -> Result<()> {
        if pieces.is_empty() {
            return Ok(());
        }
        let source = (self.open)(file)?;
        for piece in pieces {
            let offsets = (piece.offset..).step_by(BUFFER_LEN);
            for (offset, expected) in offsets.zip(piece.bytes.chunks(BUFFER_LEN)) {
                compare(&*source, offset, expected)?;
            }
        }
        Ok(())
    }

    fn finish(&self, file: usize, mut outcome: Result<()>) -> Result<()> {
        let entry = self.entries[file];
        if outcome.is_ok() && entry.extents().iter().any(|extent| extent.is_hole()) {
            outcome =
                (self.open)(file).map_err(Error::from).and_then(|it| compare_holes(entry, &*it));
        }
        (self.done)(file, outcome);
        Ok(())
    }
}

pub fn differs(what: &str) -> Error {
    Error::new(ErrorKind::Changed, what)
}

fn compare(source: &dyn SourceFile, offset: u64, expected: &[u8]) -> Result<()> {
    let mut found = vec![0; expected.len()];
    let len = source.read_at(&mut found, offset)?;
    if len == found.len() && found == expected {
        Ok(())
    } else {
        Err(differs("its content differs"))
    }
}

/// Checks that the file has only zeros where the entry has holes.
fn compare_holes(entry: &Entry, source: &dyn SourceFile) -> Result<()> {
    let (zeros, mut end) = (vec![0; BUFFER_LEN], 0);
    for extent in entry.extents() {
        let mut start = end;
        end += extent.len;
        while extent.is_hole() && start < end {
            let data = source.next_data(start..end);
            start = data.start.clamp(start, end);
            let stop = if data.end > start { data.end.min(end) } else { end };
            let len = (stop - start).min(BUFFER_LEN as u64);
            compare(source, start, &zeros[..len as usize])?;
            start += len;
        }
    }
    Ok(())
}
