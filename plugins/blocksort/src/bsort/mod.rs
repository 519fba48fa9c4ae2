//! `bsort`: the general-purpose block-sorting codec.
//!
//! A block loses the layout of its lines ([`text`]), then its long [`repeats`]. What is left is
//! sorted, and the result is coded as [`runs`], in [`slices`] that threads can share.

mod bit;
mod header;
mod repeats;
mod runs;
mod slices;
mod text;

use arc_coding::bytes::ByteReader;
use arc_plugin_api::{Codec, Cost, Descriptor, Encoded, Error, Input, Options, Result};

use crate::sort;
use header::Header;
pub use header::Version;
use runs::Effort;
use slices::{MAX_SLICES, RUNS_PER_SLICE};
use text::{Flattened, alphabet};

pub struct Bsort(pub Version);

fn effort(options: &Options) -> Result<Effort> {
    options.choice("effort", &[("2", Effort::Mixed), ("1", Effort::Quick), ("3", Effort::Thorough)])
}

/// The number of slices that the user asks for, if any.
fn slice_count(options: &Options) -> Result<Option<usize>> {
    let count = options.number("slices", 0, 0..=MAX_SLICES)?;
    Ok((count > 0).then_some(count))
}

/// The models of all slices may be there at once, but not together with the table of the sort.
fn decode_memory(len: u64, slice_count: usize) -> u64 {
    sort::memory(len).max(slice_count as u64 * runs::MEMORY)
}

impl Codec for Bsort {
    fn describe(&self) -> Descriptor {
        let summary = "block sorting with context mixing, for text and source code";
        let descriptor = Descriptor::new("bsort", self.0 as u32, summary);
        match self.0 {
            Version::Whole => descriptor.decode_only(),
            Version::Sliced => descriptor
                .option("effort", "2", "1 is the fastest, 3 gives the smallest result")
                .option("slices", "0", "1 to 64 jobs for the entropy stage; 0 goes by the data"),
        }
    }

    fn cost(&self, len: u64, options: &Options) -> Result<Cost> {
        let time = match effort(options)? {
            Effort::Quick => 100,
            Effort::Mixed => 180,
            Effort::Thorough => 230,
        };
        let unasked = (len / RUNS_PER_SLICE as u64).clamp(1, MAX_SLICES as u64) as usize;
        let slice_count = slice_count(options)?.unwrap_or(unasked);
        // Sorting is the peak: the work array, the text, and side streams far shorter than it.
        let sorting = sort::memory(len).saturating_add(len).saturating_add(len / 2);
        let encode_memory = sorting.saturating_add(slice_count as u64 * runs::MEMORY);
        Ok(Cost::new(time, encode_memory, decode_memory(len, slice_count)))
    }

    fn encode(&self, input: &Input<'_>, options: &Options) -> Result<Encoded> {
        let (effort, slice_count) = (effort(options)?, slice_count(options)?);
        let block = input.data;
        if self.0 == Version::Whole || block.len() > sort::MAX_LEN {
            return Err(Error::Declined);
        }
        let Flattened { layout, text, notes } = text::flatten(block);
        let (mut sorted, list) = repeats::remove(&text);
        let text_len = text.len();
        drop(text);
        let renumbered = alphabet::suits(&sorted);
        if renumbered {
            alphabet::renumber(&mut sorted);
        }
        let starts = sort::forward(&mut sorted, self.0.max_chains())?;
        let mut data = [&notes[..], &list].concat();
        let slices = slices::encode(&sorted, effort, slice_count, &mut data);
        let header = Header {
            effort,
            renumbered,
            layout,
            text_len,
            sorted_len: sorted.len(),
            notes_len: notes.len(),
            list_len: list.len(),
            starts,
            slices,
        };
        Ok(Encoded::new(header.write(block.len()), data))
    }

    fn decode(&self, params: &[u8], data: &[u8], output: &mut [u8]) -> Result<()> {
        let header = Header::read(self.0, params, output.len())?;
        let mut streams = ByteReader::new(data);
        let (notes, list) = (streams.take(header.notes_len)?, streams.take(header.list_len)?);

        let text = &mut output[..header.text_len];
        let sorted_start = header.text_len - header.sorted_len;
        let sorted = &mut text[sorted_start..];
        slices::decode(&header.slices, streams.rest(), sorted, header.effort)?;
        sort::inverse(sorted, &header.starts);
        if header.renumbered {
            alphabet::restore(sorted);
        }
        repeats::restore(text, sorted_start, list)?;
        text::restore(header.layout, notes, output, header.text_len)
    }

    fn decode_memory(&self, params: &[u8], len: u64) -> Result<u64> {
        let header = Header::read(self.0, params, len.try_into().unwrap_or(usize::MAX))?;
        Ok(decode_memory(len, header.slices.len() + 1))
    }
}
