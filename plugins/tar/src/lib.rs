//! The headers of tar, cpio and ar archives, for arc.
//!
//! The codec's search tells the host where the members lie, so that each is treated as the file
//! that it is. What is left for the codec itself is headers and padding, joined. It stores the
//! fields that differ from those of the header before, in columns, and works out checksums and
//! padding again. Bytes that are no header are kept as they are.

#![forbid(unsafe_code)]

mod columns;
mod field;
mod find;
mod format;
mod join;
mod split;

use arc_plugin_api::{
    Codec, Cost, Descriptor, Encoded, Fit, Input, Options, Result, Search, Stretch,
};

use crate::format::Format;

#[cfg(feature = "export")]
arc_plugin_api::export!(codecs());

/// The codecs of this family.
pub fn codecs() -> Vec<Box<dyn Codec>> {
    vec![Box::new(Tar)]
}

/// Nanoseconds per byte of headers, for encoding and decoding together.
const TIME: u32 = 4;
/// The previous header of each format.
const HEADER_MEMORY: u64 = 16 << 10;

struct Tar;

impl Codec for Tar {
    fn describe(&self) -> Descriptor {
        let summary = "Finds the members of tar, cpio and ar archives, and codes their headers";
        let mut descriptor = Descriptor::new("tar", 1, summary).transform();
        for (offset, bytes) in find::SIGNATURES {
            descriptor = descriptor.signature(offset, bytes);
        }
        descriptor
    }

    fn probe(&self, input: &Input<'_>) -> Fit {
        /// The padding and the trailer that may come before a block's first header.
        const MAX_LEAD: usize = 32 << 10;
        let is_padding = |&&byte: &&u8| byte == 0 || byte == b'\n';
        let lead = input.data.iter().take(MAX_LEAD).take_while(is_padding).count();
        let rest = &input.data[lead..];
        let rest = rest.strip_prefix(format::AR_MAGIC).unwrap_or(rest);
        if Format::of(rest).is_some() { Fit::Recognised } else { Fit::No }
    }

    fn find(&self, search: &Search<'_>) -> Option<Stretch> {
        find::stretch(search)
    }

    fn cost(&self, len: u64, _: &Options) -> Result<Cost> {
        /// The columns, a little longer than the block at worst and in buffers that may have
        /// doubled, and then joined.
        const COPIES: u64 = 4;
        Ok(Cost::new(TIME, len.saturating_mul(COPIES).saturating_add(HEADER_MEMORY), HEADER_MEMORY))
    }

    fn encode(&self, input: &Input<'_>, _: &Options) -> Result<Encoded> {
        let (encoded, headers) = split::split(input.data);
        if headers == 0 {
            return Err(input.decline("it has no header"));
        }
        input.remark(format_args!("{headers} headers"));
        Ok(encoded)
    }

    fn decode(&self, params: &[u8], data: &[u8], output: &mut [u8]) -> Result<()> {
        join::join(columns::Readers::new(params, data)?, output)
    }

    fn decode_memory(&self, _: &[u8], _: u64) -> Result<u64> {
        Ok(HEADER_MEMORY)
    }
}
