//! Undoes the deflate streams inside files, for arc.
//!
//! Deflate hides its content from better codecs. This transform finds the streams in ZIP, gzip, PDF
//! and PNG files by their signatures, and replaces each by its content and a recipe that leads back
//! to the same bits. The content is sorted by kind into parts, for each of which the host chooses a
//! codec.
//!
//! Most streams were made by zlib or gzip, and their recipe is little more than the level: the
//! decoder makes the same choices again. Streams of other encoders go through `preflate-rs`, which
//! knows more of them and takes several times as long to analyse one. Either way a stream is known
//! to come back before it is undone, and one that would not stays as it is.

#![forbid(unsafe_code)]

mod body;
mod container;
mod content;
mod join;
mod parts;
mod split;
mod stream;
mod v1;

use arc_coding::bytes::ByteReader;
use arc_plugin_api::{Codec, Cost, Descriptor, Encoded, Error, Fit, Input, Options, Result};

use parts::{Needs, PartReaders};
use stream::preflate;

#[cfg(feature = "export")]
arc_plugin_api::export!(codecs());

/// The codecs of this family.
pub fn codecs() -> Vec<Box<dyn Codec>> {
    vec![Box::new(Deflate)]
}

/// The most that a block grows by, and so the longest content. It makes a zip bomb harmless.
const MAX_CONTENT_LEN: usize = 128 << 20;

/// Nanoseconds per byte of typical documents, for encoding and decoding together.
const TIME: u32 = 300;

struct Deflate;

impl Codec for Deflate {
    fn describe(&self) -> Descriptor {
        let summary = "Undoes the deflate streams in ZIP, Office, gzip, PDF and PNG files";
        Descriptor::new("deflate", 1, summary).transform()
    }

    fn probe(&self, input: &Input<'_>) -> Fit {
        if container::is_container(input.origin.head) { Fit::Recognised } else { Fit::No }
    }

    fn cost(&self, len: u64, _: &Options) -> Result<Cost> {
        /// A stream's content and the parts, each in a buffer that may have doubled.
        const OUTPUT_COPIES: u64 = 3;
        /// A stream's tokens and blocks, and its bytes once joined and once written again.
        const INPUT_COPIES: u64 = 16;

        let room = room(usize::try_from(len).unwrap_or(usize::MAX));
        let needs = Needs { copy_len: room, chunk_len: room.min(preflate::MAX_CHUNK_LEN) };
        let encode_memory = len
            .saturating_mul(INPUT_COPIES)
            .saturating_add(OUTPUT_COPIES * room as u64 + library_memory(needs));
        Ok(Cost::new(TIME, encode_memory, decode_memory(needs, len)))
    }

    fn encode(&self, input: &Input<'_>, _: &Options) -> Result<Encoded> {
        let len = input.data.len();
        let encoded =
            (len <= i32::MAX as usize).then(|| split::split(input.data, room(len))).flatten();
        let fits = |it: &Encoded| it.params.len() + it.data.len() <= Encoded::max_len(len);
        encoded.filter(fits).ok_or(Error::Declined)
    }

    fn decode(&self, params: &[u8], data: &[u8], output: &mut [u8]) -> Result<()> {
        join::join(PartReaders::new(params, data)?, output)
    }

    fn decode_memory(&self, params: &[u8], len: u64) -> Result<u64> {
        Ok(decode_memory(Needs::read(&mut ByteReader::new(params))?, len))
    }
}

/// By how much content may make a block of `len` bytes grow, leaving as much again for the recipe.
fn room(len: usize) -> usize {
    Encoded::max_len(len).saturating_sub(len.saturating_mul(2)).min(MAX_CONTENT_LEN)
}

fn decode_memory(needs: Needs, len: u64) -> u64 {
    /// A stream in a buffer that may have doubled, its PNG chunks, and the list of ZIP entries.
    const COPIES: u64 = 4;
    len.saturating_mul(COPIES).saturating_add(needs.copy_len as u64 + library_memory(needs))
}

/// The index of the window, one block's tokens, and all that `preflate-rs` holds.
fn library_memory(needs: Needs) -> u64 {
    const TABLES: usize = 6 << 20;
    (TABLES + needs.chunk_len * preflate::MEMORY_PER_BYTE) as u64
}
