//! The files of an input that has been gone through, to be read in any order.

use std::fs::File;
use std::io;
use std::ops::Range;
use std::sync::Arc;
use std::time::SystemTime;

use arc_archiver::SourceFile;

use crate::exchange::member::{Content, Kind, Members, Place, Region};
use crate::exchange::shelf::{Shelf, Shelved};

pub struct Contents {
    pub members: Members,
    /// The input, if members lie in it as they are.
    pub input: Option<Box<dyn SourceFile>>,
    pub shelf: Arc<Shelf>,
    /// The user has been told that the input may not be whole.
    pub has_flaws: bool,
}

impl Contents {
    pub fn open(&self, path: &[u8]) -> io::Result<Box<dyn SourceFile + '_>> {
        let Some(Kind::File(content)) = self.members.find(path).map(|member| &member.kind) else {
            return Err(io::ErrorKind::NotFound.into());
        };
        let stored = match content.place {
            Place::Input(offset) => {
                Stored::Input(self.input.as_deref().ok_or(io::ErrorKind::NotFound)?, offset)
            }
            Place::Shelf(slot) => Stored::Shelf(self.shelf.open(slot)),
        };
        Ok(Box::new(MemberFile { content, stored }))
    }
}

/// An input on disk, which is read twice and must be the same both times.
pub struct Steady {
    pub file: File,
    pub len: u64,
    modified: Option<SystemTime>,
}

impl Steady {
    pub fn new(file: File) -> io::Result<Self> {
        let status = file.metadata()?;
        Ok(Self { file, len: status.len(), modified: status.modified().ok() })
    }
}

impl SourceFile for Steady {
    fn read_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<usize> {
        self.file.read_at(buffer, offset)
    }

    fn changed_size(&self) -> io::Result<Option<u64>> {
        let status = self.file.metadata()?;
        let is_same = (status.len(), status.modified().ok()) == (self.len, self.modified);
        if is_same { Ok(None) } else { Err(changed()) }
    }
}

struct MemberFile<'a> {
    content: &'a Content,
    stored: Stored<'a>,
}

/// The bytes of a file without its holes.
enum Stored<'a> {
    /// From this offset on.
    Input(&'a dyn SourceFile, u64),
    Shelf(Shelved),
}

impl MemberFile<'_> {
    fn fill(&self, buffer: &mut [u8], offset: u64) -> io::Result<()> {
        let len = match &self.stored {
            Stored::Input(input, start) => input.read_at(buffer, start + offset)?,
            Stored::Shelf(shelved) => shelved.read_at(buffer, offset)?,
        };
        if len == buffer.len() { Ok(()) } else { Err(changed()) }
    }
}

impl SourceFile for MemberFile<'_> {
    fn read_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<usize> {
        let len = self.content.size.saturating_sub(offset).min(buffer.len() as u64) as usize;
        let buffer = &mut buffer[..len];
        let Some(regions) = &self.content.regions else {
            return self.fill(buffer, offset).map(|()| len);
        };
        buffer.fill(0);
        for (part, stored_at) in overlaps(regions, offset..offset + len as u64) {
            let within = (part.start - offset) as usize..(part.end - offset) as usize;
            self.fill(&mut buffer[within], stored_at)?;
        }
        Ok(len)
    }

    fn next_data(&self, range: Range<u64>) -> Range<u64> {
        let Some(regions) = &self.content.regions else { return range };
        overlaps(regions, range.clone()).next().map_or(range.end..range.end, |(part, _)| part)
    }

    fn changed_size(&self) -> io::Result<Option<u64>> {
        match self.stored {
            Stored::Input(input, _) => input.changed_size(),
            Stored::Shelf(_) => Ok(None),
        }
    }
}

/// The parts of `range` that lie in `regions`, each with the place of its bytes.
fn overlaps(regions: &[Region], range: Range<u64>) -> impl Iterator<Item = (Range<u64>, u64)> {
    let first = regions.partition_point(|region| region.range.end <= range.start);
    let touched = regions[first..].iter().take_while(move |region| region.range.start < range.end);
    touched.map(move |region| {
        let part = region.range.start.max(range.start)..region.range.end.min(range.end);
        (part.clone(), region.stored_at + (part.start - region.range.start))
    })
}

fn changed() -> io::Error {
    io::Error::other("the input has changed since it was checked")
}
