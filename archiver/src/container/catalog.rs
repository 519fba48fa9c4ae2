//! What an archive holds and where, whether its index said so or a search of its records.

use std::collections::BTreeMap;
use std::fs::File;
use std::ops::Range;

use arc_format::{BlockInfo, Commit, Entry, Header, RecordKind};

use super::seal::Salt;
use super::{Key, Located, RecordFile, Records, Survey, index, keys, salvage};
use crate::{Archiver, Error, ErrorKind, Result, memory};

/// Where a record lies, and the salt of its generation.
#[derive(Clone, Copy, Debug)]
pub struct Place {
    pub offset: u64,
    pub salt: Option<Salt>,
}

/// Something wrong with the archive, at or after an offset.
#[derive(Clone, Debug)]
pub struct Damage {
    pub offset: u64,
    pub error: Error,
}

impl Damage {
    pub fn new(offset: u64, cause: impl std::fmt::Display) -> Self {
        Self { offset, error: Error::damaged(cause) }
    }

    /// A record that cannot be used.
    pub fn of(record: &Located, error: &Error) -> Self {
        let what = match record.header.kind {
            RecordKind::DATA => "block",
            RecordKind::ENTRIES => "table of entries",
            RecordKind::INDEX => "index",
            RecordKind::COMMIT => "commit",
            RecordKind::DECODER => "carried decoder",
            RecordKind::KEY => "key",
            RecordKind::PARITY => "parity",
            _ => "record",
        };
        Self::new(
            record.offset,
            format_args!("the {what} at byte {}: {}", record.offset, error.reason()),
        )
    }
}

#[derive(Default)]
pub struct Generation {
    pub number: u32,
    /// Its bytes in the file.
    pub span: Range<u64>,
    pub salt: Option<Salt>,
    /// The commit, with its record and digest, if it can be read.
    pub commit: Option<(Commit, Located, [u8; 16])>,
    /// Its records are sound as far as they go, and stop before a commit.
    pub unfinished: bool,
    /// What it adds, changes and removes.
    pub changes: Vec<Entry>,
    /// The offsets of its carried decoders.
    pub decoders: Vec<u64>,
}

#[derive(Default)]
pub struct Catalog {
    /// Oldest first.
    pub generations: Vec<Generation>,
    pub blocks: BTreeMap<u32, (Place, BlockInfo)>,
    /// What is wrong with it, other than a cut-off end.
    pub damage: Vec<Damage>,
    /// The file stops before its last generation does.
    pub cut_off: Option<Damage>,
    /// The last whole record of the last committed generation.
    pub last_record: Option<Located>,
    /// Bytes that all this takes.
    pub memory: u64,
}

impl Catalog {
    /// Reads the index, or if anything about it is amiss, rebuilds it from the records.
    pub fn read(file: File, key: Option<&Key>, archiver: &Archiver) -> Result<(Records, Self)> {
        let file = RecordFile::new(file)?;
        let header = match file.archive_header()? {
            Err(error @ (arc_format::Error::Empty | arc_format::Error::Newer(_))) => {
                return Err(Error::format(error));
            }
            // Damage can make our magic look like the two bytes of another format's, but it does
            // not put one of our records right behind a real one's header.
            Err(error @ arc_format::Error::Foreign(_))
                if file.header(Header::LEN as u64).is_err() =>
            {
                return Err(Error::format(error));
            }
            header => header,
        };
        let first = file.header(Header::LEN as u64).ok();
        let wrapped = first
            .filter(|it| it.header.kind == RecordKind::KEY)
            .and_then(|it| file.payload(&it).ok());
        let mut records = Records { file, key: None, archiver: archiver.clone() };
        if header.as_ref().is_ok_and(|header| header.encrypted == wrapped.is_some()) {
            records.unlock(wrapped.as_deref(), key)?;
            match index::read(&records) {
                Err(error) if matches!(error.kind(), ErrorKind::Damaged | ErrorKind::Io(_)) => {}
                catalog => return Ok((records, catalog?)),
            }
        }

        let survey = Survey::of(&records.file);
        if let (Err(error), true) = (&header, survey.records.is_empty()) {
            return Err(Error::format(error.clone()));
        }
        if records.key.is_none() {
            let mut copies = survey.records.iter().filter(|it| it.header.kind == RecordKind::KEY);
            let wrapped = copies.find_map(|it| records.file.payload(it).ok());
            if wrapped.is_none() && header.as_ref().is_ok_and(|header| header.encrypted) {
                return Err(Error::damaged(
                    "it is encrypted, and its key records are damaged or cut off",
                ));
            }
            records.unlock(wrapped.as_deref(), key)?;
        }
        let mut catalog = salvage::rebuild(&records, survey)?;
        if header.is_err() {
            catalog.damage.insert(0, Damage::new(0, "its header is unreadable"));
        }
        Ok((records, catalog))
    }

    /// Counts `entries` against the memory that is allowed.
    pub(super) fn admit(&mut self, entries: &[Entry], archiver: &Archiver) -> Result<()> {
        self.memory += entries.iter().map(memory::of_entry).sum::<u64>();
        memory::check(memory::BASE + self.memory, archiver.max_memory())
    }
}

impl Records {
    fn unlock(&mut self, wrapped: Option<&[u8]>, key: Option<&Key>) -> Result<()> {
        self.key = match wrapped {
            Some(wrapped) => Some(keys::unwrap(wrapped, key, self.archiver.max_memory())?),
            // Otherwise anybody could swap an encrypted archive for a plain one of their own.
            None if key.is_some() => {
                return Err(Error::new(
                    ErrorKind::WrongKey,
                    "a key was given, but it is not encrypted",
                ));
            }
            None => None,
        };
        Ok(())
    }
}

/// Refuses a record that this version does not know and may not skip.
pub fn check_understood(record: &Located) -> Result<()> {
    let kind = record.header.kind;
    if record.header.required && !kind.is_known() {
        return Err(Error::format(arc_format::Error::Newer(format!("records of type {}", kind.0))));
    }
    Ok(())
}
