//! A block that is being decoded.

use std::ops::Range;

use arc_plugin_api::{Error, Result};

pub struct Output<'a> {
    block: &'a mut [u8],
    filled: usize,
}

impl<'a> Output<'a> {
    pub fn new(block: &'a mut [u8]) -> Self {
        Self { block, filled: 0 }
    }

    pub fn filled(&self) -> usize {
        self.filled
    }

    pub fn is_full(&self) -> bool {
        self.filled == self.block.len()
    }

    /// Appends a byte to a block that is not full.
    #[inline]
    pub fn push(&mut self, byte: u8) {
        self.block[self.filled] = byte;
        self.filled += 1;
    }

    /// Appends a stretch that starts in what is filled, and may run on into its own copy.
    #[inline]
    pub fn copy(&mut self, source: Range<usize>) -> Result<()> {
        if source.len() > self.block.len() - self.filled {
            return Err(Error::corrupt("a phrase runs past the end of the block"));
        }
        assert!(source.is_empty() || source.start < self.filled);
        let end = self.filled + source.len();
        while self.filled < end {
            let step = (self.filled - source.start).min(end - self.filled);
            self.block.copy_within(source.start..source.start + step, self.filled);
            self.filled += step;
        }
        Ok(())
    }
}
