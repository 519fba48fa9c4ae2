//! Reading single records from a file, by their offsets.

use std::fs::File;
use std::io::{Seek, SeekFrom};

use arc_format::{Block, Header, RecordHeader, RecordKind, SYNC, find_sync, limits, rfind_sync};

use super::catalog::Place;
use super::seal::{ArchiveKey, Salt};
use crate::codecs::decode::Decoders;
use crate::{Archiver, Error, Result, memory, sys};

/// Bytes read at a time in a search for a record.
const WINDOW_LEN: usize = 64 << 10;

/// A record's header, and where it was found.
#[derive(Clone, Copy, Debug)]
pub struct Located {
    pub offset: u64,
    pub header: RecordHeader,
}

impl Located {
    pub fn end(&self) -> u64 {
        self.offset + self.header.record_len()
    }
}

/// The records of a file as they are stored, which needs no key.
pub struct RecordFile {
    pub file: File,
    pub len: u64,
}

impl RecordFile {
    pub fn new(mut file: File) -> Result<Self> {
        if file.metadata()?.is_dir() {
            return Err(Error::invalid("it is a folder, not an archive"));
        }
        Ok(Self { len: file.seek(SeekFrom::End(0))?, file })
    }

    /// Up to `len` bytes from `offset`.
    pub fn bytes(&self, offset: u64, len: usize) -> Result<Vec<u8>> {
        let len = self.len.saturating_sub(offset).min(len as u64);
        memory::check_available(len)?;
        let mut bytes = vec![0; len as usize];
        let filled = sys::read_at(&self.file, &mut bytes, offset)?;
        bytes.truncate(filled);
        Ok(bytes)
    }

    /// What the file starts with. The outer error is that of reading it.
    pub fn archive_header(&self) -> Result<arc_format::Result<Header>> {
        Ok(Header::parse(&self.bytes(0, Header::SNIFF_LEN)?))
    }

    pub fn header(&self, offset: u64) -> Result<Located> {
        let header = RecordHeader::parse(&self.bytes(offset, RecordHeader::LEN)?);
        Ok(Located { offset, header: header.map_err(Error::format)? })
    }

    /// The payload, checked against its CRC but still sealed.
    pub fn payload(&self, record: &Located) -> Result<Vec<u8>> {
        let body_len = record.header.record_len() as usize - RecordHeader::LEN;
        let body = self.bytes(record.offset + RecordHeader::LEN as u64, body_len)?;
        record.header.unframe(body).map_err(Error::format)
    }

    /// The first sound record header at or after `offset`. What cannot be read is passed over.
    pub fn find_forward(&self, mut offset: u64) -> Option<Located> {
        while offset < self.len {
            let window = self.bytes(offset, WINDOW_LEN + RecordHeader::LEN).unwrap_or_default();
            let mut start = 0;
            while let Some(found) = find_sync(&window[start..]) {
                start += found;
                if let Ok(header) = RecordHeader::parse(&window[start..]) {
                    return Some(Located { offset: offset + start as u64, header });
                }
                start += 1;
            }
            offset += WINDOW_LEN as u64;
        }
        None
    }

    /// The record that ends exactly at `end`.
    pub fn find_ending_at(&self, end: u64) -> Option<Located> {
        let mut before = end;
        while before > 0 && end - before <= limits::PAYLOAD_LEN {
            let start = before.saturating_sub(WINDOW_LEN as u64);
            let window = self
                .bytes(start, (end.min(before + RecordHeader::LEN as u64) - start) as usize)
                .ok()?;
            let mut rest = &window[..];
            while let Some(found) = rfind_sync(rest) {
                if let Ok(header) = RecordHeader::parse(&window[found..]) {
                    return Some(Located { offset: start + found as u64, header })
                        .filter(|it| it.end() == end);
                }
                rest = &window[..found + SYNC.len() - 1];
            }
            before = start;
        }
        None
    }
}

/// The records of an archive as they were meant, unsealed and decoded.
pub struct Records {
    pub file: RecordFile,
    pub key: Option<ArchiveKey>,
    pub archiver: Archiver,
}

impl Records {
    /// Unseals a stored payload if it is sealed, and gives its salt.
    pub fn unseal(&self, record: &Located, payload: &mut Vec<u8>) -> Result<Option<Salt>> {
        let key = self.key.as_ref().filter(|_| record.header.kind.is_sealed());
        key.map(|key| key.unseal(&record.header, payload)).transpose()
    }

    /// The payload of a record of the generation whose records have `salt`.
    pub fn payload(&self, record: &Located, salt: Option<Salt>) -> Result<Vec<u8>> {
        let mut payload = self.file.payload(record)?;
        match self.unseal(record, &mut payload)? {
            Some(found) if Some(found) != salt => {
                Err(Error::damaged("it is not from this generation"))
            }
            _ => Ok(payload),
        }
    }

    /// The payload at `place`, which must be of this kind and number.
    pub fn expect(&self, place: Place, kind: RecordKind, number: u32) -> Result<Vec<u8>> {
        let record = self.file.header(place.offset)?;
        if (record.header.kind, record.header.number) != (kind, number) {
            return Err(Error::damaged("another record is in its place"));
        }
        self.payload(&record, place.salt)
    }

    /// Decodes the payload of a table or a carried decoder.
    pub fn unpack(&self, payload: &[u8]) -> Result<Vec<u8>> {
        let block = Block::parse(payload, limits::TABLE_LEN).map_err(Error::format)?;
        Decoders::installed(&self.archiver.registry).decode(&block, self.archiver.max_memory())
    }
}
