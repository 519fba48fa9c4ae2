//! The geometry of a parity record, as `recovery.md` defines it. The Reed-Solomon arithmetic is the
//! archiver's.

use std::ops::Range;

use crate::{RecordHeader, RecordKind, limits};

const MAGIC: [u8; 8] = *b"arc cell";
/// Bytes of a cell before its shard, and after it.
const CELL_HEAD_LEN: usize = 60;
const CELL_CRC_LEN: usize = 4;
/// Each shard of the coarse table is stored as this many, of which any one in six will do.
const CELLS_PER_SHARD: usize = 6;
/// The most data sectors in a stripe, which leaves the code room for as much parity again.
const STRIPE_LEN: usize = 1 << 15;
/// The most sectors that one coarse CRC covers.
const MAX_GROUP_LEN: usize = 64;
const MAX_LEN: u64 = 1 << 30;

/// A stretch of an archive that the parity record right after it protects.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Segment {
    /// Its offset in the file.
    pub start: u64,
    /// Its length.
    pub len: u32,
    /// The parity record's sequence number.
    pub sequence: u64,
    /// The parity record's generation.
    pub generation: u32,
    /// Parity sectors in each stripe.
    pub parity: u16,
    /// A sector has 2 to the power of this many bytes.
    pub sector_bits: u8,
    /// The parity record ends its generation.
    pub last: bool,
    /// The BLAKE3 hash of its bytes.
    pub hash: [u8; 16],
}

/// The counts and places that follow from a [`Segment`].
#[derive(Clone, Debug)]
pub struct Layout {
    /// Bytes in a sector.
    pub sector_len: usize,
    /// Bytes of the first data sector that lie before the segment, and count as zeros.
    pub lead: usize,
    /// Data sectors.
    pub data: usize,
    /// Independent codes, among which the sectors are dealt out.
    pub stripes: usize,
    /// Parity sectors, in all stripes together.
    pub parity: usize,
    /// Sectors of the fine table, which has a CRC for each data and parity sector.
    pub fine: usize,
    /// Parity sectors for the fine table.
    pub fine_parity: usize,
    /// Data or parity sectors that one CRC of the coarse table covers.
    pub group_len: usize,
    /// Shards of the coarse table.
    pub shards: usize,
    /// Sectors that each hold the segment's description and a coded shard.
    pub cells: usize,
    /// The offset in the file of the record's first whole sector.
    pub area_offset: u64,
}

impl Segment {
    /// Cells are found at multiples of this, the smallest sector.
    pub const ALIGNMENT: usize = 512;
    /// The range of [`sector_bits`](Self::sector_bits).
    pub const SECTOR_BITS: Range<u8> = 9..17;

    /// The offset of the parity record.
    pub fn end(&self) -> u64 {
        self.start + u64::from(self.len)
    }

    /// The parity record's header, before framing.
    pub fn record_header(&self) -> RecordHeader {
        RecordHeader {
            last: self.last,
            ..RecordHeader::new(RecordKind::PARITY, self.sequence, self.generation)
        }
    }

    /// The offset after the parity record.
    pub fn record_end(&self) -> u64 {
        let layout = self.layout();
        layout.area_offset + (layout.area_len() + RecordHeader::OVERHEAD - RecordHeader::LEN) as u64
    }

    /// Works out where everything lies.
    pub fn layout(&self) -> Layout {
        let sector_len = 1usize << self.sector_bits;
        let lead = (self.start % sector_len as u64) as usize;
        let data = (lead + self.len as usize).div_ceil(sector_len);
        let stripes = data.div_ceil(STRIPE_LEN);
        let parity = stripes * usize::from(self.parity);
        let fine = ((data + parity) * 4).div_ceil(sector_len);
        let fine_parity = fine.div_ceil(8) + 1;

        let shard_len = sector_len - CELL_HEAD_LEN - CELL_CRC_LEN;
        let shards_for = |group| {
            ((data.div_ceil(group) + parity.div_ceil(group) + fine + fine_parity) * 4)
                .div_ceil(shard_len)
        };
        let shards = shards_for(MAX_GROUP_LEN);
        let finest = (0..MAX_GROUP_LEN.ilog2())
            .map(|bits| 1 << bits)
            .find(|&group| shards_for(group) == shards);
        let area_offset =
            (self.end() + RecordHeader::LEN as u64).next_multiple_of(sector_len as u64);
        let (group_len, cells) = (finest.unwrap_or(MAX_GROUP_LEN), shards * CELLS_PER_SHARD);
        Layout {
            sector_len,
            lead,
            data,
            stripes,
            parity,
            fine,
            fine_parity,
            group_len,
            shards,
            cells,
            area_offset,
        }
    }

