//! A short cut past many generations, for a reader that wants only the latest.

use crate::wire::{Reader, Writer};
use crate::{Result, limits};

/// The first record of a summary. Its others are tables, with what the generations between the
/// base and the summary's own have changed in all, and with all their blocks.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Summary {
    /// How far before the summary's generation the commit of the base starts, and its digest.
    pub base: Option<(u64, [u8; 16])>,
    /// Those of the generations that have blocks or decoders, oldest first.
    pub generations: Vec<Outline>,
}

/// What it takes to read the blocks and decoders of a generation.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Outline {
    /// Its number.
    pub number: u32,
    /// How far before the summary's generation it starts.
    pub distance: u64,
    /// In an encrypted archive, the salt of its blocks.
    pub salt: Option<[u8; 16]>,
    /// How many of the tables' blocks are its own. They come in the order of the outlines.
    pub blocks: u64,
    /// The offsets of its decoder records, from its start.
    pub decoders: Vec<u64>,
}

impl Summary {
    /// The bytes that the record's block decodes to.
    pub fn to_bytes(&self) -> Vec<u8> {
        let mut out = Writer::default();
        out.put((self.base, self.generations.len()));
        for it in &self.generations {
            out.put((it.number, it.distance, it.salt, it.blocks, &it.decoders));
        }
        out.0
    }

    /// Reads them.
    pub fn parse(bytes: &[u8]) -> Result<Self> {
        const FIELD: &str = "a summary";
        let mut input = Reader(bytes);
        let mut summary = Self { base: input.get(FIELD)?, generations: Vec::new() };
        for _ in 0..input.get_within(FIELD, limits::TABLE_ROWS)? {
            let (number, distance, salt, blocks) = input.get(FIELD)?;
            let decoders = input.get_list(FIELD, limits::TABLE_ROWS)?;
            summary.generations.push(Outline { number, distance, salt, blocks, decoders });
        }
        Ok(summary)
    }
}
