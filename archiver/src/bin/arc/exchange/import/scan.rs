//! Telling what an input is by its content, and going through it.

use std::fs::File;
use std::io::{self, BufReader, Read, Seek};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use arc_archiver::{Error, SourceFile};

use super::contents::{Contents, Steady};
use super::tapes::{InPlace, Passing};
use crate::exchange::member::{Members, invalid};
use crate::exchange::progress::Progress;
use crate::exchange::shelf::Shelver;
use crate::exchange::spool::Spool;
use crate::exchange::tar::{self, BLOCK_LEN, Header};
use crate::exchange::unpack::{Packing, Unpacker};
use crate::exchange::zip::{self, Directory, Encoding};
use crate::failure::Failure;
use crate::os;
use crate::session::Session;
use crate::streams::{is_standard_stream, is_stream};
use crate::words::show;

/// Bytes that are read from a stream, or unpacked, at once.
const BUFFER_LEN: usize = 64 << 10;
/// The memory that an input may ask for, for a decoder or for outsized headers, unless `--memory`
/// says otherwise. The highest levels of xz and zstd need half as much.
const DEFAULT_MEMORY: u64 = 256 << 20;

/// What is to be imported, and how.
pub struct Input<'a> {
    pub session: &'a Session,
    /// A file, a pipe, or `-`.
    pub path: &'a Path,
    /// That of a zip's names which do not say theirs.
    pub encoding: Option<Encoding>,
    pub spool_folder: PathBuf,
    /// Nothing of it may lie on disk unencrypted.
    pub is_secret: bool,
}

/// The members, and the input if some of them lie in it.
type Scanned = (Members, Option<Box<dyn SourceFile>>);

struct Scan<'a> {
    input: &'a Input<'a>,
    progress: &'a Progress<'a>,
    spool: Arc<Spool>,
    shelver: Shelver,
    max_memory: u64,
}

impl Input<'_> {
    pub(super) fn scan(&self) -> Result<Contents, Failure> {
        let is_stdin = is_standard_stream(self.path);
        let name = if is_stdin { "standard input".into() } else { show(self.path) };
        let scan = || {
            let is_file = !is_stream(self.path);
            let len = if is_file { self.path.metadata()?.len() } else { 0 };
            let progress = &Progress::new(&self.session.console, &name, len);
            let mut scan = Scan::new(self, progress)?;
            let (members, input) = if is_file {
                scan.file(Steady::new(File::open(self.path)?)?)?
            } else if is_stdin {
                scan.stream(&mut progress.watch(io::stdin()))?
            } else {
                scan.stream(&mut progress.watch(os::open_stream(self.path)?))?
            };
            let shelf = scan.shelver.finish()?;
            Ok::<_, Error>(Contents { members, input, shelf, has_flaws: progress.has_flaws() })
        };
        let contents =
            scan().map_err(|error| Failure::new(format_args!("cannot import {name}"), error));
        self.session.console.restart_progress();
        contents
    }
}

impl<'a> Scan<'a> {
    fn new(input: &'a Input<'a>, progress: &'a Progress<'a>) -> io::Result<Self> {
        let spool = Arc::new(Spool::new(&input.spool_folder, input.is_secret)?);
        let shelver = Shelver::new(spool.clone(), input.session.archiver.threads());
        let max_memory = input.session.memory.unwrap_or(DEFAULT_MEMORY);
        Ok(Self { input, progress, spool, shelver, max_memory })
    }

    fn file(&mut self, mut input: Steady) -> io::Result<Scanned> {
        let start = Start::read(&mut input.file)?;
        input.file.rewind()?;
        if start.packing().is_some() {
            return self.stream(&mut self.progress.watch(input.file));
        }
        // A tar may end with a zip, and a zip may start with anything.
        let directory = if start.is_tar() { None } else { Directory::find(&input, input.len)? };
        let members = match directory {
            Some(directory) => self.zip(&input, &directory)?,
            None if start.is_tar() || start.is_empty_tar() => {
                input.file.rewind()?;
                let mut tape = InPlace::new(&input.file, input.len, self.progress);
                tar::read(&mut tape, self.max_memory, self.progress)?
            }
            None => return Err(start.refusal()),
        };
        Ok((members, Some(Box::new(input))))
    }

