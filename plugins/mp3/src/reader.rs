//! A reader of bit fields that knows how far it has come.

use arc_coding::bits::BitReader;

/// Reads zeros past the end.
#[derive(Clone, Debug)]
pub struct Reader<'a> {
    bits: BitReader<'a>,
    position: usize,
}

impl<'a> Reader<'a> {
    /// Starts at bit `position` of `bytes`, which have that many.
    pub fn new(bytes: &'a [u8], position: usize) -> Self {
        let mut bits = BitReader::new(&bytes[position / 8..]);
        bits.skip(position as u32 % 8);
        Self { bits, position }
    }

    pub fn position(&self) -> usize {
        self.position
    }

    /// The next 32 bits.
    #[inline]
    pub fn peek(&self) -> u32 {
        (self.bits.window() >> u32::BITS) as u32
    }

    #[inline]
    pub fn take(&mut self, width: u32) -> u32 {
        self.position += width as usize;
        self.bits.take(width) as u32
    }
}
