//! The codes of an LZW stream, as GIF and TIFF write them.

/// Codes are below this.
pub const CODES: usize = 1 << MAX_WIDTH;
const MAX_WIDTH: u32 = 12;

/// One of the ways to write codes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Dialect {
    /// The bits of the codes that stand for single bytes, from 1 to 8.
    pub literal_bits: u8,
    /// TIFF's way: the highest bit comes first, and codes widen one code early.
    pub is_big_endian: bool,
}

impl Dialect {
    /// The code that empties the dictionary.
    pub fn clear(self) -> u16 {
        1 << self.literal_bits
    }

    /// The code that ends the stream.
    pub fn end(self) -> u16 {
        self.clear() + 1
    }

    /// The code of the first entry in the dictionary.
    pub fn first_entry(self) -> usize {
        usize::from(self.end()) + 1
    }

    /// The bits of the code that follows `count` others since the dictionary was emptied.
    #[inline]
    pub fn width(self, count: usize) -> u32 {
        if count == 0 {
            return u32::from(self.literal_bits) + 1;
        }
        let highest = self.first_entry() + count - 1 + usize::from(self.is_big_endian);
        (highest.ilog2() + 1).min(MAX_WIDTH)
    }
}

/// Turns codes into bytes.
pub struct CodeWriter {
    is_big_endian: bool,
    pub bytes: Vec<u8>,
    /// The bits that do not fill a byte yet, and how many they are.
    pending: u32,
    pending_len: u32,
}

impl CodeWriter {
    /// A writer with room for `len` bytes.
    pub fn new(dialect: Dialect, len: usize) -> Self {
        let bytes = Vec::with_capacity(len + 2);
        Self { is_big_endian: dialect.is_big_endian, bytes, pending: 0, pending_len: 0 }
    }

    /// Appends the low `width` bits of `code`.
    #[inline]
    pub fn put(&mut self, code: u16, width: u32) {
        let code = u32::from(code) & ((1 << width) - 1);
        if self.is_big_endian {
            self.pending = self.pending << width | code;
        } else {
            self.pending |= code << self.pending_len;
        }
        self.pending_len += width;
        while self.pending_len >= 8 {
            self.pending_len -= 8;
            if self.is_big_endian {
                self.bytes.push((self.pending >> self.pending_len) as u8);
            } else {
                self.bytes.push(self.pending as u8);
                self.pending >>= 8;
            }
        }
    }

    /// Fills the last byte with zeros.
    pub fn pad(&mut self) {
        self.put(0, (8 - self.pending_len) % 8);
    }
}

/// The `width` bits that start at `bit` in `stream`.
#[inline]
fn code_at(stream: &[u8], bit: usize, width: u32, dialect: Dialect) -> Option<u16> {
    let bytes = stream.get(bit / 8..(bit + width as usize).div_ceil(8))?;
    let byte = |index: usize| bytes.get(index).copied().unwrap_or(0);
    let (word, skip) = ([byte(0), byte(1), byte(2), 0], bit as u32 % 8);
    let code = if dialect.is_big_endian {
        u32::from_be_bytes(word) >> (u32::BITS - skip - width)
    } else {
        u32::from_le_bytes(word) >> skip
    };
    Some((code & ((1 << width) - 1)) as u16)
}

/// The codes of a stream and what they stand for, up to its end, to its first fault, or to where
/// the content would exceed `max_len`.
pub fn decode(stream: &[u8], dialect: Dialect, max_len: usize) -> (Vec<u16>, Vec<u8>) {
    let most_codes = 8 * stream.len() / dialect.width(0) as usize;
    let (mut codes, mut content) = (Vec::with_capacity(most_codes), Vec::with_capacity(max_len));
    // Where in the content each code since the last clearing starts, as long as entries are made.
    // An entry reaches from one of them to the first byte of the next.
    let mut starts: Vec<usize> = Vec::with_capacity(CODES);
    let (mut bit, mut count) = (0, 0);
    while let Some(code) = code_at(stream, bit, dialect.width(count), dialect) {
        bit += dialect.width(count) as usize;
        if code == dialect.end() {
            codes.push(code);
            break;
        }
        if code == dialect.clear() {
            starts.clear();
            count = 0;
        } else {
            if starts.len() < CODES {
                starts.push(content.len());
            }
            if append(&mut content, code, &starts, dialect, max_len).is_none() {
                break;
            }
            count += 1;
        }
        codes.push(code);
    }
    (codes, content)
}

/// Appends what a code stands for, if it is defined and fits.
#[inline]
fn append(
    content: &mut Vec<u8>,
    code: u16,
    starts: &[usize],
    dialect: Dialect,
    max_len: usize,
) -> Option<()> {
    let room = (max_len - content.len()).checked_sub(1)?;
    let Some(entry) = usize::from(code).checked_sub(dialect.first_entry()) else {
        content.push(code as u8);
        return Some(());
    };
    let (start, last) = (*starts.get(entry)?, *starts.get(entry + 1)?);
    if last - start > room {
        return None;
    }
    content.extend_from_within(start..last);
    // The newest entry ends with its own first byte, which is there only now.
    content.push(content[last]);
    Some(())
}
