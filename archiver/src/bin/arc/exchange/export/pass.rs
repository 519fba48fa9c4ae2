//! Writing entries out, without passing damage on.
//!
//! A header says how long a file is, and cannot be taken back. So a file's bytes are held until they
//! have proved sound, as far as memory allows. If a longer one turns out to be damaged, the output is
//! spoiled: it stops short of that file's end, and the rest is only read, to name what else is damaged.

use std::collections::HashSet;
use std::io::{self, Write};

use arc_archiver::{Archive, Entry, Error, Observer, Part, escape};

use super::choose::first_names;
use super::format::Format;
use crate::exchange::spool::Spool;
use crate::exchange::writer::Writer;
use crate::failure::Failure;
use crate::session::Session;

/// The most bytes of a file that are held. Damage to a longer one costs a second pass.
const HELD_LEN: usize = 8 << 20;

pub struct Export<'a> {
    pub session: &'a Session,
    pub archive: &'a Archive,
    pub format: Format,
    /// For what does not fit the cache of blocks.
    pub spool: Spool,
}

/// How a pass went.
pub struct Passed<'a> {
    /// The paths of the entries that could not be read. Each has been named.
    pub damaged: HashSet<&'a [u8]>,
    /// One of them was begun in the output, which therefore has no end.
    pub is_spoiled: bool,
}

impl<'a> Export<'a> {
    /// Writes `entries` to `out`. The inner error is one of `out`.
    pub fn write(
        &self,
        entries: &[Entry<'a>],
        out: &mut dyn Write,
    ) -> Result<io::Result<Passed<'a>>, Failure> {
        let writer = match self.format.writer(out, self.session.archiver.threads()) {
            Ok(writer) => Some(writer),
            Err(error) => return Ok(Err(error)),
        };
        let first_names = match self.format {
            Format::Zip => vec![None; entries.len()],
            _ => first_names(entries),
        };
        let firsts = entries.iter().zip(&first_names).filter(|(_, first)| first.is_none());
        let to_read: Vec<_> = firsts.map(|(&entry, _)| entry).collect();
        let mut pass = Pass {
            session: self.session,
            entries,
            first_names,
            next: 0,
            writer,
            held: Held::default(),
            damaged: HashSet::new(),
            done: 0,
            total: to_read.iter().map(Entry::size).fold(0, u64::saturating_add),
        };

        let mut failure = None;
        let read = self.archive.read_in_order(&to_read, Some(&self.spool), |entry, part| {
            pass.take(entry, part).map_err(|error| failure.insert(error).kind().into())
        });
        if let Some(error) = failure {
            return Ok(Err(error));
        }
        read?;
        Ok(pass.finish())
    }
}

struct Pass<'a, 'p> {
    session: &'a Session,
    entries: &'p [Entry<'a>],
    first_names: Vec<Option<usize>>,
    /// The index of the entry that is under way, or comes next.
    next: usize,
    /// None once the output is spoiled.
    writer: Option<Box<dyn Writer + 'p>>,
    held: Held,
    damaged: HashSet<&'a [u8]>,
    done: u64,
    total: u64,
}

/// What has come of the present entry, and has not been written.
#[derive(Default)]
struct Held {
    /// The writer has been told of the entry.
    is_begun: bool,
    bytes: Vec<u8>,
    /// The number of bytes before each hole, and its length.
    holes: Vec<(usize, u64)>,
}

impl<'a> Pass<'a, '_> {
    fn take(&mut self, entry: Entry<'a>, part: Part<'_>) -> io::Result<()> {
        match part {
            Part::Data(bytes) => {
                // The last bytes are always held, since the file's checksum may still be wrong.
                for bytes in bytes.chunks(HELD_LEN / 8) {
                    if self.held.bytes.len() + bytes.len() > HELD_LEN {
                        self.release(entry)?;
                    }
                    self.held.bytes.extend_from_slice(bytes);
                    self.advance(bytes.len() as u64);
                }
            }
            Part::Hole(len) => {
                self.held.holes.push((self.held.bytes.len(), len));
                self.advance(len);
            }
            Part::End(outcome) => {
                match outcome {
                    Ok(()) => self.complete(entry)?,
                    Err(damage) => self.leave_out(entry, &damage),
                }
                self.held.is_begun = false;
                self.next += 1;
                self.write_links()?;
            }
            _ => {}
        }
        Ok(())
    }

    fn complete(&mut self, entry: Entry<'a>) -> io::Result<()> {
        self.release(entry)?;
        if let Some(writer) = &mut self.writer {
            writer.end()?;
            self.session.console.entry(entry.path_bytes());
        }
        Ok(())
    }

    fn leave_out(&mut self, entry: Entry<'a>, damage: &Error) {
        self.session.console.problem(damage);
        self.damaged.insert(entry.path_bytes());
        if self.held.is_begun {
            self.writer = None;
        }
        self.held = Held::default();
    }

    /// Gives the writer what is held.
    fn release(&mut self, entry: Entry<'a>) -> io::Result<()> {
        let Held { is_begun, bytes, holes } = &mut self.held;
        if let Some(writer) = &mut self.writer {
            if !std::mem::replace(is_begun, true) {
                writer.start(entry)?;
            }
            let mut written = 0;
            for &(at, len) in &*holes {
                writer.data(&bytes[written..at])?;
                writer.hole(len)?;
                written = at;
            }
            writer.data(&bytes[written..])?;
        }
        bytes.clear();
        holes.clear();
        Ok(())
    }

    /// Deals with the further names of files, up to the next entry that is read.
    fn write_links(&mut self) -> io::Result<()> {
        while let Some(&Some(first)) = self.first_names.get(self.next) {
            let (entry, first) = (self.entries[self.next], self.entries[first].path_bytes());
            if self.damaged.contains(first) {
                let (name, first) = (escape(entry.path_bytes()), escape(first));
                let message = format_args!("cannot read {name}\n  it is another name of {first}");
                self.session.console.error(&message);
                self.damaged.insert(entry.path_bytes());
            } else if let Some(writer) = &mut self.writer {
                writer.link(entry, first)?;
                self.session.console.entry(entry.path_bytes());
            }
            self.next += 1;
        }
        Ok(())
    }

    fn advance(&mut self, len: u64) {
        self.done = self.done.saturating_add(len);
        self.session.console.progress(self.done, self.total);
    }

    fn finish(self) -> io::Result<Passed<'a>> {
        let is_spoiled = self.writer.is_none();
        self.writer.map_or(Ok(()), |writer| writer.finish())?;
        Ok(Passed { damaged: self.damaged, is_spoiled })
    }
}
