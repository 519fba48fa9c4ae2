//! Writing into a buffer of fixed length.

use arc_plugin_api::{Error, Result};

/// A buffer that is filled from the front. What does not fit is dropped, and
/// [`position`](Self::position) then lies past the end.
pub struct Output<'a> {
    bytes: &'a mut [u8],
    position: usize,
}

impl<'a> Output<'a> {
    #[inline(always)]
    pub fn new(bytes: &'a mut [u8]) -> Self {
        Self { bytes, position: 0 }
    }

    #[inline(always)]
    pub fn position(&self) -> usize {
        self.position
    }

    /// Fails unless the buffer is exactly full.
    pub fn finish(self) -> Result<()> {
        if self.position != self.bytes.len() {
            return Err(Error::corrupt("the output has the wrong length"));
        }
        Ok(())
    }

    #[inline(always)]
    pub fn push(&mut self, byte: u8) {
        if let Some(place) = self.bytes.get_mut(self.position) {
            *place = byte;
        }
        self.position += 1;
    }

    #[inline(always)]
    pub fn extend(&mut self, bytes: &[u8]) {
        // Separators and affixes are mostly too short to be worth a call.
        match *bytes {
            [] => {}
            [byte] => self.push(byte),
            _ => {
                let end = self.position.saturating_add(bytes.len());
                if let Some(place) = self.bytes.get_mut(self.position..end) {
                    place.copy_from_slice(bytes);
                }
                self.position = end;
            }
        }
    }

    /// Writes `len` bytes again from `distance` bytes back. They must exist, and fit.
    pub fn repeat(&mut self, distance: usize, len: usize) {
        let source = self.position - distance;
        self.bytes.copy_within(source..source + len, self.position);
        self.position += len;
    }

    /// Writes `number` in decimal, with leading zeros if it has fewer than `width` digits.
    #[inline(always)]
    pub fn digits(&mut self, mut number: u64, width: usize) {
        let len = width.max(number.checked_ilog10().map_or(0, |log| log as usize + 1));
        if let Some(place) = self.bytes.get_mut(self.position..self.position + len) {
            for digit in place.iter_mut().rev() {
                *digit = b'0' + (number % 10) as u8;
                number /= 10;
            }
        }
        self.position += len;
    }
}
