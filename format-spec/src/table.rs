//! A table of entries and blocks, stored column by column so that it compresses well.

mod read;
mod write;

use crate::{Entry, Result};

/// The content of an entries record or an index record.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Table {
    /// Entries, in any order.
    pub entries: Vec<Entry>,
    /// Blocks of the generation. Only the index lists them.
    pub blocks: Vec<BlockInfo>,
}

/// Where a block lies, and what can be said of it without reading it.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct BlockInfo {
    /// The block's number.
    pub number: u32,
    /// The offset of its record from the generation's first.
    pub offset: u64,
    /// Bytes that it decodes to.
    pub decoded_len: u64,
    /// Bytes of parameters in all its stages.
    pub params_len: u64,
    /// Bytes of data in all its stages.
    pub data_len: u64,
    /// Bytes that decoding it takes.
    pub decode_memory: u64,
    /// The names of its codecs, for display.
    pub pipeline: String,
}

impl BlockInfo {
    /// Describes `block`.
    pub fn new(number: u32, offset: u64, block: &crate::Block<'_>) -> Self {
        Self {
            number,
            offset,
            decoded_len: block.root.decoded_len,
            params_len: block.root.params_len(),
            data_len: block.root.data_len(),
            decode_memory: block.decode_memory,
            pipeline: block.root.pipeline(),
        }
    }
}

impl Table {
    /// The bytes of a table with these rows.
    pub fn encode(entries: &[Entry], blocks: &[BlockInfo]) -> Vec<u8> {
        write::table(entries, blocks)
    }

    /// Reads a table.
    pub fn parse(bytes: &[u8]) -> Result<Self> {
        read::table(bytes).map(|(table, _)| table)
    }

    /// The bytes of a table that has stamps and no rows.
    pub fn encode_stamps(stamps: &[u64]) -> Vec<u8> {
        write::stamps(stamps)
    }

    /// Reads a table, and the stamps by which a writer knows the files that it need not read again.
    pub fn parse_with_stamps(bytes: &[u8]) -> Result<(Self, impl Iterator<Item = u64>)> {
        let (table, stamps) = read::table(bytes)?;
        Ok((table, stamps.as_chunks().0.iter().copied().map(u64::from_le_bytes)))
    }
}

/// The columns of a table, in the order in which they are stored.
#[derive(Default)]
struct Columns<C> {
    owners: C,
    tags: C,
    paths: C,
    access: C,
    times: C,
    places: C,
    lengths: C,
    crcs: C,
    extras: C,
    blocks: C,
}

impl<C> Columns<C> {
    fn all(&mut self) -> [&mut C; 10] {
        let Self { owners, tags, paths, access, times, places, lengths, crcs, extras, blocks } =
            self;
        [owners, tags, paths, access, times, places, lengths, crcs, extras, blocks]
    }
}

/// The byte that starts an entry: its type in the low bits, and flags.
mod tag {
    pub const FILE: u8 = 0;
    pub const DIRECTORY: u8 = 1;
    pub const SYMLINK: u8 = 2;
    pub const FIFO: u8 = 3;
    pub const CHAR_DEVICE: u8 = 4;
    pub const BLOCK_DEVICE: u8 = 5;
    pub const REMOVED: u8 = 6;
    /// A file with the content of the table's previous file, which has one extent.
    pub const COPY: u8 = 7;
    pub const TYPE_MASK: u8 = 0x1f;

    pub const LOSSY: u8 = 0x20;
    pub const LINKED: u8 = 0x40;
    pub const ATTRIBUTES: u8 = 0x80;
}
