//! Streams that `preflate-rs` 0.7.6 described by its corrections.
//!
//! That library's own decoder believes every count that it reads, so forged corrections can make it
//! take any memory and time. This one reads the same format, checks each field, and stops as soon as
//! the stream outgrows its block.

mod chains;
mod corrections;
mod header;
mod parameters;
mod predictor;
#[cfg(test)]
mod tests;

use arc_coding::bytes::ByteReader;
use arc_flate::syntax::Writer;
use arc_flate::syntax::header::Coding;
use arc_flate::syntax::token::MAX_STORED_LEN;
use arc_plugin_api::{Error, Result};

use corrections::{Corrections, Topic};
use parameters::Opening;
use predictor::Predictor;

/// The most content in a chunk: room for a block of 32 Ki of the longest matches.
pub const MAX_CHUNK_LEN: usize = 10 << 20;

/// The memory per byte of a chunk: a token, and its bits in a buffer that may have doubled.
pub const MEMORY_PER_BYTE: usize = 10;

/// The types of block, as corrections number them.
const DYNAMIC: usize = 0;
const STORED: usize = 1;
const FIXED: usize = 2;

/// Makes a stream of at most `max_len` bytes from its content, in chunks of at most `chunk_len`.
pub fn rebuild(
    recipe: &mut ByteReader<'_>,
    noise: &mut ByteReader<'_>,
    content: &[u8],
    chunk_len: usize,
    max_len: usize,
) -> Result<Vec<u8>> {
    let mut writer = Writer::default();
    let mut predictor: Option<Predictor<'_>> = None;
    let mut done = 0;
    while done < content.len() {
        let end = done + recipe.bounded(chunk_len.min(content.len() - done), "a chunk")?;
        let corrections_len = recipe.bounded(max_len, "the length of the corrections")?;
        let (sealed, mut bytes) = (noise.take(size_of::<u32>())?, noise.take(corrections_len)?);
        if end == done || !is_sealed(sealed, &content[done..end], bytes) {
            return Err(Error::corrupt("corrections do not belong to their content"));
        }
        let opening;
        let predictor = match &mut predictor {
            Some(predictor) => predictor,
            None => {
                opening = Opening::read(bytes)?;
                bytes = &opening.corrections;
                predictor.insert(Predictor::new(opening.parameters))
            }
        };
        predictor.extend(&content[..end]);
        write_chunk(predictor, &mut Corrections::new(bytes)?, &mut writer, max_len)?;
        done = end;
    }
    Ok(writer.finish())
}

fn write_chunk(
    predictor: &mut Predictor<'_>,
    corrections: &mut Corrections<'_>,
    writer: &mut Writer,
    max_len: usize,
) -> Result<()> {
    loop {
        // Even an empty block takes ten bits, so this bounds their number.
        write_block(predictor, corrections, writer)?;
        if writer.bytes().len() > max_len {
            return Err(Error::corrupt("a stream outgrows the block"));
        }
        let exhausted = predictor.left() == 0;
        match corrections.flag(Topic::EndOfChunk, exhausted)? {
            true if exhausted => return Ok(()),
            true => return Err(Error::corrupt("a chunk ends before its content")),
            false => {}
        }
    }
}

fn write_block(
    predictor: &mut Predictor<'_>,
    corrections: &mut Corrections<'_>,
    writer: &mut Writer,
) -> Result<()> {
    let parameters = predictor.parameters;
    let kind = corrections.number(Topic::BlockType, parameters.block_type(), DYNAMIC..=FIXED)?;
    let (mut stored, mut tokens) = (&[][..], Vec::new());
    if kind == STORED {
        let possible = 0..=MAX_STORED_LEN.min(predictor.left());
        stored =
            predictor.stored(corrections.number(Topic::StoredLen, MAX_STORED_LEN, possible)?);
    } else {
        let count = corrections.read(Topic::TokenCount)?.checked_sub(1);
        tokens = predictor.tokens(count.unwrap_or(parameters.block_tokens.into()), corrections)?;
    }
    let coding = match kind {
        STORED => Coding::Stored,
        FIXED => Coding::Fixed,
        _ => Coding::Dynamic(header::read(&tokens, corrections)?),
    };
    let last = corrections.flag(Topic::LastBlock, predictor.left() == 0)?;
    writer.block(last, &coding, stored, &tokens);
    Ok(())
}

#[allow(unexpected_cfgs, reason = "cargo-fuzz sets it")]
fn is_sealed(sealed: &[u8], content: &[u8], corrections: &[u8]) -> bool {
    // Whoever forges corrections can seal them too, so the fuzzer gets past the seal.
    cfg!(fuzzing) || sealed == seal(content, corrections)
}

fn seal(content: &[u8], corrections: &[u8]) -> [u8; 4] {
    let mut hasher = crc32fast::Hasher::new();
    hasher.update(content);
    hasher.update(corrections);
    hasher.finalize().to_le_bytes()
}
