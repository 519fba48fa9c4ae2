//! Makes an LZW stream again from its content.
//!
//! The model is the usual encoder: it starts with a clear code, takes the longest entry that
//! matches, clears after a steady number of codes, and ends with an end code. All else is a
//! correction.

use arc_coding::bytes::{ByteReader, put_varint};
use arc_plugin_api::{Error, Result};

use super::corrections::{CorrectionReader, CorrectionWriter};
use super::lzw_codes::{self, CODES, CodeWriter, Dialect};
use super::recipe::{Limits, put_tail, take_tail};

/// The dictionary's table has 2^this slots, twice its entries.
const SLOT_BITS: u32 = 13;
/// A slot holds an entry's code below its key.
const CODE_BITS: u32 = CODES.ilog2();
/// The longest period of clear codes that a recipe can state.
const MAX_PERIOD: usize = i32::MAX as usize;

/// What is taken for an encoder's rule.
#[derive(Clone, Copy)]
struct Habits {
    /// It clears after so many codes. 0 if it never does.
    period: usize,
    /// It uses no entries, as encoders did that avoided the patent.
    only_literals: bool,
}

/// An encoder on its way through the content.
struct Model<'a> {
    content: &'a [u8],
    at: usize,
    dialect: Dialect,
    habits: Habits,
    /// The codes since the dictionary was emptied, or `None` before the first of all.
    count: Option<usize>,
    /// The entries, by the hash of the code of their prefix and of their last byte.
    slots: Vec<u32>,
    /// The bytes that each code stands for.
    lens: Vec<u16>,
}

/// Appends the recipe of `stream` and gives its content, if it keeps to the limits.
pub fn undo(
    stream: &[u8],
    dialect: Dialect,
    limits: Limits,
    recipe: &mut Vec<u8>,
) -> Option<Vec<u8>> {
    let (codes, mut content) = lzw_codes::decode(stream, dialect, limits.max_len);
    limits.pad(&mut content);
    let only_literals = codes.iter().all(|&code| code <= dialect.end());
    let habits = Habits { period: usual_period(&codes, dialect), only_literals };
    let mut model = Model::new(&content, dialect, habits);
    let mut corrections = CorrectionWriter::default();
    let mut writer = CodeWriter::new(dialect, stream.len());
    for &code in &codes {
        corrections.push(model.expected(), code);
        model.advance(code, &mut writer)?;
        if corrections.len() > limits.max_recipe_len {
            return None;
        }
    }
    let explained = writer.bytes.iter().zip(stream).take_while(|(a, b)| a == b).count();
    let tail = &stream[explained..];
    if corrections.len() + tail.len() > limits.max_recipe_len {
        return None;
    }
    put_varint(recipe, 2 * habits.period as u64 + u64::from(only_literals));
    corrections.finish(recipe);
    put_tail(recipe, tail);
    Some(content)
}

/// The stream of `len` bytes that `content` came from.
pub fn redo(
    content: &[u8],
    dialect: Dialect,
    len: usize,
    recipe: &mut ByteReader<'_>,
) -> Result<Vec<u8>> {
    let habits = recipe.bounded(2 * MAX_PERIOD + 1, "the period of clear codes")?;
    let habits = Habits { period: habits / 2, only_literals: habits % 2 == 1 };
    let mut corrections = CorrectionReader::take(recipe)?;
    let tail = take_tail(recipe, len)?;
    let mut model = Model::new(content, dialect, habits);
    let mut writer = CodeWriter::new(dialect, len);
    while writer.bytes.len() < len - tail.len() {
        let code = corrections.next_symbol()?.unwrap_or_else(|| model.expected());
        model.advance(code, &mut writer).ok_or_else(|| Error::corrupt("a code is not defined"))?;
    }
    let mut stream = writer.bytes;
    stream.truncate(len - tail.len());
    stream.extend(tail);
    Ok(stream)
}

/// The number of codes that most often lies between two clear codes, or 0.
fn usual_period(codes: &[u16], dialect: Dialect) -> usize {
    /// So many periods show the habit.
    const MOST: usize = 1 << 10;
    // The last codes end for another reason.
    let lens = codes.rsplit(|&code| code == dialect.clear()).skip(1).map(<[u16]>::len);
    let mut periods: Vec<_> =
        lens.filter(|len| (1..=MAX_PERIOD).contains(len)).take(MOST).collect();
    periods.sort_unstable();
    periods.chunk_by(|a, b| a == b).max_by_key(|same| same.len()).map_or(0, |same| same[0])
}

impl<'a> Model<'a> {
    fn new(content: &'a [u8], dialect: Dialect, habits: Habits) -> Self {
        let (slots, lens) = (vec![0; 1 << SLOT_BITS], vec![1; CODES]);
        Self { content, at: 0, dialect, habits, count: None, slots, lens }
    }

    /// The code that the usual encoder would write next.
    #[inline]
    fn expected(&self) -> u16 {
        let Some(count) = self.count else { return self.dialect.clear() };
        let Some((&first, rest)) = self.content[self.at..].split_first() else {
            return self.dialect.end();
        };
        if count > 0 && count == self.habits.period {
            return self.dialect.clear();
        }
        let mut code = first.into();
        for &byte in rest {
            match self.slots[self.slot(code, byte)] {
                0 => break,
                entry => code = entry as u16 % CODES as u16,
            }
        }
        code
    }

    /// Writes `code` and moves past what it stands for, if it is defined.
    #[inline]
    fn advance(&mut self, code: u16, writer: &mut CodeWriter) -> Option<()> {
        let count = self.count.unwrap_or(0);
        writer.put(code, self.dialect.width(count));
        if code == self.dialect.clear() {
            if count > 0 && !self.habits.only_literals {
                self.slots.fill(0);
            }
            self.count = Some(0);
            return Some(());
        }
        if code == self.dialect.end() {
            writer.pad();
            return Some(());
        }
        let new = self.dialect.first_entry() + count;
        let len = *self.lens.get(usize::from(code)).filter(|_| usize::from(code) < new)?;
        self.at = self.content.len().min(self.at + usize::from(len));
        self.count = Some(count + 1);
        if new < CODES {
            self.lens[new] = len + 1;
            if let Some(&byte) = self.content.get(self.at)
                && !self.habits.only_literals
            {
                self.insert(code, byte, new as u32);
            }
        }
        Some(())
    }

    /// Of two entries for the same bytes, the older stays.
    #[inline]
    fn insert(&mut self, prefix: u16, byte: u8, code: u32) {
        let slot = self.slot(prefix, byte);
        if self.slots[slot] == 0 {
            self.slots[slot] = key(prefix, byte) << CODE_BITS | code;
        }
    }

    /// The slot of an entry, or the empty one where it would be.
    #[inline]
    fn slot(&self, prefix: u16, byte: u8) -> usize {
        /// 2^32 over the golden ratio.
        const MULTIPLIER: u32 = 0x9e37_79b1;
        let key = key(prefix, byte);
        let mut slot = (key.wrapping_mul(MULTIPLIER) >> (u32::BITS - SLOT_BITS)) as usize;
        while self.slots[slot] != 0 && self.slots[slot] >> CODE_BITS != key {
            slot = (slot + 1) % (1 << SLOT_BITS);
        }
        slot
    }
}

fn key(prefix: u16, byte: u8) -> u32 {
    u32::from(prefix) << 8 | u32::from(byte)
}
