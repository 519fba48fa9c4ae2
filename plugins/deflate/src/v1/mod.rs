//! Version 1, which is only decoded. It replays the streams of zlib, and holds those of other
//! encoders as the corrections of `preflate-rs`.

mod corrected;
mod replay;

use arc_coding::bytes::ByteReader;
use arc_flate::model::Index;
use arc_plugin_api::{Codec, Descriptor, Encoded, Error, Input, Options, Result};

use crate::container::{Frame, Sums, mask, png, zlib};
use crate::content;
use crate::join::{self, Body, Joiner, Version};
use crate::parts::PartReaders;

/// The longest content that is restored in a copy.
const MAX_COPY_LEN: usize = 128 << 20;

/// The methods, numbered as in the recipe.
const STORED: u8 = 0;
const REPLAYED: u8 = 1;
const CORRECTED: u8 = 2;

pub struct Deflate;

impl Codec for Deflate {
    fn describe(&self) -> Descriptor {
        let summary = "Undoes the deflate streams in ZIP, Office, gzip, PDF and PNG files";
        Descriptor::new("deflate", 1, summary).transform().decode_only()
    }

    fn encode(&self, _: &Input<'_>, _: &Options) -> Result<Encoded> {
        Err(Error::Declined)
    }

    fn decode(&self, params: &[u8], data: &[u8], output: &mut [u8]) -> Result<()> {
        let mut params = ByteReader::new(params);
        let bodies = Bodies { needs: Needs::read(&mut params)?, index: Index::default() };
        join::join(bodies, PartReaders::new(params, data)?, output).map(drop)
    }

    fn decode_memory(&self, params: &[u8], len: u64) -> Result<u64> {
        /// A stream in a buffer that may have doubled, its PNG chunks, and the list of ZIP entries.
        const COPIES: u64 = 4;
        /// The chains of both methods, and a replayed block's tokens and bits.
        const TABLES: usize = 6 << 20;

        let Needs { copy_len, chunk_len } = Needs::read(&mut ByteReader::new(params))?;
        let others = copy_len + TABLES + chunk_len * corrected::MEMORY_PER_BYTE;
        Ok(len.saturating_mul(COPIES).saturating_add(others as u64))
    }
}

/// The sizes that decide how much memory decoding takes.
#[derive(Clone, Copy)]
struct Needs {
    /// The longest content that has to be filtered or encrypted in a copy.
    copy_len: usize,
    /// The longest chunk of corrected content.
    chunk_len: usize,
}

impl Needs {
    fn read(params: &mut ByteReader<'_>) -> Result<Self> {
        Ok(Self {
            copy_len: params.bounded(MAX_COPY_LEN, "the longest copy")?,
            chunk_len: params.bounded(corrected::MAX_CHUNK_LEN, "the longest chunk")?,
        })
    }
}

/// Restores each body when its item comes.
struct Bodies {
    needs: Needs,
    index: Index,
}

impl<'a> Version<'a> for Bodies {
    fn body(joiner: &mut Joiner<'a, '_, Self>, frame: Frame) -> Result<Body<'a>> {
        let (room, Needs { mut copy_len, chunk_len }) = (joiner.room(), joiner.version.needs);
        let content = content::read(&mut joiner.parts, 1, &mut copy_len)?.restore();
        let (recipe, noise) = joiner.parts.recipe_and_noise();
        let stream = match recipe.byte()? {
            STORED => None,
            REPLAYED => Some(replay::rebuild(&mut joiner.version.index, recipe, &content, room)?),
            CORRECTED => Some(corrected::rebuild(recipe, noise, &content, chunk_len, room)?),
            _ => return Err(Error::corrupt("no such method")),
        };
        let packed_len = stream.as_ref().map_or(content.len(), Vec::len);
        let sums = Sums::new(frame.check(), &content, packed_len);
        Ok(Body { packed: stream.map_or(content, Into::into), sums })
    }

    fn png(joiner: &mut Joiner<'a, '_, Self>) -> Result<()> {
        let joined = png_stream(joiner)?;
        let mut joined = ByteReader::new(&joined);
        for _ in 0..joiner.number("the number of chunks")? {
            let len = joiner.number("the length of a chunk")?;
            write_chunk(joiner, joined.take(len)?)?;
        }
        write_chunk(joiner, joined.rest())
    }
}

fn png_stream(joiner: &mut Joiner<'_, '_, Bodies>) -> Result<Vec<u8>> {
    let header = joiner.parts.skeleton().take(zlib::HEADER_LEN)?;
    let body = Bodies::body(joiner, Frame::Png)?;
    let tail_len = joiner.number("the length of a tail")?;
    let checksum = joiner.parts.skeleton().take(tail_len.min(zlib::TRAILER_LEN))?;
    let rest = joiner.parts.noise().take(tail_len - checksum.len())?;
    let trailer_at = header.len() + body.packed.len();
    if trailer_at + tail_len > joiner.room() {
        return Err(join::overflow());
    }
    let mut joined = [header, &body.packed, checksum, rest].concat();
    mask(&mut joined[trailer_at..], &Frame::Png.trailer(body.sums));
    Ok(joined)
}

fn write_chunk(joiner: &mut Joiner<'_, '_, Bodies>, data: &[u8]) -> Result<()> {
    joiner.write(&(data.len() as u32).to_be_bytes())?;
    let start = joiner.written().len();
    joiner.write(png::DATA)?;
    joiner.write(data)?;
    joiner.write(&png::crc(&joiner.written()[start..]))
}
