//! The frame around every payload.
//!
//! A stored payload never holds the sync marker: if it would, it is masked. So a reader that has
//! lost its place can search for the marker without falling into an archive within the archive.

use memchr::memmem;

use crate::error::within;
use crate::{Error, Result, limits};

/// The bytes that start every record.
pub const SYNC: [u8; 4] = *b"\xa7\xc3rc";

const FLAG_REQUIRED: u8 = 1;
const FLAG_LAST: u8 = 2;
const CRC_LEN: usize = 4;

/// What a record holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct RecordKind(pub u8);

impl RecordKind {
    /// A [`Block`](crate::Block) of file content.
    pub const DATA: Self = Self(1);
    /// A [`Table`](crate::Table) of the entries that the next block completes, kept for salvage.
    pub const ENTRIES: Self = Self(2);
    /// One [`Table`](crate::Table) of a generation's index.
    pub const INDEX: Self = Self(3);
    /// The [`Commit`](crate::Commit) that makes a generation count.
    pub const COMMIT: Self = Self(4);
    /// A [`CarriedDecoder`](crate::CarriedDecoder).
    pub const DECODER: Self = Self(5);
    /// The archive's key, wrapped.
    pub const KEY: Self = Self(6);
    /// Reed-Solomon parity.
    pub const PARITY: Self = Self(7);
    /// Nothing. It keeps readers out that do not know a [`Partial`](crate::Partial) generation's
    /// second salt.
    pub const RESUMED: Self = Self(8);
    /// How many generations before this one were pruned away. It keeps readers out that would take
    /// those for lost.
    pub const PRUNED: Self = Self(9);
    /// [`Chunk`](crate::Chunk)s, for writers.
    pub const CHUNKS: Self = Self(10);
    /// Part of a [`Summary`](crate::Summary).
    pub const SUMMARY: Self = Self(11);

    /// Whether this version of the format defines the kind.
    pub fn is_known(self) -> bool {
        (Self::DATA.0..=Self::SUMMARY.0).contains(&self.0)
    }

    /// Whether an encrypted archive seals payloads of this kind.
    pub fn is_sealed(self) -> bool {
        self.is_counted() || matches!(self, Self::COMMIT | Self::CHUNKS | Self::SUMMARY)
    }

    /// Whether a commit's [`records`](crate::Commit::records) counts this kind.
    pub fn is_counted(self) -> bool {
        matches!(self, Self::DATA | Self::ENTRIES | Self::INDEX | Self::DECODER)
    }
}

/// The fields before a payload.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct RecordHeader {
    /// What the payload is.
    pub kind: RecordKind,
    /// A reader that does not know the kind must stop, rather than skip the record.
    pub required: bool,
    /// The record ends its generation.
    pub last: bool,
    /// Counts the archive's records from 0.
    pub sequence: u64,
    /// For [`RecordKind::DATA`] the block's number, otherwise the generation's. Both count from 1.
    pub number: u32,
    /// Bytes in the payload.
    pub len: u32,
    /// XORed over the payload, repeating.
    pub mask: u32,
}

impl RecordHeader {
    /// Bytes in a record's header.
    pub const LEN: usize = 30;
    /// Bytes in a record besides its payload.
    pub const OVERHEAD: usize = Self::LEN + CRC_LEN;

    /// The header of a record that is yet to be [framed](Self::frame).
    pub fn new(kind: RecordKind, sequence: u64, number: u32) -> Self {
        let required =
            !matches!(kind, RecordKind::PARITY | RecordKind::CHUNKS | RecordKind::SUMMARY);
        Self { kind, required, last: false, sequence, number, len: 0, mask: 0 }
    }

    /// Bytes in the whole record.
    pub fn record_len(&self) -> u64 {
        u64::from(self.len) + Self::OVERHEAD as u64
    }

