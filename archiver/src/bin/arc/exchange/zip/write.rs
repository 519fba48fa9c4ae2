//! Writing a zip, from start to end, with the deflating on all cores.
//!
//! A short member is one job, and is stored if it does not shrink. A long one is a job for each
//! chunk, and its packed length follows its data.

use std::io::{self, Write};

use arc_archiver::{Entry, EntryKind};

use super::directory;
use super::entries::record_of;
use super::record::Record;
use super::wire::{attribute, flag, method};
use crate::exchange::deflate::{self, CHUNK_LEN};
use crate::exchange::workers::Workers;
use crate::exchange::writer::{Sink, Writer};

pub struct ZipWriter<'a> {
    out: Box<dyn Sink + 'a>,
    workers: Workers<Piece>,
    /// The member that is coming in, if it is a short one.
    short: Option<Record>,
    /// Its bytes, or those of a long one's next chunk.
    bytes: Vec<u8>,
    /// The long member that is going out.
    long: Record,
    written: u64,
    directory: Vec<u8>,
    count: u64,
}

/// What a job gives to be written.
enum Piece {
    Short(Record, Vec<u8>),
    Start(Record),
    Chunk(Vec<u8>),
    End,
}

impl<'a> ZipWriter<'a> {
    pub fn new(out: Box<dyn Sink + 'a>, threads: usize) -> Self {
        let (workers, (short, bytes, long, directory)) =
            (Workers::new(threads), Default::default());
        Self { out, workers, short, bytes, long, written: 0, directory, count: 0 }
    }

    fn submit(
        &mut self,
        len: usize,
        job: impl FnOnce() -> Piece + Send + 'static,
    ) -> io::Result<()> {
        self.workers.submit(len, job);
        while let Some(piece) = self.workers.due() {
            self.put_piece(piece)?;
        }
        Ok(())
    }

    fn submit_chunk(&mut self) -> io::Result<()> {
        let bytes = std::mem::take(&mut self.bytes);
        self.submit(bytes.len(), move || Piece::Chunk(deflate::chunk(&bytes)))
    }

    /// Takes `len` more bytes of the member, which `fill` appends a given number at a time.
    fn take(&mut self, mut len: u64, mut fill: impl FnMut(&mut Vec<u8>, usize)) -> io::Result<()> {
        while len > 0 {
            if self.bytes.len() == CHUNK_LEN {
                self.submit_chunk()?;
            }
            let step = len.min((CHUNK_LEN - self.bytes.len()) as u64);
            fill(&mut self.bytes, step as usize);
            len -= step;
        }
        Ok(())
    }

    fn put_piece(&mut self, piece: Piece) -> io::Result<()> {
        match piece {
            Piece::Short(mut record, packed) => {
                (record.offset, record.packed_len) = (self.written, packed.len() as u64);
                self.list(&record);
                self.put(&record.local())?;
                self.put(&packed)
            }
            Piece::Start(record) => {
                self.long = Record { offset: self.written, ..record };
                self.put(&self.long.local())
            }
            Piece::Chunk(packed) => {
                self.long.packed_len += packed.len() as u64;
                self.put(&packed)
            }
            Piece::End => {
                self.put_piece(Piece::Chunk(deflate::LAST_BLOCK.into()))?;
                let record = std::mem::take(&mut self.long);
                self.list(&record);
                self.put(&record.descriptor())
            }
        }
    }

    fn list(&mut self, record: &Record) {
        self.directory.extend(record.central());
        self.count += 1;
    }

    fn put(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.written += bytes.len() as u64;
        self.out.write_all(bytes)
    }
}

impl Writer for ZipWriter<'_> {
    fn start(&mut self, entry: Entry<'_>) -> io::Result<()> {
        let mut record = record_of(entry);
        if record.size > CHUNK_LEN as u64 {
            (record.method, record.flags) = (method::DEFLATE, record.flags | flag::DESCRIPTOR);
            return self.submit(0, || Piece::Start(record));
        }
        if let EntryKind::Symlink(target) = entry.kind() {
            self.bytes.extend_from_slice(target);
        }
        self.short = Some(record);
        Ok(())
    }

    fn data(&mut self, mut bytes: &[u8]) -> io::Result<()> {
        self.take(bytes.len() as u64, |chunk, len| {
            chunk.extend_from_slice(&bytes[..len]);
            bytes = &bytes[len..];
        })
    }

    fn hole(&mut self, len: u64) -> io::Result<()> {
        self.take(len, |chunk, len| chunk.resize(chunk.len() + len, 0))
    }

    fn end(&mut self) -> io::Result<()> {
        let Some(record) = self.short.take() else {
            self.submit_chunk()?;
            return self.submit(0, || Piece::End);
        };
        let bytes = std::mem::take(&mut self.bytes);
        self.submit(bytes.len(), || {
            // Not every reader inflates the target of a link.
            let is_file = record.attributes >> 16 & attribute::TYPE_BITS == attribute::FILE_TYPE;
            match is_file.then(|| deflate::whole(&bytes)).flatten() {
                Some(packed) => Piece::Short(Record { method: method::DEFLATE, ..record }, packed),
                None => Piece::Short(record, bytes),
            }
        })
    }

    fn link(&mut self, _: Entry<'_>, _: &[u8]) -> io::Result<()> {
        Err(io::Error::new(io::ErrorKind::Unsupported, "a zip has no hard links"))
    }

    fn finish(mut self: Box<Self>) -> io::Result<()> {
        while let Some(piece) = self.workers.oldest() {
            self.put_piece(piece)?;
        }
        let range = self.written..self.written + self.directory.len() as u64;
        self.out.write_all(&self.directory)?;
        self.out.write_all(&directory::end(range, self.count))?;
        self.out.finish()
    }
}
