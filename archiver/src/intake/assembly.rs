//! Putting parcels together into files, in order, and dealing with files that are not as listed.
//!
//! Whatever happens to a file meanwhile, the chunks and the CRC that go out describe the same bytes.

use std::io;

use super::parcel::{Note, Parcel, Rest};
use super::reader::Reader;
use super::receiver::{Ending, Receiver};
use crate::chunk::Chunking;
use crate::crc::Crc;
use crate::report::Reporter;
use crate::source::{Item, SourceFile};
use crate::{Error, ErrorKind, Result};

pub struct Assembly<'a, 'r> {
    reader: &'r Reader<'a>,
    reporter: &'r Reporter<'r>,
    receiver: &'r mut dyn Receiver,
    /// The most bytes of a stream that are held, and segmented as if they were a file.
    window_len: usize,
    item: Option<Item>,
    crc: Crc,
    /// The start of a chunk whose end has yet to come, and the length at which it is cut anyway.
    fragments: Vec<u8>,
    max_chunk_len: usize,
    /// The file has ended before its size. Later spans, which may have found more, do not count.
    ended: bool,
    failure: Option<Error>,
}

impl<'a, 'r> Assembly<'a, 'r> {
    pub fn new(
        reader: &'r Reader<'a>,
        reporter: &'r Reporter<'r>,
        receiver: &'r mut dyn Receiver,
        window_len: usize,
    ) -> Self {
        Self {
            reader,
            reporter,
            receiver,
            window_len,
            item: None,
            crc: Crc::default(),
            fragments: Vec::new(),
            max_chunk_len: 0,
            ended: false,
            failure: None,
        }
    }

    pub fn take(&mut self, Parcel { bytes, notes, .. }: Parcel<'a>) -> Result<()> {
        for note in notes {
            self.note(note, &bytes)?;
        }
        self.reader.recycle(bytes);
        Ok(())
    }

    fn note(&mut self, note: Note<'a>, bytes: &[u8]) -> Result<()> {
        match note {
            Note::Begin(item) => self.begin(item),
            Note::End(rest) => self.end(rest)?,
            _ if self.ended || self.failure.is_some() => {}
            Note::Segment(opening) => {
                if let Chunking::ByContent(grain) = opening.placement.chunking {
                    self.max_chunk_len = grain.max_len();
                }
                self.receiver.segment(opening);
            }
            Note::Chunk(range, digest) => self.receiver.chunk(&bytes[range], digest)?,
            Note::Fragment { range, closes } => {
                if self.fragments.len() + range.len() > self.max_chunk_len {
                    self.close_chunk()?;
                }
                self.fragments.extend_from_slice(&bytes[range]);
                if closes {
                    self.close_chunk()?;
                }
            }
            Note::Approximation(both) => self.receiver.approximation(both.0, both.1)?,
            Note::Hole(len) => {
                self.crc.zeros(len);
                self.reporter.advance(len);
                self.receiver.hole(len);
            }
            Note::Known(repeat) => {
                self.crc.append(Crc::resume(repeat.crc, repeat.extent.len));
                self.receiver.known(repeat.extent);
            }
            Note::Read { crc, early } => {
                self.crc.append(crc);
                self.ended = early;
                if early {
                    self.close_chunk()?;
                }
            }
            Note::Failed(error) => self.failure = Some(error),
        }
        Ok(())
    }

    fn begin(&mut self, item: Item) {
        self.receiver.begin(&item);
        let start = item.known.as_ref().map(|known| &known.start);
        self.crc = start.map_or(Crc::default(), |it| Crc::resume(it.crc, it.size()));
        self.item = Some(item);
        self.fragments.clear();
        self.ended = false;
    }

    fn close_chunk(&mut self) -> Result<()> {
        if !self.fragments.is_empty() {
            self.receiver.chunk(&self.fragments, blake3::hash(&self.fragments).into())?;
            self.fragments.clear();
        }
        Ok(())
    }

    fn end(&mut self, rest: Rest<'a>) -> Result<()> {
        let Some(item) = self.item.take() else { return Ok(()) };
        let steady = match rest {
            Rest::Unread => return self.receiver.end(item, Ending::Unread),
            Rest::Link if self.receiver.has_link(item.traits.link_group) => {
                return self.receiver.end(item, Ending::Linked);
            }
            Rest::Done => true,
            Rest::Link | Rest::Stream => match self.reader.opener.open(&item) {
                Ok(file) => self.read_to_end(&*file)?,
                Err(error) => self.fail(error),
            },
            Rest::Check(file) => self.read_to_end(&*file)?,
        };

        let name = || self.reader.opener.name(&item);
        if let Some(error) = self.failure.take() {
            self.reporter
                .problem(error.doing(format_args!("cannot read {}", name())).about(&item.path));
            return self.receiver.end(item, Ending::Failed);
        }
        if !steady {
            let cause = "it changed while it was being read; what was read is stored";
            let what = format!("{} may be incomplete", name());
            self.reporter
                .problem(Error::new(ErrorKind::Changed, cause).doing(what).about(&item.path));
        }
        self.receiver.end(item, Ending::Read { crc: self.crc.value(), steady })
    }

    /// Reads what has not been read of `file`, and says whether the file has stayed as it was listed.
    ///
    /// The size of one that has stayed may be false, as in `/proc`, and so it is read until it ends.
    /// One that changes may never end, and is read as far as it reaches now, or for one window.
    fn read_to_end(&mut self, file: &dyn SourceFile) -> Result<bool> {
        let changed_size = match file.changed_size() {
            Ok(changed_size) => changed_size,
            Err(error) => return Ok(self.fail(error)),
        };
        if changed_size.is_some() && self.crc.len() > 0 {
            return Ok(false);
        }
        let end = changed_size.map_or(u64::MAX, |size| size.max(self.window_len as u64));
        while !self.ended && self.failure.is_none() {
            let wanted = (end - self.crc.len()).min(self.window_len as u64) as usize;
            let mut parcel = self.reader.new_parcel();
            let len = match read_window(file, &mut parcel, self.crc.len(), wanted) {
                Ok(len) => len,
                Err(error) => return Ok(self.fail(error)),
            };
            self.reader.take_file(&mut parcel, len);
            self.take(parcel)?;
            if len < self.window_len {
                break;
            }
        }
        match file.changed_size() {
            Ok(changed_size) => Ok(changed_size.is_none()),
            Err(error) => Ok(self.fail(error)),
        }
    }

    /// Notes why the file cannot be read. It is not steady, then.
    fn fail(&mut self, error: io::Error) -> bool {
        self.failure.get_or_insert(error.into());
        false
    }
}

/// Reads up to `wanted` bytes into the room of an empty parcel, which grows as they come.
fn read_window(
    file: &dyn SourceFile,
    parcel: &mut Parcel<'_>,
    offset: u64,
    wanted: usize,
) -> io::Result<usize> {
    const FIRST_LEN: usize = 16 << 10;
    while parcel.len < wanted {
        let (filled, step) = (parcel.len, parcel.len.max(FIRST_LEN).min(wanted - parcel.len));
        let len = file.read_at(parcel.room(step), offset + filled as u64)?.min(step);
        parcel.len += len;
        if len < step {
            break;
        }
    }
    Ok(std::mem::take(&mut parcel.len))
}
