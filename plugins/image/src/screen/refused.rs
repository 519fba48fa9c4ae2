//! What a pixel is known not to be.

use super::ballot::PROPOSALS;

/// The colours that have been refused for a pixel: its proposals at most, and one before them.
#[derive(Clone, Copy, Default)]
pub struct Refused {
    colours: [u32; PROPOSALS + 1],
    len: usize,
}

/// Some of the values of a byte.
#[derive(Clone, Copy, Default)]
pub struct Values([u64; 4]);

impl Refused {
    #[inline(always)]
    pub fn push(&mut self, colour: u32) {
        self.colours[self.len] = colour;
        self.len += 1;
    }

    #[inline(always)]
    pub fn len(&self) -> usize {
        self.len
    }

    /// Keeps the colours that have `value` in the byte at `shift`.
    #[inline(always)]
    pub fn keep(&mut self, shift: u32, value: u8) {
        let mut kept = 0;
        for index in 0..self.len {
            let colour = self.colours[index];
            self.colours[kept] = colour;
            kept += usize::from((colour >> shift) as u8 == value);
        }
        self.len = kept;
    }

    /// The values that they have in the byte at `shift`.
    #[inline(always)]
    pub fn values(&self, shift: u32) -> Values {
        let mut values = Values::default();
        for &colour in &self.colours[..self.len] {
            values.insert((colour >> shift) as u8);
        }
        values
    }
}

impl Values {
    #[inline(always)]
    pub fn insert(&mut self, value: u8) {
        self.0[usize::from(value / 64)] |= 1 << (value % 64);
    }

    #[inline(always)]
    pub fn contains(&self, value: u8) -> bool {
        self.sixteen_from(value) & 1 == 1
    }

    /// A bit for each of the values from `first`, which is a multiple of sixteen for all to be right.
    #[inline(always)]
    pub fn sixteen_from(&self, first: u8) -> u16 {
        (self.0[usize::from(first / 64)] >> (first % 64)) as u16
    }
}
