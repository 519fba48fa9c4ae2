//! The records of an archive as they were meant: unsealed and decoded.

use arc_format::{Block, RecordKind, limits};

use super::file::{Located, RecordFile};
use super::seal::{ArchiveKey, Salt};
use crate::codecs::decode::Decoders;
use crate::{Archiver, Error, Result};

/// Where a record lies, and the salt of its generation.
#[derive(Clone, Copy, Debug)]
pub struct Place {
    pub offset: u64,
    pub salt: Option<Salt>,
}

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
