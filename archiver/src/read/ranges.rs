//! Any stretch of any file, through the cache of decoded blocks.

use std::collections::BTreeMap;
use std::io::{self, Read, Seek, SeekFrom};
use std::ops::Range;

use arc_format::Extent;

use super::blocks::{self, Blocks};
use crate::text::escape;
use crate::{Error, Result, parallel};

/// One file of an archive, from [`Entry::reader`](crate::Entry::reader).
///
/// Only the blocks that a read touches are decoded, and each is checked against its hash. The latest
/// are kept, for all the readers of the archive, up to [`OpenOptions::cache`](crate::OpenOptions::cache).
///
/// ```
/// # let folder = tempfile::tempdir()?;
/// # std::env::set_current_dir(&folder)?;
/// # std::fs::write("todo.txt", "buy milk")?;
/// # let _ = arc_archiver::Archiver::new().create("notes.arc", &["todo.txt"], &Default::default())?;
/// let archive = arc_archiver::Archiver::new().open("notes.arc", &Default::default())?;
/// let file = archive.entry(b"todo.txt").and_then(|entry| entry.reader()).ok_or("no such file")?;
/// let mut word = [0; 4];
/// file.read_at(&mut word, 4)?;
/// assert_eq!(&word, b"milk");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone)]
pub struct FileReader<'a> {
    blocks: &'a Blocks,
    path: &'a [u8],
    extents: &'a [Extent],
    /// Where each extent ends in the file.
    ends: Vec<u64>,
    position: u64,
}

/// An extent, the bytes of it to skip, and where the next ones go.
type Want<'a> = (&'a Extent, usize, &'a mut [u8]);

impl<'a> FileReader<'a> {
    pub(crate) fn new(blocks: &'a Blocks, path: &'a [u8], extents: &'a [Extent]) -> Self {
        let ends = spans(extents).map(|(span, _)| span.end).collect();
        Self { blocks, path, extents, ends, position: 0 }
    }

    /// Fills `buffer` from `offset` on, and gives the bytes read: fewer only where the file ends.
    /// Any number of threads may do this at once.
    pub fn read_at(&self, buffer: &mut [u8], offset: u64) -> Result<usize> {
        // The parts of the buffer, by the block that fills them.
        let mut wants = BTreeMap::<u32, Vec<_>>::new();
        let (mut rest, mut at) = (buffer, offset);
        let first = self.ends.partition_point(|&end| end <= offset);
        for (extent, &end) in self.extents[first..].iter().zip(&self.ends[first..]) {
            let len = (end - at).min(rest.len() as u64) as usize;
            let Some(part) = rest.split_off_mut(..len) else { break };
            if extent.is_hole() {
                part.fill(0);
            } else if len > 0 {
                let skipped = (extent.len - (end - at)) as usize;
                wants.entry(extent.block).or_default().push((extent, skipped, part));
            }
            at += len as u64;
            if rest.is_empty() {
                break;
            }
        }

        let limits = self.blocks.limits(wants.keys().copied())?;
        let fill = |(number, parts): (u32, Vec<Want<'_>>)| {
            let block = self.blocks.cached(number)?;
            for (extent, skipped, part) in parts {
                part.copy_from_slice(&blocks::slice(&block, extent)?[skipped..][..part.len()]);
            }
            Ok(())
        };
        let memory = |(number, _): &(u32, _)| self.blocks.memory(*number);
        let spare = limits.memory.saturating_sub(self.blocks.cache.capacity);
        let filled = parallel::with_helpers(limits.threads, spare, || {
            parallel::map_within(wants, memory, fill)
        });
        let describe = |error: Error| {
            error.doing(format_args!("cannot read {}", escape(self.path))).about(self.path)
        };
        filled.into_iter().collect::<Result<()>>().map_err(describe)?;
        Ok((at - offset) as usize)
    }
}

impl Read for FileReader<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let len = self.read_at(buffer, self.position).map_err(io::Error::other)?;
        self.position += len as u64;
        Ok(len)
    }
}

impl Seek for FileReader<'_> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let position = match to {
            SeekFrom::Start(offset) => Some(offset),
            SeekFrom::Current(step) => self.position.checked_add_signed(step),
            SeekFrom::End(step) => self.ends.last().unwrap_or(&0).checked_add_signed(step),
        };
        self.position = position.ok_or(io::ErrorKind::InvalidInput)?;
        Ok(self.position)
    }
}

/// Each extent, and where it lies in its file.
pub fn spans(extents: &[Extent]) -> impl Iterator<Item = (Range<u64>, &Extent)> {
    let mut end = 0;
    extents.iter().map(move |extent| {
        end += extent.len;
        (end - extent.len..end, extent)
    })
}
