//! The bytes of files from start to end, one file after the other.
//!
//! Since all that will be wanted is known beforehand, so is the best use of the cache, and blocks are
//! decoded ahead on all cores.

use std::io::{self, Read, Write};
use std::path::Path;

use arc_format::Extent;

use super::archive::Archive;
use super::deliver;
use super::entry::Entry;
use super::kept::{Kept, Scratch};
use super::runs::plan_runs;
use crate::crc::Crc;
use crate::error::Doing;
use crate::text::{escape, show};
use crate::{Error, Result, parallel};

/// Blocks that are kept however long they are, memory permitting. A file that has repeats, or has
/// been changed by many an `add`, keeps coming back to them.
const MIN_KEPT_BLOCKS: u64 = 8;

/// What [`Archive::read_in_order`] gives of an entry.
#[derive(Debug)]
#[non_exhaustive]
pub enum Part<'a> {
    /// The entry starts. Only a file has bytes.
    Start,
    /// Its next bytes, from a block that matches its hash.
    Data(&'a [u8]),
    /// So many zeros, which take no space.
    Hole(u64),
    /// The entry ends: whole and with the right checksum, or else early with this error.
    End(Result<()>),
}

impl Archive {
    /// Writes the file stored as `path` to `out`, decoding only its blocks. Each block is checked
    /// before any of it is written, and the file's own checksum at the end.
    ///
    /// ```
    /// # let folder = tempfile::tempdir()?;
    /// # std::env::set_current_dir(&folder)?;
    /// # std::fs::create_dir("notes")?;
    /// # std::fs::write("notes/todo.txt", "buy milk")?;
    /// # let _ = arc_archiver::Archiver::new().create("notes.arc", &["notes"], &Default::default())?;
    /// let archive = arc_archiver::Archiver::new().open("notes.arc", &Default::default())?;
    /// let mut text = Vec::new();
    /// archive.read_file("notes/todo.txt", &mut text)?;
    /// assert_eq!(text, b"buy milk");
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn read_file(&self, path: impl AsRef<Path>, mut out: impl Write) -> Result<()> {
        let path = path.as_ref();
        let entry = self.entry(&self.path_meant_by(path));
        let entry = entry.ok_or_else(|| self.not_found(path))?;
        let unreadable = |error: Error| error.doing(format_args!("cannot read {}", show(path)));
        if entry.stored.content().is_none() {
            return Err(unreadable(Error::invalid("it is not a regular file")));
        }
        let write = |_: Entry<'_>, part: Part<'_>| {
            let written = match part {
                Part::Start => Ok(()),
                Part::Data(bytes) => out.write_all(bytes),
                Part::Hole(len) => io::copy(&mut io::repeat(0).take(len), &mut out).map(drop),
                Part::End(outcome) => {
                    outcome?;
                    out.flush()
                }
            };
            written.doing(|| format!("cannot write {} out", show(path)))
        };
        self.stream(&[entry], None, write).map_err(unreadable)
    }

    /// Gives `each` the parts of `entries`, in this order and on this thread. A damaged file ends
    /// with its error, and the others go on. An error of `each` ends the run.
    ///
    /// Files lie in blocks by kind, so an order by path keeps coming back to many blocks. Those
    /// that do not fit the [cache](crate::OpenOptions::cache) are decoded again, unless there is a
    /// `scratch` to put their bytes in.
    pub fn read_in_order<'a>(
        &'a self,
        entries: &[Entry<'a>],
        scratch: Option<&dyn Scratch>,
        mut each: impl FnMut(Entry<'a>, Part<'_>) -> io::Result<()>,
    ) -> Result<()> {
        let streamed = if entries.iter().all(|entry| std::ptr::eq(entry.blocks, &self.blocks)) {
            self.stream(entries, scratch, |entry, part| Ok(each(entry, part)?))
        } else {
            Err(Error::invalid("an entry is of another archive"))
        };
        streamed.doing(|| format!("cannot read {}", self.name))
    }

