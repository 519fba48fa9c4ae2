//! Where an encoder did something else than its model expects.

use arc_coding::bytes::{ByteReader, put_varint};
use arc_plugin_api::Result;

/// Collects the symbols that were not expected.
#[derive(Default)]
pub struct CorrectionWriter {
    bytes: Vec<u8>,
    /// The symbols that were as expected since the last one that was not.
    skipped: u64,
}

impl CorrectionWriter {
    /// Notes the next symbol.
    pub fn push(&mut self, expected: u16, actual: u16) {
        if expected == actual {
            self.skipped += 1;
            return;
        }
        put_varint(&mut self.bytes, self.skipped + 1);
        put_varint(&mut self.bytes, actual.into());
        self.skipped = 0;
    }

    /// The bytes so far.
    pub fn len(&self) -> usize {
        self.bytes.len()
    }

    /// Appends the list to a recipe.
    pub fn finish(self, recipe: &mut Vec<u8>) {
        recipe.extend(self.bytes);
        recipe.push(0);
    }
}

/// Gives them back.
pub struct CorrectionReader<'a> {
    bytes: ByteReader<'a>,
    /// The symbols up to and including the next one that is corrected, or 0 if none is.
    countdown: u64,
}

impl<'a> CorrectionReader<'a> {
    /// Takes a list from a recipe.
    pub fn take(recipe: &mut ByteReader<'a>) -> Result<Self> {
        let mut bytes = recipe.clone();
        while recipe.varint()? != 0 {
            recipe.varint()?;
        }
        Ok(Self { countdown: bytes.varint()?, bytes })
    }

    /// The next symbol, unless it is the expected one.
    #[inline]
    pub fn next_symbol(&mut self) -> Result<Option<u16>> {
        if self.countdown != 1 {
            self.countdown = self.countdown.saturating_sub(1);
            return Ok(None);
        }
        let symbol = self.bytes.bounded(u16::MAX.into(), "a corrected symbol")?;
        self.countdown = self.bytes.varint()?;
        Ok(Some(symbol as u16))
    }
}
