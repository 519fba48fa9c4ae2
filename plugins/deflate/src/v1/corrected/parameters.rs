//! What the corrections of a stream's first chunk start with. The order of the fields and of the
//! variants, and their types, are the format.

use arc_flate::syntax::token::WINDOW;
use arc_plugin_api::{Error, Result};
use bitcode::{Decode, Encode};

use super::{DYNAMIC, FIXED, STORED};

#[derive(Decode, Encode)]
pub struct Opening {
    pub parameters: Parameters,
    pub corrections: Vec<u8>,
}

impl Opening {
    pub fn read(bytes: &[u8]) -> Result<Self> {
        let opening = bitcode::decode::<Self>(bytes).ok().filter(|it| it.parameters.are_valid());
        opening.ok_or_else(|| Error::corrupt("corrections have impossible parameters"))
    }
}

/// The encoder that the corrections take for granted.
#[derive(Clone, Copy, Debug, Decode, Encode)]
pub struct Parameters {
    /// Matches may copy from the first byte.
    pub to_start: bool,
    /// Matches use all of the window.
    pub whole_window: bool,
    pub window_bits: u32,
    pub strategy: Strategy,
    pub enough: u32,
    pub indexing: Indexing,
    pub block_tokens: u16,
    /// A good match shortens the search for a better one, which is then kept for the next token.
    pub like_zlib: bool,
    /// The greatest distance of a match of three bytes.
    pub near: u32,
    pub parse: Parse,
    pub depth: u32,
    pub unused: u32,
    pub hash: Hash,
    pub blocks: Blocks,
}

impl Parameters {
    fn are_valid(&self) -> bool {
        match self.hash {
            Hash::None => true,
            Hash::Shift { shift: u16::BITS.., .. } => false,
            _ => (9..=WINDOW.ilog2()).contains(&self.window_bits),
        }
    }

    pub fn block_type(&self) -> usize {
        match self.blocks {
            Blocks::Dynamic | Blocks::Mixed => DYNAMIC,
            Blocks::Fixed => FIXED,
            Blocks::Stored => STORED,
        }
    }
}

#[derive(Clone, Copy, Debug, Decode, Encode)]
pub enum Strategy {
    Matches,
    Runs,
    Literals,
    Stored,
}

/// Which positions of a match are indexed. Up to the given length, all are.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Decode, Encode)]
pub enum Indexing {
    All,
    First(u16),
    FirstAndLast(u16),
    FirstUnlessPageEnds,
    FirstAndLastIfWindowSlides,
}

#[derive(Clone, Copy, Debug, Decode, Encode)]
pub enum Parse {
    Greedy,
    Lazy { good: u16, long: u16 },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Decode, Encode)]
pub enum Hash {
    None,
    Shift { mask: u16, shift: u32 },
    Miniz,
    Libdeflate,
    LibdeflateWithTriples,
    ZlibNg,
    Tabulated,
    Crc32c,
}

#[derive(Clone, Copy, Debug, Decode, Encode)]
pub enum Blocks {
    Dynamic,
    Mixed,
    Fixed,
    Stored,
}
