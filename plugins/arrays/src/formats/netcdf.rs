//! netCDF files in the classic layout, with 32-bit or 64-bit offsets and counts.
//!
//! A variable whose first dimension is the unlimited one lies in records, each of which has a slice
//! of every such variable.

use arc_coding::bytes::{ByteReader, Endian};
use arc_plugin_api::Origin;

use super::sight::MAX_DIMENSIONS;
use crate::array::{Extent, Variable};
use crate::number::{Kind, Number};

/// The tags of the lists. An empty list may have a zero instead.
const DIMENSIONS: u64 = 10;
const VARIABLES: u64 = 11;
const ATTRIBUTES: u64 = 12;
/// The type of text.
const CHARACTER: u64 = 2;
/// Names, values and slices are padded to a multiple of this.
const ALIGNMENT: u64 = 4;

struct Header<'a> {
    fields: ByteReader<'a>,
    count_len: usize,
    offset_len: usize,
}

struct Entry {
    variable: Variable,
    is_text: bool,
    has_records: bool,
}

pub fn variables(head: &[u8], file_len: u64) -> Option<Vec<Variable>> {
    let head = &head[..head.len().min(Origin::END_LEN)];
    let (count_len, offset_len, fields) = match head.strip_prefix(b"CDF")? {
        [1, fields @ ..] => (4, 4, fields),
        [2, fields @ ..] => (4, 8, fields),
        [5, fields @ ..] => (8, 8, fields),
        _ => return None,
    };
    let mut header = Header { fields: ByteReader::new(fields), count_len, offset_len };
    let mut records = header.count()?;
    if records == u64::MAX >> (64 - 8 * count_len) {
        // The writer could not go back to say how many there are.
        records = file_len;
    }
    let dimensions = header.list(DIMENSIONS, Header::count)?;
    header.list(ATTRIBUTES, Header::skip_value)?;
    let mut entries = header.list(VARIABLES, |header| header.entry(&dimensions))?;

    let slices = entries.iter().filter(|entry| entry.has_records).map(|entry| entry.variable.len());
    let record_len = match slices.collect::<Vec<_>>()[..] {
        [only] => only,
        ref slices => slices.iter().try_fold(0u64, |sum, &len| sum.checked_add(padded(len)?))?,
    };
    for entry in entries.iter_mut().filter(|entry| entry.has_records) {
        let slice = &mut entry.variable.extents[0];
        *slice = Extent { stride: record_len, count: records, ..*slice };
        entry.variable.dimensions[0] = records;
    }
    Some(entries.into_iter().filter(|entry| !entry.is_text).map(|entry| entry.variable).collect())
}

impl Header<'_> {
    fn field(&mut self, len: usize) -> Option<u64> {
        self.fields.take(len).ok().map(|field| Endian::Big.number(field))
    }

    fn count(&mut self) -> Option<u64> {
        self.field(self.count_len)
    }

    /// Skips a count, and that many items of `width` bytes.
    fn skip_items(&mut self, width: usize) -> Option<()> {
        let len = padded(self.count()?.checked_mul(width as u64)?)?;
        self.fields.take(usize::try_from(len).ok()?).ok().map(drop)
    }

    /// Reads a list, each of whose items is a name and then what `item` reads.
    fn list<T>(&mut self, tag: u64, item: impl Fn(&mut Self) -> Option<T>) -> Option<Vec<T>> {
        self.field(4).filter(|&found| found == tag || found == 0)?;
        let mut items = Vec::new();
        for _ in 0..self.count()? {
            self.skip_items(1)?;
            items.push(item(self)?);
        }
        Some(items)
    }

    fn skip_value(&mut self) -> Option<()> {
        let number = number(self.field(4)?)?;
        self.skip_items(number.width)
    }

    /// A variable; of one with records, its first slice.
    fn entry(&mut self, lengths: &[u64]) -> Option<Entry> {
        let rank = self.count().filter(|&rank| rank <= MAX_DIMENSIONS as u64)?;
        let dimension = |_| lengths.get(usize::try_from(self.count()?).ok()?).copied();
        let mut dimensions: Vec<u64> = (0..rank).map(dimension).collect::<Option<_>>()?;
        let has_records = dimensions.first() == Some(&0);
        if has_records {
            dimensions[0] = 1;
        }
        self.list(ATTRIBUTES, Self::skip_value)?;
        let code = self.field(4)?;
        // The length that follows is redundant, and wrong for a variable over 4 GiB.
        self.count()?;
        let variable = Variable::dense(number(code)?, dimensions, self.field(self.offset_len)?)?;
        Some(Entry { variable, is_text: code == CHARACTER, has_records })
    }
}

fn padded(len: u64) -> Option<u64> {
    len.checked_next_multiple_of(ALIGNMENT)
}

fn number(code: u64) -> Option<Number> {
    let (kind, width) = match code {
        1 => (Kind::Signed, 1),
        CHARACTER | 7 => (Kind::Unsigned, 1),
        3 => (Kind::Signed, 2),
        4 => (Kind::Signed, 4),
        5 => (Kind::Float, 4),
        6 => (Kind::Float, 8),
        8 => (Kind::Unsigned, 2),
        9 => (Kind::Unsigned, 4),
        10 => (Kind::Signed, 8),
        11 => (Kind::Unsigned, 8),
        _ => return None,
    };
    Number::new(kind, width, Endian::Big)
}
