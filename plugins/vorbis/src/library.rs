//! The set-up headers of a block, each stored once however many streams have it.

use arc_coding::bytes::{ByteReader, put_varint};
use arc_plugin_api::{Error, Result};

use crate::setup::{Setup, Shape};

/// The most set-ups. An encoder has about a dozen for each sample rate and number of channels.
const MAX_SETUPS: usize = 64;

/// The most codebook entries and the like in all set-ups, and in one for each of its bytes.
/// An ordinary one has about 20,000, and 6 for each byte.
const BUDGET: usize = 1 << 21;
const BUDGET_PER_BYTE: usize = 32;

/// The longest set-up header. Ordinary ones have 3 to 8 KB.
pub const MAX_SETUP_LEN: usize = 128 << 10;

#[derive(Debug, Default)]
pub struct Library {
    pub entries: Vec<Entry>,
    spent: usize,
}

#[derive(Debug)]
pub struct Entry {
    shape: Shape,
    pub packet: Vec<u8>,
    pub setup: Setup,
}

impl Library {
    /// The most bytes that a library allocates, if it is stored in `len`.
    pub fn memory(len: u64) -> u64 {
        /// The bytes for each unit of the budget.
        const UNIT: u64 = 16;
        /// What a set-up allocates before it is found to exceed its budget.
        const SLACK: u64 = 1 << 20;
        let packets = len.min((MAX_SETUPS * MAX_SETUP_LEN) as u64);
        UNIT * (packets * BUDGET_PER_BYTE as u64).min(BUDGET as u64) + packets + SLACK
    }

    /// The number of this set-up, which is added if it is new. Nothing if it cannot be used.
    pub fn add(&mut self, shape: Shape, packet: &[u8]) -> Option<usize> {
        let known =
            self.entries.iter().position(|entry| entry.shape == shape && entry.packet == packet);
        if known.is_some() || self.entries.len() == MAX_SETUPS || packet.len() > MAX_SETUP_LEN {
            return known;
        }
        let allowed = (BUDGET - self.spent).min(BUDGET_PER_BYTE * packet.len());
        let mut left = allowed;
        let setup = Setup::read(shape, packet, &mut left)?;
        self.spent += allowed - left;
        self.entries.push(Entry { shape, packet: packet.to_vec(), setup });
        Some(self.entries.len() - 1)
    }

    pub fn write(&self) -> Vec<u8> {
        let mut bytes = Vec::new();
        for Entry { shape, packet, .. } in &self.entries {
            bytes.extend([shape.channels, shape.block_sizes]);
            put_varint(&mut bytes, packet.len() as u64);
            bytes.extend(packet);
        }
        bytes
    }

    pub fn read(bytes: &[u8]) -> Result<Self> {
        let (mut library, mut bytes) = (Self::default(), ByteReader::new(bytes));
        while !bytes.rest().is_empty() {
            let shape = Shape { channels: bytes.byte()?, block_sizes: bytes.byte()? };
            let len = bytes.bounded(MAX_SETUP_LEN, "the length of a set-up header")?;
            let number = library.entries.len();
            if library.add(shape, bytes.take(len)?) != Some(number) {
                return Err(Error::corrupt("a set-up header is invalid"));
            }
        }
        Ok(library)
    }
}
