//! The `gif` and `tiff` transforms, which unpack compressed rows for the models of pictures.
//!
//! They differ only in how their encoders find the streams. Each stream becomes plain rows, and a
//! *recipe* that tells a model of its encoder where that did something unusual. A stream that
//! would need a long recipe stays as it is.

mod corrections;
mod form;
mod join;
mod list;
mod lzw;
mod lzw_codes;
mod packbits;
mod recipe;
mod sheets;
mod sources;
mod split;
mod streams;
mod sub_blocks;
mod zlib;

use arc_plugin_api::{
    Codec, Cost, Descriptor, Encoded, Fit, Input, Options, Result, Search, Stretch,
};

use self::list::{MAX_GROUPS, MAX_PIECES, Totals};
use self::streams::Unpacker;
use crate::formats::{gif, tiff};

/// Nanoseconds for each byte of a typical file, to unpack it and pack it again.
const TIME: u32 = 60;

/// One of the two transforms.
#[derive(Clone, Copy)]
pub enum Unpack {
    Gif,
    Tiff,
}

impl Codec for Unpack {
    fn describe(&self) -> Descriptor {
        let (mut descriptor, signatures) = match self {
            Self::Gif => {
                (Descriptor::new("gif", 1, "Unpacks the frames of GIF files"), &gif::SIGNATURES[..])
            }
            Self::Tiff => {
                let summary = "Unpacks TIFF files with LZW, PackBits or deflate";
                (Descriptor::new("tiff", 1, summary).per_file(), &tiff::SIGNATURES[..])
            }
        };
        for signature in signatures {
            descriptor = descriptor.signature(0, signature);
        }
        descriptor.transform()
    }

    fn probe(&self, input: &Input<'_>) -> Fit {
        let is_known = match self {
            Self::Gif => {
                input.note == gif::BETWEEN_FRAMES
                    || gif::Frames::of_file(input.origin.head, 0).is_some()
            }
            Self::Tiff => tiff::pages(input)
                .iter()
                .any(|page| is_packed(&page.form) && !page.strips.is_empty()),
        };
        if is_known { Fit::Recognised } else { Fit::No }
    }

    fn find(&self, search: &Search<'_>) -> Option<Stretch> {
        match self {
            Self::Gif => gif::find(search),
            Self::Tiff => tiff::find(search, is_packed),
        }
    }

    fn cost(&self, len: u64, _: &Options) -> Result<Cost> {
        /// The rows of the streams, the pictures and the output.
        const OUTPUT_COPIES: u64 = 3;
        /// The codes of the streams, of which a byte may hold four, and their bytes and recipes.
        const INPUT_COPIES: u64 = 14;
        /// What the headers and the lists say of one stream.
        const PIECE_MEMORY: u64 = 768;

        let len = usize::try_from(len).unwrap_or(usize::MAX).min(u32::MAX as usize);
        let rows_len = Encoded::max_len(len);
        let groups = MAX_GROUPS.min(rows_len / split::GROUP_LEN + 1);
        let most =
            Totals { groups, pieces: MAX_PIECES.min(len), rows_len, list_len: 0, kept_len: 0 };
        let tables = most.pieces as u64 * PIECE_MEMORY + (groups * Unpacker::MEMORY) as u64;
        let encode = OUTPUT_COPIES * rows_len as u64 + INPUT_COPIES * len as u64 + tables;
        Ok(Cost::new(TIME, encode, join::memory(&most, len as u64)))
    }

    fn encode(&self, input: &Input<'_>, _: &Options) -> Result<Encoded> {
        let sources = match self {
            Self::Gif => sources::of_gif(input),
            Self::Tiff => sources::of_tiff(input),
        };
        split::split(input, sources)
    }

    fn decode(&self, params: &[u8], data: &[u8], output: &mut [u8]) -> Result<()> {
        join::join(&Totals::read(params)?, data, output)
    }

    fn decode_memory(&self, params: &[u8], len: u64) -> Result<u64> {
        Ok(join::memory(&Totals::read(params)?, len))
    }
}

fn is_packed(form: &tiff::Form) -> bool {
    form.packing().is_some()
}
