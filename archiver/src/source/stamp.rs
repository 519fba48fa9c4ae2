//! Numbers by which a writer knows the files that it need not read again.
//!
//! A stamp is a hash of what is stored, with a hash of a file's state XORed over its lower bits. So
//! its upper bits say which entry it is about, and whoever moves that entry's content can move the
//! stamp along without knowing the state.

use arc_format::Content;

/// The bits that the state has a part in.
const STATE_BITS: u32 = 40;

/// The stored side of a stamp.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Subject(u64);

impl Subject {
    /// This content, under this path.
    pub fn file(path: &[u8], content: &Content) -> Self {
        let mut bytes = Vec::from(content.crc.to_le_bytes());
        for extent in &content.extents {
            bytes.extend([extent.block, extent.offset].into_iter().flat_map(u32::to_le_bytes));
            bytes.extend(extent.len.to_le_bytes());
        }
        bytes.extend(path);
        Self(short_hash(&bytes))
    }

    /// A name at the top of the archive.
    pub fn top_name(name: &[u8]) -> Self {
        Self(short_hash(name))
    }

    pub fn stamp(self, state: &[u8]) -> u64 {
        self.0 ^ (short_hash(state) >> (u64::BITS - STATE_BITS))
    }

    /// What all its stamps have in common, and few others.
    pub fn key(self) -> u32 {
        Self::key_of(self.0)
    }

    pub fn key_of(stamp: u64) -> u32 {
        (stamp >> STATE_BITS) as u32
    }

    /// The stamp that says of `other` what `stamp` says of this.
    pub fn transfer(self, stamp: u64, other: Self) -> u64 {
        stamp ^ self.0 ^ other.0
    }
}

pub(super) fn short_hash(bytes: &[u8]) -> u64 {
    u64::from_le_bytes(blake3::hash(bytes).as_bytes().as_chunks().0[0])
}
