//! Bit fields, packed from the highest bit of each byte down.
//!
//! Both directions move eight bytes at a time whatever the width of the field, so that neither has
//! a branch that depends on the data.
//!
//! ```
//! use arc_coding::bits::{BitReader, BitWriter};
//!
//! let mut writer = BitWriter::new();
//! writer.put(0b101, 3);
//! writer.put_number(4);
//! let bytes = writer.finish();
//! assert_eq!(bytes, [0b101_00101]);
//!
//! let mut reader = BitReader::new(&bytes);
//! assert_eq!((reader.take(3), reader.number()?), (0b101, 4));
//! reader.finish()?;
//! # Ok::<(), arc_plugin_api::Error>(())
//! ```

use arc_plugin_api::{Error, Result};

/// The most bits in one field: what is left of a 64-bit word that starts within a byte.
pub const MAX_FIELD_BITS: u32 = 56;

/// Appends bit fields to a buffer.
#[derive(Clone, Debug, Default)]
pub struct BitWriter {
    out: Vec<u8>,
    /// The low `pending_bits` bits, fewer than eight, are not yet in `out`.
    pending: u64,
    pending_bits: u32,
}

impl BitWriter {
    /// A writer that has written nothing.
    pub fn new() -> Self {
        Self::default()
    }

    /// A writer with room for `bytes` bytes.
    pub fn with_capacity(bytes: usize) -> Self {
        Self { out: Vec::with_capacity(bytes + size_of::<u64>()), ..Self::default() }
    }

    /// Writes `value`, which must fit in `count` bits, from 0 to [`MAX_FIELD_BITS`].
    #[inline(always)]
    pub fn put(&mut self, value: u64, count: u32) {
        debug_assert!(count <= MAX_FIELD_BITS && value >> count == 0);
        self.pending = self.pending << count | value;
        let bits = self.pending_bits + count;
        let whole_len = self.out.len() + bits as usize / 8;
        self.out.extend_from_slice(&self.pending.rotate_right(bits).to_be_bytes());
        self.out.truncate(whole_len);
        self.pending_bits = bits % 8;
    }

    /// Writes `value` in the Exp-Golomb code: `value + 1` in binary, after a zero for each of its
    /// digits but the first. So 0 is `1`, 1 is `010`, 2 is `011` and 3 is `00100`.
    #[inline]
    pub fn put_number(&mut self, value: u32) {
        let digits = u64::from(value) + 1;
        self.put(0, digits.ilog2());
        self.put(digits, digits.ilog2() + 1);
    }

    /// The number of bits written.
    pub fn bit_len(&self) -> u64 {
        self.out.len() as u64 * 8 + u64::from(self.pending_bits)
    }

    /// The bytes, the last one filled up with zeros.
    pub fn finish(mut self) -> Vec<u8> {
        self.put(0, (8 - self.pending_bits) % 8);
        self.out
    }
}

/// Reads bit fields from untrusted bytes. Past the end it reads zeros, which
/// [`finish`](Self::finish) reports, so that a decoding loop needs no check of its own.
#[derive(Clone, Debug)]
pub struct BitReader<'a> {
    bytes: &'a [u8],
    position: u64,
}

impl<'a> BitReader<'a> {
    /// Starts at the highest bit of the first byte.
    pub fn new(bytes: &'a [u8]) -> Self {
        Self { bytes, position: 0 }
    }

    /// A word whose top [`MAX_FIELD_BITS`] bits are the next ones in the stream.
    #[inline(always)]
    pub fn window(&self) -> u64 {
        let at = (self.position / 8) as usize;
        let word = match self.bytes.get(at..at + 8).and_then(<[u8]>::first_chunk) {
            Some(word) => u64::from_be_bytes(*word),
            None => last_word(self.bytes, at),
        };
        word << (self.position % 8)
    }

    /// Moves on by `count` bits.
    #[inline(always)]
    pub fn skip(&mut self, count: u32) {
        self.position += u64::from(count);
    }

    /// The next `count` bits, from 0 to [`MAX_FIELD_BITS`].
    #[inline(always)]
    pub fn take(&mut self, count: u32) -> u64 {
        debug_assert!(count <= MAX_FIELD_BITS);
        let value = self.window() >> 1 >> (63 - count);
        self.skip(count);
        value
    }

    /// A number written by [`BitWriter::put_number`].
    #[inline]
    pub fn number(&mut self) -> Result<u32> {
        let zeros = self.window().leading_zeros();
        let too_long = || Error::corrupt("a number is cut short or has more than 32 bits");
        if zeros > u32::BITS {
            return Err(too_long());
        }
        self.skip(zeros);
        u32::try_from(self.take(zeros + 1) - 1).map_err(|_| too_long())
    }

    /// A [`number`](Self::number) that must not exceed `max`; `what` names it in the error.
    #[inline]
    pub fn bounded(&mut self, max: usize, what: &str) -> Result<usize> {
        let value = self.number()? as usize;
        if value > max {
            return Err(Error::corrupt(format_args!("{what} is out of range")));
        }
        Ok(value)
    }

    /// Fails unless the last bit read lies in the last byte.
    pub fn finish(self) -> Result<()> {
        match self.position.div_ceil(8).cmp(&(self.bytes.len() as u64)) {
            std::cmp::Ordering::Equal => Ok(()),
            std::cmp::Ordering::Less => Err(Error::corrupt("bytes follow the last bit field")),
            std::cmp::Ordering::Greater => Err(Error::corrupt("a bit field is cut short")),
        }
    }
}

/// The fewer than eight bytes from `at` on, followed by zeros.
#[cold]
fn last_word(bytes: &[u8], at: usize) -> u64 {
    let rest = bytes.get(at..).unwrap_or_default();
    let mut word = [0; 8];
    word[..rest.len()].copy_from_slice(rest);
    u64::from_be_bytes(word)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn fields_and_numbers_of_every_width_come_back() {
        let mut rng = fastrand::Rng::with_seed(1);
        for len in 0..200 {
            let fields: Vec<(u64, u32, u32)> = (0..len)
                .map(|_| {
                    let count = rng.u32(..=MAX_FIELD_BITS);
                    let number = [0, u32::MAX, rng.u32(..) >> rng.u32(..32)][rng.usize(..3)];
                    (rng.u64(..1 << count), count, number)
                })
                .collect();
            let mut writer = BitWriter::new();
            for &(value, count, number) in &fields {
                writer.put(value, count);
                writer.put_number(number);
            }
            let bit_len = writer.bit_len();
            let bytes = writer.finish();
            assert_eq!(bytes.len() as u64, bit_len.div_ceil(8));
            let mut reader = BitReader::new(&bytes);
            for &(value, count, number) in &fields {
                assert_eq!((reader.take(count), reader.number()), (value, Ok(number)));
            }
            assert_eq!(reader.finish(), Ok(()));
        }
    }

    #[test]
    fn reading_too_much_or_too_little_is_reported() {
        let mut reader = BitReader::new(&[0xff]);
        assert!(reader.clone().finish().is_err());
        assert_eq!(reader.take(12), 0xff0);
        assert!(reader.number().is_err());
        assert!(reader.finish().is_err());
    }
}
