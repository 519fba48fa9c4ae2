//! Getting the content of many files out of their blocks. Each block is decoded once, on any core,
//! and its pieces go straight to wherever the files are wanted.

use std::collections::{BTreeMap, HashMap};
use std::sync::Mutex;

use arc_format::{Entry, Extent};
use arc_plugin_api::jobs;

use super::blocks::{self, Blocks};
use crate::crc::Crc;
use crate::parallel::{self, lock};
use crate::report::Reporter;
use crate::{Error, Result};

/// Some bytes of a file.
pub struct Piece<'a> {
    /// Where they go in the file.
    pub offset: u64,
    pub bytes: &'a [u8],
    /// Where they are in the archive.
    pub extent: Extent,
}

/// Where files go. Calls come from any thread, and name a file by its index among those asked for.
pub trait Sink: Sync {
    /// Takes the pieces that one block has of a file. They are not known to be right until
    /// [`finish`](Self::finish) says so. An error fails this file only.
    fn write(&self, file: usize, pieces: &[Piece<'_>]) -> Result<()>;

    /// Hears, once for each file, whether it was delivered whole and has the right CRC. An error
    /// ends the whole delivery.
    fn finish(&self, file: usize, outcome: Result<()>) -> Result<()>;

    /// Takes a file that lies in one block and has been checked already.
    fn write_checked(&self, file: usize, pieces: &[Piece<'_>]) -> Result<()> {
        self.finish(file, self.write(file, pieces))
    }
}

/// An extent that is wanted from a block.
struct Want {
    file: u32,
    extent: u32,
    offset: u64,
}

/// A file in several blocks, of which some have come.
struct Partial {
    blocks_left: usize,
    /// The CRC of each extent.
    crcs: Vec<Crc>,
    error: Option<Error>,
}

struct Delivery<'a> {
    files: &'a [&'a Entry],
    sink: &'a dyn Sink,
    reporter: &'a Reporter<'a>,
    partial: Mutex<HashMap<usize, Partial>>,
}

impl Blocks {
    /// Gives the content of `files` to `sink`, decoding only the blocks that they lie in.
    pub fn deliver(
        &self,
        files: &[&Entry],
        sink: &dyn Sink,
        reporter: &Reporter<'_>,
    ) -> Result<()> {
        let mut wants = BTreeMap::<u32, Vec<Want>>::new();
        let mut partial = HashMap::new();
        let (mut without_blocks, mut total) = (Vec::new(), 0);
        for (file, entry) in files.iter().enumerate() {
            let (mut offset, mut blocks) = (0, 0);
            for (index, extent) in entry.extents().iter().enumerate() {
                if !extent.is_hole() {
                    let wants = wants.entry(extent.block).or_default();
                    blocks += usize::from(wants.last().is_none_or(|last| last.file != file as u32));
                    wants.push(Want { file: file as u32, extent: index as u32, offset });
                    total = extent.len.saturating_add(total);
                }
                offset += extent.len;
            }
            if blocks == 0 {
                without_blocks.push(file);
            } else if blocks > 1 {
                let crcs = vec![Crc::default(); entry.extents().len()];
                partial.insert(file, Partial { blocks_left: blocks, crcs, error: None });
            }
        }
        let limits = self.limits(wants.keys().copied())?;
        reporter.expect(total);
        let delivery = Delivery { files, sink, reporter, partial: Mutex::new(partial) };

        // The order of the file is the fastest to read.
        let mut wants: Vec<_> = wants.into_iter().collect();
        wants.sort_by_key(|(number, _)| {
            self.catalog.blocks.get(number).map(|(place, _)| place.offset)
        });
        let _ahead = self.forecast(wants.iter().map(|(number, _)| *number));
        parallel::pipeline(
            limits,
            |submit| {
                wants.into_iter().try_for_each(|(number, wants)| {
                    submit(Some((number, wants)), self.memory(number))
                })?;
                submit(None, 0)
            },
            |job| {
                let outcome = match job {
                    Some((number, wants)) => match self.decode(number) {
                        Err(error) if error.is_outage() => Err(error),
                        block => delivery.block(&block, &wants),
                    },
                    None => {
                        without_blocks.iter().try_for_each(|&it| delivery.whole(it, Ok(Vec::new())))
                    }
                };
                (outcome, 0)
            },
            |outcome| outcome,
        )
    }
}

impl Delivery<'_> {
    /// The files of a block are shared out, since making them can take longer than decoding it.
    fn block(&self, block: &Result<Vec<u8>>, wants: &[Want]) -> Result<()> {
        /// Files that a thread takes at once. Neighbours mostly share a folder, and its lock.
        const SHARE_LEN: usize = 256;
        let files: Vec<&[Want]> = wants.chunk_by(|a, b| a.file == b.file).collect();
        let deliver =
            |files: &[&[Want]]| files.iter().try_for_each(|wants| self.file(block, wants));
        jobs::map(files.chunks(SHARE_LEN), deliver).into_iter().collect()
    }

