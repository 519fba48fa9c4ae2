//! The record that makes a generation count, and leads to everything in it.

use crate::wire::{Reader, Writer};
use crate::{Result, limits};

/// Offsets count from the generation's first record, so nothing here depends on where that is.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Commit {
    /// The offset of this record.
    pub offset: u64,
    /// The offset of the first index record.
    pub index_offset: u64,
    /// The number of index records.
    pub index_records: u64,
    /// The number of data, entries, index and decoder records in the generation.
    pub records: u64,
    /// The number of entries in the index, removals included.
    pub entries: u64,
    /// The parity that later generations keep up, in hundredths of a percent.
    pub recovery: u16,
    /// How far before the generation the previous commit starts, and its
    /// [`digest`](Self::digest). The first generation has none.
    pub previous: Option<(u64, [u8; 16])>,
    /// The offsets of the decoder records.
    pub decoders: Vec<u64>,
}

/// What a commit adds if its generation is what was left whole of an unfinished one.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Partial {
    /// In an encrypted archive, the salt of the records that were written before the interruption.
    pub salt: Option<[u8; 16]>,
}

impl Commit {
    /// The payload of the record.
    pub fn to_bytes(&self) -> Vec<u8> {
        let mut out = Writer::default();
        out.put((self.offset, self.index_offset, self.index_records, self.records, self.entries));
        out.put((self.recovery, self.previous, &self.decoders));
        out.0
    }

    /// The payload of the record, for a partial generation.
    pub fn to_partial_bytes(&self, partial: Partial) -> Vec<u8> {
        let mut out = Writer(self.to_bytes());
        out.put(Some(partial.salt));
        out.0
    }

    /// Reads a payload. Later versions may add fields at its end.
    pub fn parse(payload: &[u8]) -> Result<Self> {
        Self::parse_with_partial(payload).map(|(commit, _)| commit)
    }

    /// Reads a payload, and whether its generation is partial.
    pub fn parse_with_partial(payload: &[u8]) -> Result<(Self, Option<Partial>)> {
        const FIELD: &str = "a commit";
        let mut input = Reader(payload);
        let (offset, index_offset, index_records, records) = input.get(FIELD)?;
        let entries = input.get_within("the number of entries", limits::ENTRIES)?;
        let (recovery, previous) = input.get(FIELD)?;
        let decoders = (0..input.get_within("the number of decoders", limits::TABLE_ROWS)?)
            .map(|_| input.get(FIELD))
            .collect::<Result<_>>()?;
        let partial: Option<_> = if input.0.is_empty() { None } else { input.get(FIELD)? };
        let commit = Self {
            offset,
            index_offset,
            index_records,
            records,
            entries,
            recovery,
            previous,
            decoders,
        };
        Ok((commit, partial.map(|salt| Partial { salt })))
    }

    /// Identifies a commit by its payload, sealed if the archive is encrypted.
    pub fn digest(payload: &[u8]) -> [u8; 16] {
        blake3::hash(payload).as_bytes().as_chunks().0[0]
    }
}
