//! One raw deflate stream: its content, and how to get from there to the very same bits.

mod huffman;
mod inflate;
mod matcher;
pub mod preflate;
pub mod replay;
mod token;
mod writer;

pub use inflate::Inflated;
pub use matcher::Index;

/// The eight bytes at `at`, little-endian, with zeros for those past the end.
#[inline(always)]
fn word_at(bytes: &[u8], at: usize) -> u64 {
    match bytes.get(at..at + 8).and_then(<[u8]>::first_chunk) {
        Some(word) => u64::from_le_bytes(*word),
        None => bytes.iter().skip(at).rfold(0, |word, &byte| word << 8 | u64::from(byte)),
    }
}