    fn stream(&mut self, input: &mut dyn Read) -> io::Result<Scanned> {
        let start = Start::read(input)?;
        let mut input = BufReader::with_capacity(BUFFER_LEN, start.0.chain(input));
        let Some(packing) = start.packing() else { return self.unpacked(&start, &mut input) };

        let mut unpacker = Unpacker::new(packing, input, self.max_memory)?;
        let start = Start::read(&mut unpacker)?;
        let mut input = BufReader::with_capacity(BUFFER_LEN, start.0.chain(&mut unpacker));
        let scanned = self.unpacked(&start, &mut input)?;
        if unpacker.has_garbage {
            let packing = packing.name();
            self.progress
                .flaw(format_args!("after the end of its {packing} stream is something else"));
        }
        Ok(scanned)
    }

    fn unpacked(&mut self, start: &Start, reader: &mut dyn Read) -> io::Result<Scanned> {
        if start.is_tar() || start.is_empty_tar() {
            let mut tape = Passing { reader, shelver: &mut self.shelver };
            return Ok((tar::read(&mut tape, self.max_memory, self.progress)?, None));
        }
        if !start.is_zip() {
            return Err(start.refusal());
        }
        // The directory of a zip is at its end.
        let mut shelver = Shelver::new(self.spool.clone(), self.input.session.archiver.threads());
        let slot = shelver.keep(reader, u64::MAX)?;
        let copy = shelver.finish()?.open(slot);
        let directory = Directory::find(&copy, slot.len)?.ok_or_else(|| start.refusal())?;
        Ok((self.zip(&copy, &directory)?, Some(Box::new(copy))))
    }

    fn zip(&mut self, file: &dyn SourceFile, directory: &Directory) -> io::Result<Members> {
        let Self { input, progress, max_memory, .. } = *self;
        let (shelver, encoding) = (&mut self.shelver, input.encoding);
        zip::Reader { file, shelver, progress, encoding, max_memory }.read(directory)
    }
}

/// The first block of an input, or as much as it has.
struct Start(Vec<u8>);

impl Start {
    fn read(input: &mut dyn Read) -> io::Result<Self> {
        let mut bytes = Vec::new();
        input.take(BLOCK_LEN as u64).read_to_end(&mut bytes)?;
        Ok(Self(bytes))
    }

    fn header(&self) -> Option<Header> {
        self.0[..].try_into().ok().map(Header)
    }

    /// A tar starts with a name, which may look like any signature, and so this is asked first.
    fn is_tar(&self) -> bool {
        self.header().is_some_and(|header| header.is_sound() || header.has_magic())
    }

    fn is_empty_tar(&self) -> bool {
        self.header().is_some_and(|header| header.is_zeros())
    }

    fn is_zip(&self) -> bool {
        matches!(
            self.0[..],
            [b'P', b'K', 3, 4, ..] | [b'P', b'K', 5, 6, ..] | [b'P', b'K', 7, 8, ..]
        )
    }

    fn packing(&self) -> Option<Packing> {
        let is_sound_tar = self.header().is_some_and(|header| header.is_sound());
        Packing::of(&self.0).filter(|_| !is_sound_tar)
    }

    /// Says what it is instead of a tar or a zip.
    fn refusal(&self) -> io::Error {
        const OTHERS: [(&[u8], &str); 5] = [
            (b"7z\xbc\xaf\x27\x1c", "a 7z archive; only tar and zip are imported"),
            (b"Rar!\x1a\x07", "a RAR archive; only tar and zip are imported"),
            (b"\x04\x22\x4d\x18", "packed with lz4; unpack it into a pipe, and import -"),
            (b"LZIP", "packed with lzip; unpack it into a pipe, and import -"),
            (b"\x1f\x9d", "packed with compress; unpack it into a pipe, and import -"),
        ];
        match OTHERS.iter().find(|(signature, _)| self.0.starts_with(signature)) {
            Some((_, what)) => invalid(format!("it is {what}")),
            None if arc_format::Header::parse(&self.0).is_ok() => {
                invalid("it is an arc archive; the name of the new one comes first")
            }
            None if self.0.is_empty() => invalid("it is empty"),
            None if self.is_zip() => invalid("the zip is cut off, or its directory is damaged"),
            None => invalid("it holds neither a tar nor a zip"),
        }
    }
}
