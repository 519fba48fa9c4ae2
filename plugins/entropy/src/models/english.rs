//! `english`: one fixed table, so that nothing is transmitted.

use arc_coding::model::{Model, Weights};
use arc_coding::symbol::SymbolCoder;
use arc_plugin_api::{Cost, Descriptor, Options, Result};

use super::Bundled;
use super::table::Table;
use crate::setting;

/// Nanoseconds a byte.
const TIME: u32 = 25;

/// The commonly quoted frequencies of `a` to `z` in English prose, per thousand letters.
const LETTERS: [u32; 26] = [
    82, 15, 28, 43, 127, 22, 20, 61, 70, 2, 8, 40, 24, 67, 75, 19, 1, 60, 63, 91, 28, 10, 24, 2,
    20, 1,
];
/// A small letter weighs this many times its frequency, and a capital that many.
const SMALL_LETTER_SCALE: u32 = 64;
const CAPITAL_SCALE: u32 = 2;
/// Names and the starts of sentences spread capitals more evenly than small letters.
const CAPITAL_BONUS: u32 = 32;

/// The weight of a byte. A thousand letters weigh about 66,000, and make some 220 words.
fn weight(byte: u8) -> u32 {
    match byte {
        b'a'..=b'z' => LETTERS[usize::from(byte - b'a')] * SMALL_LETTER_SCALE,
        b'A'..=b'Z' => LETTERS[usize::from(byte - b'A')] * CAPITAL_SCALE + CAPITAL_BONUS,
        b' ' => 14_000,
        b'\n' => 1600,
        b',' | b'.' => 900,
        b'"' | b'\'' | b'-' | b'\r' => 250,
        b'0'..=b'9' | b'!' | b'(' | b')' | b':' | b';' | b'?' | b'\t' => 60,
        b'#'..=b'~' => 12,
        _ => 2,
    }
}

pub struct English(Table);

impl Bundled for English {
    fn describe() -> Descriptor {
        setting::describe("english", "The fixed frequencies of English text", &[])
    }
}

impl Model for English {
    fn new(params: &[u8], _len: usize) -> Result<Self> {
        let [] = setting::receive(&[], params)?;
        Ok(Self(Table::new(&std::array::from_fn(|byte| weight(byte as u8)))))
    }

    fn cost(_len: u64, _options: &Options) -> Result<Cost> {
        Ok(Cost::new(TIME, Table::MEMORY, Table::MEMORY))
    }

    fn predict(&self) -> Weights {
        self.0.weights()
    }

    fn update(&mut self, _byte: u8) {}

    #[inline(always)]
    fn code<C: SymbolCoder>(&mut self, coder: &mut C, byte: u8) -> u8 {
        self.0.code(coder, byte)
    }
}
