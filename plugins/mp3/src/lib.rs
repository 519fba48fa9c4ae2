//! Lossless MP3 recompression for arc.
//!
//! The Huffman code is undone and the quantised lines are coded again, predicted from their
//! neighbours. Nothing is assumed of the encoder that made the file: each of its choices is coded,
//! and costs little where it is the obvious one. A block is any run of bytes with frames in it, so
//! files may be joined or cut anywhere. What is not a frame is handed back for other codecs.

#![forbid(unsafe_code)]

mod bands;
mod factors;
mod find;
mod frame;
mod granule;
mod header;
mod huffman;
mod id3;
mod leaves;
mod model;
mod reader;
mod scan;
mod segment;
mod side;
#[cfg(test)]
mod tests;

use arc_coding::spectrum::{Block, Effort, Fields, Spectra};
use arc_plugin_api::{
    Codec, Cost, Descriptor, Encoded, Fit, Input, Options, Result, Search, Stretch, jobs,
};

use scan::Place;

#[cfg(feature = "export")]
arc_plugin_api::export!(codecs());

/// The codecs of this family.
pub fn codecs() -> Vec<Box<dyn Codec>> {
    vec![Box::new(Mp3)]
}

/// Bytes of memory for each of the block, in decoding and in encoding. Most of that is the list of
/// frames, when they are as short as they can be.
const DECODE_COPIES: u64 = 7;
const ENCODE_COPIES: u64 = 14;

struct Mp3;

impl Codec for Mp3 {
    fn describe(&self) -> Descriptor {
        let descriptor = Descriptor::new("mp3", 1, "MP3 sound, restored bit for bit")
            .transform()
            .option("effort", "1", Effort::HELP)
            .signature(0, id3::SIGNATURE);
        find::SIGNATURES.iter().fold(descriptor, |descriptor, bytes| descriptor.signature(0, bytes))
    }

    fn probe(&self, input: &Input<'_>) -> Fit {
        find::probe(input)
    }

    fn find(&self, search: &Search<'_>) -> Option<Stretch> {
        find::find(search)
    }

    fn cost(&self, len: u64, options: &Options) -> Result<Cost> {
        let time = if Effort::of(options)? == Effort::Quick { 400 } else { 1200 };
        let segments = Block::max_segments(len);
        Ok(Cost::new(
            time,
            memory(segments, len, ENCODE_COPIES),
            memory(segments, len, DECODE_COPIES),
        ))
    }

    fn encode(&self, input: &Input<'_>, options: &Options) -> Result<Encoded> {
        let (effort, data) = (Effort::of(options)?, input.data);
        let count = Block::segments_for(data.len())?;
        let first = scan::resume(data, 0..data.len(), None);
        let first = first.ok_or_else(|| input.decline("it has no frames of layer III"))?;
        let places: Vec<Place> = scan::frames(data, Some(first), usize::MAX).collect();

        // Each segment but the last ends with a frame, so that no tag is cut in two.
        let (mut work, mut start, mut rest) = (Vec::new(), 0, &places[..]);
        for number in 1..count {
            let share =
                rest.partition_point(|place| place.range.end <= data.len() / count * number);
            let (own, others) = rest.split_at(share);
            if let Some(last) = own.last() {
                work.push((start..last.range.end, own));
                (start, rest) = (last.range.end, others);
            }
        }
        work.push((start..data.len(), rest));
        let segments =
            jobs::map(work, |(range, places)| segment::encode(data, range, places, effort));
        Ok(Block::write(effort, &[], &segments))
    }

    fn decode(&self, params: &[u8], data: &[u8], output: &mut [u8]) -> Result<()> {
        let block = Block::read(params, output.len() as u64)?;
        block.decode(data, output, |coded, literals, output| {
            segment::decode(coded, literals, output, block.effort)
        })
    }

    fn decode_memory(&self, params: &[u8], len: u64) -> Result<u64> {
        Ok(memory(Block::read(params, len)?.segment_count(), len, DECODE_COPIES))
    }
}

fn memory(segments: usize, len: u64, copies: u64) -> u64 {
    let each = Spectra::MEMORY + Fields::MEMORY + 2 * segment::MAX_MAIN_DATA_LEN as u64;
    len.saturating_mul(copies).saturating_add(segments as u64 * each)
}