    /// Masks `payload` if need be, and gives the bytes that go before and after it.
    pub fn frame(mut self, payload: &mut [u8]) -> Result<([u8; Self::LEN], [u8; CRC_LEN])> {
        self.len = within("a record's length", payload.len() as u64, limits::PAYLOAD_LEN)? as u32;
        self.mask = 0;
        while find_sync(payload).is_some() {
            // The mask depends on the whole payload, so no input can be built to defeat them all.
            let step = u32::from_le_bytes(blake3::hash(payload).as_bytes().as_chunks().0[0]) | 1;
            apply_mask(payload, step);
            self.mask ^= step;
        }
        let head = self.to_bytes();
        Ok((head, checksum(&head, payload).to_le_bytes()))
    }

    /// Checks `body`, the bytes that follow this header in its record, and gives the payload.
    pub fn unframe(&self, mut body: Vec<u8>) -> Result<Vec<u8>> {
        let (payload, crc) = body.split_at_checked(self.len as usize).ok_or(Error::Truncated)?;
        if crc != checksum(&self.to_bytes(), payload).to_le_bytes() {
            return Err(Error::Checksum);
        }
        body.truncate(self.len as usize);
        if self.mask != 0 {
            apply_mask(&mut body, self.mask);
        }
        Ok(body)
    }

    /// Reads the header at the start of `bytes`.
    pub fn parse(bytes: &[u8]) -> Result<Self> {
        if !bytes.iter().zip(SYNC).all(|(&byte, sync)| byte == sync) {
            return Err(Error::Malformed("a record's sync marker"));
        }
        let bytes = bytes.get(..Self::LEN).ok_or(Error::Truncated)?;
        let word = |at: usize| u32::from_le_bytes(bytes[at..].as_chunks().0[0]);
        if word(26) != crc32fast::hash(&bytes[..26]) {
            return Err(Error::Checksum);
        }
        let flags = bytes[5];
        if flags & !(FLAG_REQUIRED | FLAG_LAST) != 0 {
            return Err(Error::Malformed("a record's flags"));
        }
        Ok(Self {
            kind: RecordKind(bytes[4]),
            required: flags & FLAG_REQUIRED != 0,
            last: flags & FLAG_LAST != 0,
            sequence: u64::from_le_bytes(bytes[6..].as_chunks().0[0]),
            number: word(14),
            len: within("a record's length", word(18).into(), limits::PAYLOAD_LEN)? as u32,
            mask: word(22),
        })
    }

    /// The header as it is stored.
    pub fn to_bytes(&self) -> [u8; Self::LEN] {
        let mut bytes = [0; Self::LEN];
        bytes[..4].copy_from_slice(&SYNC);
        bytes[4] = self.kind.0;
        bytes[5] = (u8::from(self.required) * FLAG_REQUIRED) | (u8::from(self.last) * FLAG_LAST);
        bytes[6..14].copy_from_slice(&self.sequence.to_le_bytes());
        bytes[14..18].copy_from_slice(&self.number.to_le_bytes());
        bytes[18..22].copy_from_slice(&self.len.to_le_bytes());
        bytes[22..26].copy_from_slice(&self.mask.to_le_bytes());
        let crc = crc32fast::hash(&bytes[..26]);
        bytes[26..].copy_from_slice(&crc.to_le_bytes());
        bytes
    }
}

/// Where the first sync marker in `bytes` starts.
pub fn find_sync(bytes: &[u8]) -> Option<usize> {
    memmem::find(bytes, &SYNC)
}

/// Where the last sync marker in `bytes` starts.
pub fn rfind_sync(bytes: &[u8]) -> Option<usize> {
    memmem::rfind(bytes, &SYNC)
}

/// The header's own CRC is left out: a CRC over bytes and their CRC is a constant, which would
/// untie the payload from its header.
fn checksum(head: &[u8; RecordHeader::LEN], payload: &[u8]) -> u32 {
    let mut crc = crc32fast::Hasher::new();
    crc.update(&head[..RecordHeader::LEN - CRC_LEN]);
    crc.update(payload);
    crc.finalize()
}

fn apply_mask(payload: &mut [u8], mask: u32) {
    let (words, rest) = payload.as_chunks_mut();
    for word in words {
        *word = (u32::from_le_bytes(*word) ^ mask).to_le_bytes();
    }
    for (byte, mask) in rest.iter_mut().zip(mask.to_le_bytes()) {
        *byte ^= mask;
    }
}
