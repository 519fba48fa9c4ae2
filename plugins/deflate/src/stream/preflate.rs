//! Streams of other encoders, through `preflate-rs`: the only door to that library.
//!
//! It is given a stream in chunks, which bounds its memory, and verifies each. Its decoder trusts
//! its input, so every chunk is sealed with a checksum that is compared first.

use std::panic::{AssertUnwindSafe, catch_unwind};

use arc_coding::bytes::{ByteReader, put_varint};
use arc_plugin_api::{Error, Result};
use preflate_rs::{PreflateConfig, PreflateStreamProcessor, RecreateStreamProcessor};

use super::inflate::Inflated;

/// A chunk ends with the block that takes it to this much content. The library guesses the
/// encoder's settings from the first chunk, so much less would mislead it.
const CHUNK_LEN: usize = 1 << 20;

/// The most content in a chunk: room for a block of 32 Ki of the longest matches.
pub const MAX_CHUNK_LEN: usize = 10 << 20;

/// The memory that the library takes per byte of a chunk, for its copies, tokens and output.
pub const MEMORY_PER_BYTE: usize = 10;

/// Corrections may take this share of the stream. With more, undoing it seldom pays.
const MAX_CORRECTIONS_SHARE: usize = 4;

/// What it takes, beside the content, to make a stream again.
#[derive(Default)]
pub struct Corrections {
    pub recipe: Vec<u8>,
    pub noise: Vec<u8>,
    /// The content of the longest chunk.
    pub chunk_len: usize,
}

/// The corrections for `stream`, which starts `packed`, if the library can reproduce all of it.
pub fn describe(stream: &Inflated, packed: &[u8]) -> Option<Corrections> {
    let config = PreflateConfig { plain_text_limit: MAX_CHUNK_LEN, ..PreflateConfig::default() };
    let mut processor = PreflateStreamProcessor::new(&config);
    let mut out = Corrections::default();
    let (mut plain_at, mut packed_at) = (0, 0);
    for (number, block) in (1..).zip(&stream.blocks) {
        let plain = &stream.plain[plain_at..block.plain.end];
        let more_content = block.plain.end < stream.plain.len();
        if number < stream.blocks.len() && (plain.len() < CHUNK_LEN || !more_content) {
            continue;
        }
        let input = &packed[packed_at..block.end_bit.div_ceil(8)];
        let chunk = guarded(|| processor.decompress(input))?;
        if plain.is_empty() || processor.plain_text().text() != plain {
            return None;
        }
        put_varint(&mut out.recipe, plain.len() as u64);
        put_varint(&mut out.recipe, chunk.corrections.len() as u64);
        out.noise.extend(seal(plain, &chunk.corrections));
        out.noise.extend(chunk.corrections);
        out.chunk_len = out.chunk_len.max(plain.len());
        processor.shrink_to_dictionary();
        (plain_at, packed_at) = (block.plain.end, packed_at + chunk.compressed_size);
        if out.noise.len() > packed_at / MAX_CORRECTIONS_SHARE || out.chunk_len > MAX_CHUNK_LEN {
            return None;
        }
    }
    (packed_at == stream.packed_len()).then_some(out)
}

/// Makes a stream of at most `max_len` bytes from its content, in chunks of at most `chunk_len`.
pub fn rebuild(
    recipe: &mut ByteReader<'_>,
    noise: &mut ByteReader<'_>,
    mut plain: &[u8],
    chunk_len: usize,
    max_len: usize,
) -> Result<Vec<u8>> {
    let mut processor = RecreateStreamProcessor::new();
    let mut packed = Vec::new();
    while !plain.is_empty() {
        let mut chunk;
        (chunk, plain) = plain.split_at(recipe.bounded(chunk_len.min(plain.len()), "a chunk")?);
        let corrections_len = recipe.bounded(max_len, "the length of the corrections")?;
        let (sealed, corrections) = (noise.take(size_of::<u32>())?, noise.take(corrections_len)?);
        if chunk.is_empty() || !is_sealed(sealed, chunk, corrections) {
            return Err(Error::corrupt("corrections do not belong to their content"));
        }
        let rebuilt = guarded(|| processor.recompress(&mut chunk, corrections));
        let rebuilt = rebuilt.filter(|(bytes, _)| packed.len() + bytes.len() <= max_len);
        packed.extend(rebuilt.ok_or_else(|| Error::corrupt("corrections make no sense"))?.0);
    }
    Ok(packed)
}

#[allow(unexpected_cfgs, reason = "cargo-fuzz sets it")]
fn is_sealed(sealed: &[u8], plain: &[u8], corrections: &[u8]) -> bool {
    // Whoever forges corrections can seal them too, so the fuzzer gets past the seal.
    cfg!(fuzzing) || sealed == seal(plain, corrections)
}

fn seal(plain: &[u8], corrections: &[u8]) -> [u8; 4] {
    let mut hasher = crc32fast::Hasher::new();
    hasher.update(plain);
    hasher.update(corrections);
    hasher.finalize().to_le_bytes()
}

/// Treats a panic in the library like an error.
fn guarded<T>(call: impl FnOnce() -> preflate_rs::Result<T>) -> Option<T> {
    catch_unwind(AssertUnwindSafe(call)).ok()?.ok()
}
