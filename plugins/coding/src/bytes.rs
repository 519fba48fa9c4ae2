//! Byte-aligned fields, for transmitted parameters and the headers of streams and files.

use arc_plugin_api::{Error, Result};

/// Appends `value` in LEB128: seven bits a byte, lowest first, the top bit set on all but the last.
pub fn put_varint(out: &mut Vec<u8>, mut value: u64) {
    while value >= 0x80 {
        out.push(value as u8 | 0x80);
        value >>= 7;
    }
    out.push(value as u8);
}

/// How often each byte occurs.
pub fn histogram(bytes: &[u8]) -> [u64; 256] {
    /// Separate tables, so that in a run of one byte an increment need not wait for the last.
    const TABLES: usize = 4;
    let mut tables = [[0; 256]; TABLES];
    let (groups, rest) = bytes.as_chunks::<TABLES>();
    for group in groups {
        for (table, &byte) in tables.iter_mut().zip(group) {
            table[usize::from(byte)] += 1;
        }
    }
    for &byte in rest {
        tables[0][usize::from(byte)] += 1;
    }
    std::array::from_fn(|byte| tables.iter().map(|table| table[byte]).sum())
}

/// Reads fields from untrusted bytes. Running out is an [`Error::Corrupt`].
#[derive(Clone, Debug)]
pub struct ByteReader<'a>(&'a [u8]);

impl<'a> ByteReader<'a> {
    /// Starts at the first byte.
    pub fn new(bytes: &'a [u8]) -> Self {
        Self(bytes)
    }

    /// The next `len` bytes.
    #[inline]
    pub fn take(&mut self, len: usize) -> Result<&'a [u8]> {
        self.0.split_off(..len).ok_or_else(|| Error::corrupt("a field is cut short"))
    }

    /// The next byte.
    #[inline]
    pub fn byte(&mut self) -> Result<u8> {
        Ok(self.take(1)?[0])
    }

    /// A number written by [`put_varint`].
    #[inline]
    pub fn varint(&mut self) -> Result<u64> {
        let mut value = 0u128;
        for shift in (0..u64::BITS).step_by(7) {
            let byte = self.byte()?;
            value |= u128::from(byte & 0x7f) << shift;
            if byte < 0x80
                && let Ok(value) = u64::try_from(value)
            {
                return Ok(value);
            }
        }
        Err(Error::corrupt("a number has more than 64 bits"))
    }

    /// A varint that must not exceed `max`; `what` names it in the error.
    #[inline]
    pub fn bounded(&mut self, max: usize, what: &str) -> Result<usize> {
        let value = self.varint()?;
        if value > max as u64 {
            return Err(Error::corrupt(format_args!("{what} is out of range")));
        }
        Ok(value as usize)
    }

    /// The bytes not yet read.
    pub fn rest(&self) -> &'a [u8] {
        self.0
    }

    /// Fails unless every byte was read.
    pub fn finish(self) -> Result<()> {
        if self.0.is_empty() { Ok(()) } else { Err(Error::corrupt("bytes follow the last field")) }
    }
}

/// The order of the bytes of a number, for reading the headers of other formats.
///
/// ```
/// use arc_coding::bytes::Endian;
///
/// let header = [0xff, 0x12, 0x34, 0x56];
/// assert_eq!(Endian::Big.read(&header, 1, 3), Some(0x12_3456));
/// assert_eq!(Endian::Little.u16(&header, 1), Some(0x3412));
/// assert_eq!(Endian::Little.u32(&header, 1), None);
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Endian {
    /// The lowest byte comes first.
    Little,
    /// The highest byte comes first.
    Big,
}

impl Endian {
    /// The unsigned number in `field`, which has at most eight bytes.
    #[inline(always)]
    pub fn number(self, field: &[u8]) -> u64 {
        let mut word = [0; 8];
        match self {
            Self::Little => {
                word[..field.len()].copy_from_slice(field);
                u64::from_le_bytes(word)
            }
            Self::Big => {
                word[8 - field.len()..].copy_from_slice(field);
                u64::from_be_bytes(word)
            }
        }
    }

    /// Fills `field`, which has at most eight bytes, with the low bytes of `value`.
    #[inline(always)]
    pub fn write(self, field: &mut [u8], value: u64) {
        let len = field.len();
        match self {
            Self::Little => field.copy_from_slice(&value.to_le_bytes()[..len]),
            Self::Big => field.copy_from_slice(&value.to_be_bytes()[8 - len..]),
        }
    }

    /// The [`number`](Self::number) of `len` bytes at `at`, if `bytes` reaches that far.
    #[inline(always)]
    pub fn read(self, bytes: &[u8], at: usize, len: usize) -> Option<u64> {
        Some(self.number(bytes.get(at..at.checked_add(len)?)?))
    }

    /// The two bytes at `at`.
    #[inline(always)]
    pub fn u16(self, bytes: &[u8], at: usize) -> Option<u16> {
        self.read(bytes, at, 2).map(|number| number as u16)
    }

    /// The four bytes at `at`.
    #[inline(always)]
    pub fn u32(self, bytes: &[u8], at: usize) -> Option<u32> {
        self.read(bytes, at, 4).map(|number| number as u32)
    }

    /// The eight bytes at `at`.
    #[inline(always)]
    pub fn u64(self, bytes: &[u8], at: usize) -> Option<u64> {
        self.read(bytes, at, 8)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_of_every_width_come_back_in_both_orders() {
        for len in 0..=8 {
            let (mut little, mut big) = (vec![0; len], vec![0; len]);
            Endian::Little.write(&mut little, 0x0807_0605_0403_0201);
            Endian::Big.write(&mut big, 0x0807_0605_0403_0201);
            assert!(little.iter().copied().eq(1..=len as u8) && big.iter().rev().eq(&little));
            assert_eq!(Endian::Big.read(&big, 0, len), Some(Endian::Little.number(&little)));
            assert_eq!(Endian::Big.read(&big, 1, len), None);
        }
        assert_eq!(Endian::Little.u64(&[0; 8], usize::MAX), None);
    }
}
