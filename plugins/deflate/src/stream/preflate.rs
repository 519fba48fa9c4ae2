//! Streams of other encoders, through `preflate-rs`: the only door to that library.
//!
//! It is given a stream in chunks, which bounds its memory, and verifies each.

use std::panic::{AssertUnwindSafe, catch_unwind};

use arc_coding::bytes::put_varint;
use preflate_rs::{PreflateConfig, PreflateStreamProcessor};

use super::inflate::Inflated;
use crate::v1::corrected::seal;
pub use crate::v1::corrected::{MAX_CHUNK_LEN, MEMORY_PER_BYTE};

/// A chunk ends with the block that takes it to this much content. The library guesses the
/// encoder's settings from the first chunk, so much less would mislead it.
const CHUNK_LEN: usize = 1 << 20;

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

/// Treats a panic in the library like an error.
fn guarded<T>(call: impl FnOnce() -> preflate_rs::Result<T>) -> Option<T> {
    catch_unwind(AssertUnwindSafe(call)).ok()?.ok()
}
