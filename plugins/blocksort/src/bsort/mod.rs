//! `bsort`: the general-purpose block-sorting codec.
//!
//! A block loses the layout of its lines ([`text`]), then its long [`repeats`]. What is left is
//! sorted, and the result is coded as [`runs`].

mod bit;
mod header;
mod lanes;
mod repeats;
mod runs;
mod text;

use arc_coding::bytes::ByteReader;
use arc_plugin_api::{Codec, Cost, Descriptor, Encoded, Error, Input, Options, Result};

use crate::sort;
use header::Header;
use runs::Effort;
use text::{Flattened, Layout, alphabet};

pub struct Bsort;

fn effort(options: &Options) -> Result<Effort> {
    options.choice("effort", &[("2", Effort::Mixed), ("1", Effort::Quick), ("3", Effort::Thorough)])
}

fn decode_memory(len: u64) -> u64 {
    sort::memory(len).saturating_add(runs::MEMORY)
}

impl Codec for Bsort {
    fn describe(&self) -> Descriptor {
        Descriptor::new("bsort", 1, "block sorting with context mixing, for text and source code")
            .option("effort", "2", "1 is the fastest, 3 gives the smallest result")
    }

    fn cost(&self, len: u64, options: &Options) -> Result<Cost> {
        let time = match effort(options)? {
            Effort::Quick => 100,
            Effort::Mixed => 180,
            Effort::Thorough => 230,
        };
        // Sorting is the peak: the work array, the text, and side streams far shorter than it.
        let encode_memory = decode_memory(len).saturating_add(len).saturating_add(len / 2);
        Ok(Cost::new(time, encode_memory, decode_memory(len)))
    }

    fn encode(&self, input: &Input<'_>, options: &Options) -> Result<Encoded> {
        let effort = effort(options)?;
        let block = input.data;
        if block.len() > sort::MAX_LEN {
            return Err(Error::Declined);
        }
        let (layout, notes, text_len, (mut sorted, list)) = match text::flatten(block) {
            Some(Flattened { layout, text, notes }) => {
                (layout, notes, text.len(), repeats::remove(&text))
            }
            None => (Layout::Kept, Vec::new(), block.len(), repeats::remove(block)),
        };
        let renumbered = alphabet::suits(&sorted);
        if renumbered {
            alphabet::renumber(&mut sorted);
        }
        let header = Header {
            effort,
            renumbered,
            layout,
            text_len,
            sorted_len: sorted.len(),
            notes_len: notes.len(),
            list_len: list.len(),
            starts: sort::forward(&mut sorted)?,
        };
        let data = [notes, list, runs::encode(&sorted, effort)].concat();
        Ok(Encoded::new(header.write(block.len()), data))
    }

    fn decode(&self, params: &[u8], data: &[u8], output: &mut [u8]) -> Result<()> {
        let header = Header::read(params, output.len())?;
        let mut streams = ByteReader::new(data);
        let (notes, list) = (streams.take(header.notes_len)?, streams.take(header.list_len)?);

        let text = &mut output[..header.text_len];
        let sorted_start = header.text_len - header.sorted_len;
        let sorted = &mut text[sorted_start..];
        runs::decode(streams.rest(), sorted, header.effort)?;
        sort::inverse(sorted, &header.starts);
        if header.renumbered {
            alphabet::restore(sorted);
        }
        repeats::restore(text, sorted_start, list)?;
        text::restore(header.layout, notes, output, header.text_len)
    }

    fn decode_memory(&self, _params: &[u8], len: u64) -> Result<u64> {
        Ok(decode_memory(len))
    }
}
