//! A block's levels as symbols: the change of its first level, then runs of zeros.

use arc_coding::bits::{BitReader, BitWriter};
use arc_coding::prefix::{Code, Decoder};
use arc_plugin_api::{Error, Result};

use super::transform::Block;

/// A symbol is 16 times a run of zeros, plus the number of bits in the level that ends the run.
pub const ALPHABET: usize = 256;
const LONGEST_RUN: usize = 15;
/// Only zeros follow.
const END_OF_BLOCK: usize = 0;

/// Which of a plane's two codes a symbol belongs to.
#[derive(Clone, Copy)]
pub enum Role {
    /// The first level of a block, which is its mean.
    Dc,
    /// The others.
    Ac,
}

/// A symbol, and the bits that follow its word.
pub struct Token {
    pub code: Role,
    pub symbol: u8,
    bits: u16,
}

impl Token {
    fn new(code: Role, run: usize, level: i32) -> Self {
        let size = u32::BITS - level.unsigned_abs().leading_zeros();
        // A negative level is written as the complement of its size, so it starts with a zero.
        let bits = if level < 0 { level + (1 << size) - 1 } else { level };
        Self { code, symbol: (16 * run as u32 + size) as u8, bits: bits as u16 }
    }

    /// Writes the token under the codes of its plane.
    pub fn write(&self, codes: &[Code; 2], bits: &mut BitWriter) {
        codes[self.code as usize].put(bits, self.symbol.into());
        bits.put(self.bits.into(), (self.symbol % 16).into());
    }
}

/// Appends the tokens of a block whose levels are in zig-zag order.
pub fn tokenise(levels: &Block, last_dc: &mut i16, tokens: &mut Vec<Token>) {
    let change = levels[0] - i32::from(std::mem::replace(last_dc, levels[0] as i16));
    tokens.push(Token::new(Role::Dc, 0, change));
    let end = 1 + levels.iter().rposition(|&level| level != 0).unwrap_or(0);
    let mut run = 0;
    for &level in &levels[1..end] {
        if level == 0 && run < LONGEST_RUN {
            run += 1;
        } else {
            tokens.push(Token::new(Role::Ac, std::mem::take(&mut run), level));
        }
    }
    if end < levels.len() {
        tokens.push(Token::new(Role::Ac, 0, 0));
    }
}

/// Reads the levels of a block, in zig-zag order.
pub fn read(decoders: &[Decoder; 2], last_dc: &mut i16, bits: &mut BitReader<'_>) -> Result<Block> {
    let mut levels: Block = [0; _];
    let symbol = decoders[Role::Dc as usize].take(bits)?;
    if symbol >= 16 {
        return Err(Error::corrupt("a block starts with a run"));
    }
    *last_dc = last_dc.wrapping_add(read_level(symbol, bits));
    levels[0] = (*last_dc).into();
    let mut next = 1;
    while next < levels.len() {
        let symbol = decoders[Role::Ac as usize].take(bits)?;
        if symbol == END_OF_BLOCK {
            break;
        }
        next += symbol / 16;
        let level = levels.get_mut(next).ok_or_else(|| Error::corrupt("a run leaves its block"))?;
        *level = read_level(symbol, bits).into();
        next += 1;
    }
    Ok(levels)
}

fn read_level(symbol: usize, bits: &mut BitReader<'_>) -> i16 {
    let size = symbol as u32 % 16;
    let value = bits.take(size) as i32;
    (if 2 * value < 1 << size { value + 1 - (1 << size) } else { value }) as i16
}