    fn stream<'a>(
        &'a self,
        entries: &[Entry<'a>],
        scratch: Option<&dyn Scratch>,
        each: impl FnMut(Entry<'a>, Part<'_>) -> Result<()>,
    ) -> Result<()> {
        let blocks = &self.blocks;
        let extents = entries.iter().flat_map(|it| it.stored.extents());
        let numbers: Vec<u32> = extents.clone().map(|it| it.block).collect();
        let mut limits = blocks.limits(numbers.iter().copied())?;
        let largest = numbers.iter().map(|&number| blocks.memory(number)).max().unwrap_or(0);
        let longest =
            numbers.iter().map(|&number| blocks.decoded_len(number)).max().unwrap_or(0).max(1);
        let affordable = limits.memory.saturating_sub(largest) / longest;
        let kept_blocks =
            (blocks.cache.capacity / longest).max(MIN_KEPT_BLOCKS).min(affordable).max(1);
        limits.memory = limits.memory.saturating_sub(longest * kept_blocks);
        limits.backlog = longest * limits.threads.div_ceil(2) as u64;
        let runs = plan_runs(&numbers, kept_blocks as usize, scratch.is_none());

        let kept = Kept::new(extents, scratch);
        let mut stream = Stream { entries, each, kept, crcs: Vec::new(), failed: false };
        stream.start_next()?;
        let _ahead = blocks.forecast(runs.iter().filter_map(|run| run.load));
        parallel::pipeline(
            limits,
            |submit| {
                runs.iter()
                    .try_for_each(|run| submit(run, run.load.map_or(0, |it| blocks.memory(it))))
            },
            |run| {
                let loaded = run.load.map(|number| (number, blocks.decode(number)));
                ((run, loaded), run.load.map_or(0, |number| blocks.decoded_len(number)))
            },
            |(run, loaded)| {
                run.evict.iter().try_for_each(|&number| stream.kept.evict(number))?;
                if let Some((number, block)) = loaded {
                    stream.kept.insert(number, block);
                }
                (0..run.extents).try_for_each(|_| stream.next_extent())
            },
        )
    }
}

/// The way through the entries, an extent at a time.
struct Stream<'a, 'e, F> {
    /// The first is under way.
    entries: &'e [Entry<'a>],
    each: F,
    kept: Kept<'e>,
    /// Of each of its extents so far.
    crcs: Vec<Crc>,
    /// It has ended with an error, and the rest of its extents are passed over.
    failed: bool,
}

impl<'a, F: FnMut(Entry<'a>, Part<'_>) -> Result<()>> Stream<'a, '_, F> {
    /// Starts the first entry, and goes through those that have no extents.
    fn start_next(&mut self) -> Result<()> {
        while let Some(&entry) = self.entries.first() {
            (self.each)(entry, Part::Start)?;
            if !entry.stored.extents().is_empty() {
                break;
            }
            self.end(entry)?;
        }
        Ok(())
    }

    fn next_extent(&mut self) -> Result<()> {
        let entry = self.entries[0];
        let extents = entry.stored.extents();
        let extent: &Extent = &extents[self.crcs.len()];
        let mut crc = Crc::default();
        if extent.is_hole() && !self.failed {
            (self.each)(entry, Part::Hole(extent.len))?;
        } else if !self.failed {
            let outcome = self.kept.read(extent, |bytes| {
                crc.update(bytes);
                (self.each)(entry, Part::Data(bytes))
            })?;
            if let Err(damage) = outcome {
                if damage.is_outage() {
                    return Err(damage);
                }
                self.failed = true;
                (self.each)(entry, Part::End(Err(about(entry, damage))))?;
            }
        }
        self.kept.pass(extent);
        self.crcs.push(crc);
        if self.crcs.len() == extents.len() {
            self.end(entry)?;
            self.start_next()?;
        }
        Ok(())
    }

    fn end(&mut self, entry: Entry<'a>) -> Result<()> {
        if !self.failed {
            let checked = deliver::check_crc(entry.stored, |extent| self.crcs[extent]);
            (self.each)(entry, Part::End(checked.map_err(|error| about(entry, error))))?;
        }
        self.entries = &self.entries[1..];
        self.crcs.clear();
        self.failed = false;
        Ok(())
    }
}

fn about(entry: Entry<'_>, error: Error) -> Error {
    error
        .doing(format_args!("cannot read {}", escape(entry.path_bytes())))
        .about(entry.path_bytes())
}
