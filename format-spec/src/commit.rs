//! The record that makes a generation count, and leads to everything in it.

use crate::error::within;
use crate::wire::{Reader, Writer};
use crate::{Error, Result, limits};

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

/// What a commit may say besides. Release 1.0.0 writes none of it, and passes over it.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Details {
    /// Set if the generation is what was left whole of an unfinished one.
    pub partial: Option<Partial>,
    /// When it was added, in seconds since 1970.
    pub time: Option<i64>,
    /// What its writer had to say of it, in UTF-8 unless that writer was a stranger.
    pub comment: Vec<u8>,
    /// The level at which it was written.
    pub level: Option<u8>,
    /// The generations right before it that were pruned away.
    pub pruned: u32,
    /// Which blocks have had their chance to be in a record of chunks.
    pub indexed: Indexed,
    /// The offsets of its records of chunks.
    pub chunks: Vec<u64>,
    /// Its summary of earlier generations.
    pub summary: Option<SummaryPlace>,
}

/// What a partial generation adds.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Partial {
    /// In an encrypted archive, the salt of the records that were written before the interruption.
    pub salt: Option<[u8; 16]>,
}

/// Which blocks the writer of a generation has indexed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Indexed {
    /// Perhaps none.
    #[default]
    Nothing = 0,
    /// Those of this generation.
    Own = 1,
    /// Those, and the earlier ones that nobody had.
    All = 2,
}

/// Where a generation has its [`Summary`](crate::Summary).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct SummaryPlace {
    /// The offset of its first record.
    pub offset: u64,
    /// The number of its records.
    pub records: u64,
    /// The number of the last generation before those that it sums up, or 0.
    pub base: u32,
    /// The entries and blocks in its tables.
    pub rows: u64,
}

impl Commit {
    /// The payload of the record.
    pub fn to_bytes(&self) -> Vec<u8> {
        let mut out = Writer::default();
        out.put((self.offset, self.index_offset, self.index_records, self.records, self.entries));
        out.put((self.recovery, self.previous, &self.decoders));
        out.0
    }

    /// The payload of the record, with these details.
    pub fn to_bytes_with(&self, details: &Details) -> Vec<u8> {
        let mut out = Writer(self.to_bytes());
        details.write(&mut out);
        out.0
    }

    /// Reads a payload. Later versions may add fields at its end.
    pub fn parse(payload: &[u8]) -> Result<Self> {
        Self::parse_with_details(payload).map(|(commit, _)| commit)
    }

    /// Reads a payload, and its details.
    pub fn parse_with_details(payload: &[u8]) -> Result<(Self, Details)> {
        const FIELD: &str = "a commit";
        let mut input = Reader(payload);
        let (offset, index_offset, index_records, records) = input.get(FIELD)?;
        let entries = input.get_within("the number of entries", limits::ENTRIES)?;
        let (recovery, previous) = input.get(FIELD)?;
        let decoders = input.get_list("the number of decoders", limits::TABLE_ROWS)?;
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
        Ok((commit, Details::read(input)?))
    }

    /// Identifies a commit by its payload, sealed if the archive is encrypted.
    pub fn digest(payload: &[u8]) -> [u8; 16] {
        blake3::hash(payload).as_bytes().as_chunks().0[0]
    }
}

impl Details {
    fn write(&self, out: &mut Writer) {
        out.put((self.partial.map(|it| it.salt), self.time));
        out.put_bytes(&self.comment);
        out.put((self.level, self.pruned, self.indexed as u8, &self.chunks));
        out.put(self.summary.map(|it| (it.offset, it.records, it.base, it.rows)));
    }

    fn read(mut input: Reader<'_>) -> Result<Self> {
        const FIELD: &str = "a commit's details";
        let mut details = Self::default();
        if !input.0.is_empty() {
            details.partial = input.get::<Option<_>>(FIELD)?.map(|salt| Partial { salt });
        }
        if input.0.is_empty() {
            return Ok(details);
        }
        details.time = input.get(FIELD)?;
        details.comment = input.get_bytes(FIELD)?.into();
        within("a comment's length", details.comment.len() as u64, limits::COMMENT_LEN)?;
        (details.level, details.pruned) = input.get(FIELD)?;
        details.indexed = match input.get(FIELD)? {
            0u8 => Indexed::Nothing,
            1 => Indexed::Own,
            2 => Indexed::All,
            _ => return Err(Error::Malformed(FIELD)),
        };
        details.chunks = input.get_list(FIELD, limits::TABLE_ROWS)?;
        let summary: Option<_> = input.get(FIELD)?;
        details.summary = summary.map(|(offset, records, base, rows)| SummaryPlace {
            offset,
            records,
            base,
            rows,
        });
        Ok(details)
    }
}
