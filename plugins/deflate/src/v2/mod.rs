//! Version 2.
//!
//! Encoding [scans](scan) a block for items, undoes their bodies in [batches](batch) that are
//! independent jobs, and [writes](split) down what is around them. Decoding redoes the batches and
//! joins the items. [`find`] says beforehand which bytes of a file make a good block.

mod batch;
mod decode;
mod find;
mod note;
mod params;
mod scan;
mod split;
mod stream;

use arc_coding::bytes::ByteReader;
use arc_flate::Undoer;
use arc_plugin_api::{
    Codec, Cost, Descriptor, Encoded, Fit, Input, Options, Result, Search, Stretch,
};

use crate::container::{gzip, pdf, png, zip, zlib};
use crate::parts::Parts;
use note::Note;
use params::Params;

/// Nanoseconds per byte of typical documents, for encoding and decoding together.
const TIME: u32 = 300;

/// How the files start that are known to hold streams.
const MAGICS: [&[u8]; 4] = [zip::ENTRY, gzip::MAGIC, pdf::MAGIC, png::MAGIC];

pub struct Deflate;

impl Codec for Deflate {
    fn describe(&self) -> Descriptor {
        let summary = "Undoes the deflate streams in ZIP, Office, gzip, PDF, PNG and other files";
        let descriptor = Descriptor::new("deflate", 2, summary).transform();
        MAGICS
            .iter()
            .chain(&zlib::USUAL_HEADERS)
            .fold(descriptor, |it, magic| it.signature(0, magic))
    }

    fn probe(&self, input: &Input<'_>) -> Fit {
        let head = input.origin.head;
        let known = !input.note.is_empty()
            || MAGICS.iter().any(|magic| head.starts_with(magic))
            || pdf::follows_stream(head)
            || stream::starts_with_zlib(head);
        if known { Fit::Recognised } else { Fit::No }
    }

    fn find(&self, search: &Search<'_>) -> Option<Stretch> {
        find::find(search)
    }

    fn cost(&self, len: u64, _: &Options) -> Result<Cost> {
        /// The content, the form that it is given, and the list of the items.
        const OUTPUT_COPIES: u64 = 3;
        /// The skeleton and the recipes in buffers that may have doubled, and joined PNG chunks.
        const INPUT_COPIES: u64 = 6;

        let room = Encoded::max_len(usize::try_from(len).unwrap_or(usize::MAX)).min(scan::MAX_ROOM);
        let most =
            Params { copy_len: room, bodies: scan::max_items(room), batches: batch::count(room) };
        let own = OUTPUT_COPIES * room as u64
            + (most.batches * (Undoer::MEMORY + batch::SPARE_MEMORY)) as u64;
        let encode_memory = len.saturating_mul(INPUT_COPIES).saturating_add(own);
        Ok(Cost::new(TIME, encode_memory, decode::memory(&most, len)))
    }

    fn encode(&self, input: &Input<'_>, _: &Options) -> Result<Encoded> {
        let note = Note::read(input.note).unwrap_or_default();
        if note.left_alone {
            return Err(input.decline(find::TOO_DENSE));
        }
        let (items, bodies) = scan::scan(input, note);
        let mut parts = Parts::default();
        let Some((params, sums)) = batch::undo(bodies, &mut parts, input) else {
            return Err(input.decline("it has no stream that is worth undoing"));
        };
        split::split(input.data, &items, &sums, &mut parts);
        let encoded = parts.finish(params.to_bytes());
        if encoded.params.len() + encoded.data.len() > input.room {
            return Err(input.decline("its streams hold too much"));
        }
        Ok(encoded)
    }

    fn decode(&self, params: &[u8], data: &[u8], output: &mut [u8]) -> Result<()> {
        decode::decode(params, data, output)
    }

    fn decode_memory(&self, params: &[u8], len: u64) -> Result<u64> {
        Ok(decode::memory(&Params::read(&mut ByteReader::new(params))?, len))
    }
}
