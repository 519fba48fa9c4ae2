//! Byte-aligned fields, for transmitted parameters and the headers of streams.

use arc_plugin_api::{Error, Result};

/// Appends `value` in LEB128: seven bits a byte, lowest first, the top bit set on all but the last.
pub fn put_varint(out: &mut Vec<u8>, mut value: u64) {
    while value >= 0x80 {
        out.push(value as u8 | 0x80);
        value >>= 7;
    }
    out.push(value as u8);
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
            if let (..0x80, Ok(value)) = (byte, u64::try_from(value)) {
                return Ok(value);
            }
        }
        Err(Error::corrupt("a number has more than 64 bits"))
    }

    /// A varint that must not exceed `max`; `what` names it in the error.
    #[inline]
    pub fn bounded(&mut self, max: usize, what: &str) -> Result<usize> {
        let value = usize::try_from(self.varint()?).ok().filter(|&value| value <= max);
        value.ok_or_else(|| Error::corrupt(format_args!("{what} is out of range")))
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
