//! Lossless Ogg Vorbis recompression for arc.
//!
//! Floors and residues are read with the stream's own codebooks and coded again, predicted from
//! their neighbours. Lacing, granule positions and CRCs follow from the packets. A block is any run
//! of bytes with pages in it, so small files share one, and with it their set-up headers and what
//! the model has learnt. What is not sound is handed back for other codecs.

#![forbid(unsafe_code)]

mod bits;
mod comments;
mod decode;
mod encode;
mod find;
mod headers;
mod library;
mod model;
mod packet;
mod page;
mod setup;
#[cfg(test)]
mod tests;

use arc_coding::spectrum::{Block, Effort, Fields, Spectra};
use arc_plugin_api::{
    Codec, Cost, Descriptor, Encoded, Fit, Input, Options, Result, Search, Stretch, jobs,
};

use encode::Followed;
use headers::{Headers, Tracker};
use library::Library;
use page::CONTINUES_PACKET;

#[cfg(feature = "export")]
arc_plugin_api::export!(codecs());

/// The codecs of this family.
pub fn codecs() -> Vec<Box<dyn Codec>> {
    vec![Box::new(Vorbis)]
}

/// Bytes of memory for each of the block, in decoding and in encoding: for a packet as long as the
/// block, and for the list of pages when they are as short as they can be.
const DECODE_COPIES: u64 = 5;
const ENCODE_COPIES: u64 = 14;

/// For each segment: the largest packet taken apart, and what is remembered of its classes.
const PACKET_MEMORY: u64 = 8 << 20;

/// For each segment: what an encoder's output may grow by before it gives up, and its copies.
const GROWTH_MEMORY: u64 = 24 << 20;

struct Vorbis;

impl Codec for Vorbis {
    fn describe(&self) -> Descriptor {
        Descriptor::new("vorbis", 1, "Ogg Vorbis sound, restored bit for bit")
            .transform()
            .option("effort", "1", Effort::HELP)
            .signature(0, &[page::SIGNATURE, &[page::STARTS_STREAM]].concat())
    }

    fn probe(&self, input: &Input<'_>) -> Fit {
        find::probe(input)
    }

    fn find(&self, search: &Search<'_>) -> Option<Stretch> {
        find::find(search)
    }

    fn cost(&self, len: u64, options: &Options) -> Result<Cost> {
        let time = if Effort::of(options)? == Effort::Quick { 600 } else { 1800 };
        let segments = Block::max_segments(len);
        let memory = |copies| memory(segments, u64::MAX, len, copies);
        let encode_memory = memory(ENCODE_COPIES).saturating_add(segments as u64 * GROWTH_MEMORY);
        Ok(Cost::new(time, encode_memory, memory(DECODE_COPIES)))
    }

    fn encode(&self, input: &Input<'_>, options: &Options) -> Result<Encoded> {
        let (effort, data) = (Effort::of(options)?, input.data);
        let count = Block::segments_for(data.len())?;
        let mut tracker = Tracker::default();
        match Headers::from_note(input.note) {
            Some(headers) => tracker.adopt(headers),
            None => {
                let before = input.origin.offset.min(input.origin.head.len() as u64);
                tracker.adopt_last(&input.origin.head[..before as usize]);
            }
        }
        let pages: Vec<Followed<'_>> =
            page::pages(data, usize::MAX).map(|page| (page, tracker.follow(&page))).collect();
        if pages.iter().all(|(_, setup)| setup.is_none()) {
            return Err(input.decline("it has no stream whose set-up is whole and of a known kind"));
        }

        // A packet that is cut in two is not modelled, so a segment starts with a whole one.
        let (mut work, mut start, mut rest) = (Vec::new(), 0, &pages[..]);
        for number in 1..count {
            let share = rest.partition_point(|(page, _)| page.start <= data.len() / count * number);
            if let Some(more) =
                rest[share..].iter().position(|(page, _)| !page.has(CONTINUES_PACKET))
            {
                let (own, others) = rest.split_at(share + more);
                work.push((start..others[0].0.start, own));
                (start, rest) = (others[0].0.start, others);
            }
        }
        work.push((start..data.len(), rest));
        let library = &tracker.library;
        let segments =
            jobs::map(work, |(range, pages)| encode::segment(data, range, pages, library, effort));
        Ok(Block::write(effort, &library.write(), &segments))
    }

    fn decode(&self, params: &[u8], data: &[u8], output: &mut [u8]) -> Result<()> {
        let block = Block::read(params, output.len() as u64)?;
        let library = Library::read(block.shared(data)?)?;
        block.decode(data, output, |coded, literals, output| {
            decode::segment(coded, literals, output, &library, block.effort)
        })
    }

    fn decode_memory(&self, params: &[u8], len: u64) -> Result<u64> {
        let block = Block::read(params, len)?;
        Ok(memory(block.segment_count(), block.shared_len as u64, len, DECODE_COPIES))
    }
}

fn memory(segments: usize, library_len: u64, len: u64, copies: u64) -> u64 {
    let models = segments as u64 * (Spectra::MEMORY + Fields::MEMORY + PACKET_MEMORY);
    len.saturating_mul(copies).saturating_add(models + Library::memory(library_len))
}
