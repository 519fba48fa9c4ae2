//! As much of FlatBuffers as Arrow's messages need.

use arc_coding::bytes::Endian;

/// The length of an offset, and of a vector's count.
const OFFSET_LEN: usize = 4;

/// A table, whose fields are known by their numbers.
#[derive(Clone, Copy)]
pub struct Table<'a> {
    buffer: &'a [u8],
    start: usize,
}

impl<'a> Table<'a> {
    pub fn root(buffer: &'a [u8]) -> Option<Self> {
        Some(Self { buffer, start: follow(buffer, 0)? })
    }

    /// A number of `len` bytes. A writer leaves out one that has its default value.
    pub fn number(self, field: usize, len: usize) -> Option<u64> {
        Endian::Little.read(self.buffer, self.position(field)?, len)
    }

    pub fn table(self, field: usize) -> Option<Self> {
        Some(Self { start: follow(self.buffer, self.position(field)?)?, ..self })
    }

    /// A vector of structures of `LEN` bytes.
    pub fn structures<const LEN: usize>(self, field: usize) -> Option<&'a [[u8; LEN]]> {
        let (start, count) = self.vector(field)?;
        self.buffer[start..].as_chunks().0.get(..count)
    }

    /// A vector of tables.
    pub fn tables(self, field: usize) -> impl Iterator<Item = Self> {
        let (start, count) = self.vector(field).unwrap_or_default();
        let starts = (0..count).map_while(move |it| follow(self.buffer, start + it * OFFSET_LEN));
        starts.map(move |start| Self { start, ..self })
    }

    /// Where the items of a vector start, and how many there are.
    fn vector(self, field: usize) -> Option<(usize, usize)> {
        let at = follow(self.buffer, self.position(field)?)?;
        let count = Endian::Little.u32(self.buffer, at)?;
        Some((at + OFFSET_LEN, count as usize))
    }

    /// A table starts with the distance back to a list of its length and its fields' offsets.
    fn position(self, field: usize) -> Option<usize> {
        let distance = Endian::Little.u32(self.buffer, self.start)? as i32;
        let list = self.start.checked_sub_signed(distance as isize)?;
        let entry = 4 + 2 * field;
        if entry >= Endian::Little.u16(self.buffer, list)?.into() {
            return None;
        }
        let offset = Endian::Little.u16(self.buffer, list + entry).filter(|&offset| offset > 0)?;
        Some(self.start + usize::from(offset))
    }
}

/// Where the offset at `at` points.
fn follow(buffer: &[u8], at: usize) -> Option<usize> {
    at.checked_add(Endian::Little.u32(buffer, at)? as usize)
}