    /// The cell with this index and shard.
    pub fn cell(&self, index: usize, shard: &[u8]) -> Vec<u8> {
        let mut cell = [
            &MAGIC[..],
            &self.start.to_le_bytes(),
            &self.len.to_le_bytes(),
            &self.sequence.to_le_bytes(),
            &self.generation.to_le_bytes(),
            &self.parity.to_le_bytes(),
            &[self.sector_bits, self.last.into()],
            &self.hash,
            &(index as u64).to_le_bytes(),
            shard,
        ]
        .concat();
        cell.extend(crc32fast::hash(&cell).to_le_bytes());
        cell
    }

    /// If `stored` starts like a cell under some mask, that mask.
    #[inline]
    pub fn cell_mask(stored: &[u8]) -> Option<[u8; 4]> {
        let difference = u64::from_le_bytes(*stored.first_chunk()?) ^ u64::from_le_bytes(MAGIC);
        (difference as u32 == (difference >> 32) as u32).then(|| (difference as u32).to_le_bytes())
    }

    /// Reads the unmasked cell that starts `bytes`, found at `offset` in the file, and gives its
    /// shard too. A cell that is not where it says, being another archive's, is none.
    pub fn parse_cell(bytes: &[u8], offset: u64) -> Option<(Self, &[u8])> {
        let (segment, own, shard) = Self::locate_cell(bytes)?;
        (own == offset).then_some((segment, shard))
    }

    /// Reads the unmasked cell that starts `bytes`, and gives the offset at which it belongs and its
    /// shard too.
    pub fn locate_cell(bytes: &[u8]) -> Option<(Self, u64, &[u8])> {
        fn take<const N: usize>(bytes: &mut &[u8]) -> Option<[u8; N]> {
            bytes.split_off(..N)?.try_into().ok()
        }
        let fields = &mut bytes.strip_prefix(&MAGIC)?;
        let segment = Self {
            start: u64::from_le_bytes(take(fields)?),
            len: u32::from_le_bytes(take(fields)?),
            sequence: u64::from_le_bytes(take(fields)?),
            generation: u32::from_le_bytes(take(fields)?),
            parity: u16::from_le_bytes(take(fields)?),
            sector_bits: u8::from_le_bytes(take(fields)?),
            last: take(fields)? != [0],
            hash: take(fields)?,
        };
        let index = usize::try_from(u64::from_le_bytes(take(fields)?)).ok()?;
        let sane = segment.start < limits::FILE_LEN / 2
            && (1..=MAX_LEN).contains(&segment.len.into())
            && (1..=STRIPE_LEN).contains(&segment.parity.into())
            && Self::SECTOR_BITS.contains(&segment.sector_bits);
        let layout = sane.then(|| segment.layout()).filter(|it| index < it.cells)?;
        let (body, crc) = bytes.get(..layout.sector_len)?.split_last_chunk()?;
        let offset = layout.area_offset + (layout.cell_position(index) * layout.sector_len) as u64;
        let fits = (layout.area_len() + layout.sector_len) as u64 <= limits::PAYLOAD_LEN;
        (fits && crc32fast::hash(body).to_le_bytes() == *crc)
            .then(|| (segment, offset, &body[CELL_HEAD_LEN..]))
    }
}

impl Layout {
    /// Sectors in the record: parity, the fine table and its parity, and the cells among them.
    pub fn sectors(&self) -> usize {
        self.parity + self.fine + self.fine_parity + self.cells
    }

    /// Bytes in those sectors.
    pub fn area_len(&self) -> usize {
        self.sectors() * self.sector_len
    }

    /// Bytes in a shard of the coarse table.
    pub fn shard_len(&self) -> usize {
        self.sector_len - CELL_HEAD_LEN - CELL_CRC_LEN
    }

    /// Which of the record's sectors a cell is. They are spread evenly, and the last sector is one.
    pub fn cell_position(&self, index: usize) -> usize {
        ((index as u64 + 1) * self.sectors() as u64 / self.cells as u64) as usize - 1
    }

    /// Of `count` data or parity sectors, those in `stripe`, in order. Each row of sectors is dealt
    /// out with another rotation, so damage at regular distances does not fall on one stripe.
    pub fn stripe(&self, stripe: usize, count: usize) -> Vec<usize> {
        let sector = |row: usize| {
            let rotation = crc32fast::hash(&(row as u32).to_le_bytes()) as usize % self.stripes;
            row * self.stripes + (stripe + rotation) % self.stripes
        };
        (0..count.div_ceil(self.stripes)).map(sector).filter(|&sector| sector < count).collect()
    }
}
