//! Bit fields, packed from the lowest bit of each byte up.

/// Reads zeros past the end, which [`bits_left`](Self::bits_left) reports.
#[derive(Clone, Debug)]
pub struct Reader<'a> {
    bytes: &'a [u8],
    position: usize,
}

impl<'a> Reader<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        Self { bytes, position: 0 }
    }

    /// The next 32 bits.
    #[inline]
    pub fn peek(&self) -> u32 {
        let rest = self.bytes.get(self.position / 8..).unwrap_or_default();
        let word = match rest.first_chunk() {
            Some(word) => u64::from_le_bytes(*word),
            None => rest.iter().rev().fold(0, |word, &byte| word << 8 | u64::from(byte)),
        };
        (word >> (self.position % 8)) as u32
    }

    /// The next `width` bits, at most 32.
    #[inline]
    pub fn take(&mut self, width: u32) -> u32 {
        let value = u64::from(self.peek()) & ((1 << width) - 1);
        self.skip(width);
        value as u32
    }

    #[inline]
    pub fn skip(&mut self, width: u32) {
        self.position += width as usize;
    }

    pub fn flag(&mut self) -> bool {
        self.take(1) == 1
    }

    /// A count that is stored less one.
    pub fn count(&mut self, width: u32) -> usize {
        self.take(width) as usize + 1
    }

    /// The number of one of `count` things.
    pub fn index(&mut self, width: u32, count: usize) -> Option<usize> {
        Some(self.take(width) as usize).filter(|&index| index < count)
    }

    /// Nothing if more has been read than there is.
    #[inline]
    pub fn bits_left(&self) -> Option<usize> {
        (8 * self.bytes.len()).checked_sub(self.position)
    }
}

#[derive(Debug, Default)]
pub struct Writer {
    bytes: Vec<u8>,
    /// Fewer than 32 bits that are not yet in `bytes`.
    pending: u64,
    pending_bits: u32,
}

impl Writer {
    /// Writes `value`, which fits in `width` bits, at most 32.
    #[inline]
    pub fn put(&mut self, value: u32, width: u32) {
        self.pending |= u64::from(value) << self.pending_bits;
        self.pending_bits += width;
        if self.pending_bits >= u32::BITS {
            self.bytes.extend_from_slice(&(self.pending as u32).to_le_bytes());
            self.pending >>= u32::BITS;
            self.pending_bits -= u32::BITS;
        }
    }

    /// The bits that would fill the last byte.
    pub fn spare_bits(&self) -> u32 {
        self.pending_bits.wrapping_neg() % 8
    }

    /// The bytes, the last one filled up with zeros.
    pub fn finish(mut self) -> Vec<u8> {
        self.bytes.extend(&self.pending.to_le_bytes()[..self.pending_bits.div_ceil(8) as usize]);
        self.bytes
    }
}

/// The bits that it takes to write `value`.
pub fn width_of(value: usize) -> u32 {
    usize::BITS - value.leading_zeros()
}