    fn file(&self, block: &Result<Vec<u8>>, wants: &[Want]) -> Result<()> {
        let file = wants[0].file as usize;
        let extent_of = |want: &Want| self.files[file].extents()[want.extent as usize];
        let piece = |want: &Want| {
            let extent = extent_of(want);
            let bytes = blocks::slice(block.as_ref().map_err(Clone::clone)?, &extent)?;
            Ok(Piece { offset: want.offset, bytes, extent })
        };
        let pieces = wants.iter().map(piece).collect();
        if lock(&self.partial).contains_key(&file) {
            self.part(file, wants, pieces)?;
        } else {
            self.whole(file, pieces)?;
        }
        self.reporter.advance(wants.iter().map(|want| extent_of(want).len).sum());
        Ok(())
    }

    fn whole(&self, file: usize, pieces: Result<Vec<Piece<'_>>>) -> Result<()> {
        let checked = pieces.and_then(|pieces| {
            let mut crcs = pieces.iter().map(|piece| Crc::of(piece.bytes));
            check_crc(self.files[file], |_| crcs.next().unwrap_or_default()).map(|()| pieces)
        });
        match checked {
            Ok(pieces) => self.sink.write_checked(file, &pieces),
            Err(error) => self.sink.finish(file, Err(error)),
        }
    }

    fn part(&self, file: usize, wants: &[Want], pieces: Result<Vec<Piece<'_>>>) -> Result<()> {
        let failed = lock(&self.partial).get(&file).is_some_and(|it| it.error.is_some());
        let crcs = pieces.and_then(|pieces| {
            if !failed {
                self.sink.write(file, &pieces)?;
            }
            Ok(pieces.iter().map(|piece| Crc::of(piece.bytes)).collect::<Vec<_>>())
        });

        let mut all = lock(&self.partial);
        let Some(partial) = all.get_mut(&file) else { return Ok(()) };
        match crcs {
            Ok(crcs) => {
                for (want, crc) in wants.iter().zip(crcs) {
                    partial.crcs[want.extent as usize] = crc;
                }
            }
            Err(error) => partial.error = partial.error.take().or(Some(error)),
        }
        partial.blocks_left -= 1;
        if partial.blocks_left > 0 {
            return Ok(());
        }
        let (crcs, error) = (std::mem::take(&mut partial.crcs), partial.error.take());
        drop(all);
        self.sink.finish(
            file,
            error.map_or_else(|| check_crc(self.files[file], |extent| crcs[extent]), Err),
        )
    }
}

/// Checks a file's CRC, given that of each extent but the holes.
pub(super) fn check_crc(entry: &Entry, mut crc_of: impl FnMut(usize) -> Crc) -> Result<()> {
    let mut crc = Crc::default();
    for (index, extent) in entry.extents().iter().enumerate() {
        if extent.is_hole() { crc.zeros(extent.len) } else { crc.append(crc_of(index)) }
    }
    if entry.content().is_none_or(|content| content.crc == crc.value()) {
        Ok(())
    } else {
        Err(Error::damaged("its content does not match its checksum"))
    }
}
