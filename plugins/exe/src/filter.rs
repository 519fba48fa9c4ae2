//! The codec: a block is a row of images, which all write to one set of streams.

use arc_coding::bytes::{ByteReader, put_varint};
use arc_plugin_api::{
    Codec, Cost, Descriptor, Encoded, Error, Fit, Input, Options, Result, Search, Stretch,
};

use crate::layout::Layout;
use crate::machine::{Machine, Walker};
use crate::pass::{Decoder, Encoder, STREAM_COUNT};
use crate::survey::Survey;
use crate::{formats, steps};

/// Offsets, and the distances between them, fit in 32 bits with room to spare.
const MAX_BLOCK_LEN: usize = 1 << 30;

/// A shorter stream shares a part with the next: a codec of its own would cost more than it saves.
const MIN_PART_LEN: usize = 512;

/// Nanoseconds a byte, there and back.
const TIME: u32 = 30;

/// Memory for each byte of a block that is all addresses. Real programs take about a quarter.
const ENCODE_BYTES_PER_BYTE: u64 = 16;
const DECODE_BYTES_PER_BYTE: u64 = 9;
const FIXED_MEMORY: u64 = 64 << 10;

pub(crate) struct Filter(pub Machine);

impl Codec for Filter {
    fn describe(&self) -> Descriptor {
        let (name, summary) = match self.0 {
            Machine::X86 => ("x86", "Takes the addresses out of x86-64 and 32-bit x86 programs"),
            Machine::Arm64 => ("arm64", "Takes the addresses out of AArch64 programs"),
        };
        let mut descriptor = Descriptor::new(name, 1, summary).transform();
        for signature in formats::SIGNATURES {
            descriptor = descriptor.signature(0, signature);
        }
        descriptor
    }

    fn find(&self, search: &Search<'_>) -> Option<Stretch> {
        formats::find(self.0, search)
    }

    fn probe(&self, input: &Input<'_>) -> Fit {
        let is_program = |head| formats::machine_of(head) == Some(self.0);
        if is_program(input.data) || is_program(input.origin.head) {
            Fit::Recognised
        } else if formats::has_code(self.0, input.data) {
            Fit::Possible
        } else {
            Fit::No
        }
    }

    fn cost(&self, len: u64, _: &Options) -> Result<Cost> {
        Ok(Cost::new(TIME, memory(len, ENCODE_BYTES_PER_BYTE), memory(len, DECODE_BYTES_PER_BYTE)))
    }

    fn encode(&self, input: &Input<'_>, _: &Options) -> Result<Encoded> {
        if input.data.len() > MAX_BLOCK_LEN {
            return Err(Error::Declined);
        }
        let mut streams = Default::default();
        let mut walker = Walker::new(self.0);
        let mut rest = input.data;
        for layout in formats::Images::new(self.0, input) {
            let bytes;
            (bytes, rest) = rest.split_at(layout.len);
            let mut pass = Encoder::new(bytes, &mut streams);
            layout.code(&mut pass)?;
            let walk = walker.strip(&mut pass, &layout);
            let survey = Survey::take(bytes, &layout, &walk);
            steps::code(&mut pass, &layout, walk, survey)?;
        }
        Ok(join(streams))
    }

    fn decode(&self, params: &[u8], data: &[u8], mut output: &mut [u8]) -> Result<()> {
        if output.len() > MAX_BLOCK_LEN {
            return Err(Error::corrupt("the block is too long"));
        }
        let mut streams = split(params, data)?;
        let mut walker = Walker::new(self.0);
        while !output.is_empty() {
            let layout = Layout::default().code(&mut Decoder::new(output, &mut streams))?;
            let bytes;
            (bytes, output) = output.split_at_mut(layout.len);
            let mut pass = Decoder::new(bytes, &mut streams);
            let walk = walker.restore(&mut pass, &layout)?;
            steps::code(&mut pass, &layout, walk, Survey::default())?;
        }
        if streams.iter().any(|stream| !stream.is_empty()) {
            return Err(Error::corrupt("a stream outlasts the block"));
        }
        Ok(())
    }

    fn decode_memory(&self, _: &[u8], len: u64) -> Result<u64> {
        Ok(memory(len, DECODE_BYTES_PER_BYTE))
    }
}

fn memory(len: u64, bytes_per_byte: u64) -> u64 {
    len.saturating_mul(bytes_per_byte).saturating_add(FIXED_MEMORY)
}

/// Puts the streams end to end, with their lengths as the parameters.
fn join(streams: [Vec<u8>; STREAM_COUNT]) -> Encoded {
    let (mut params, mut cuts) = (Vec::new(), Vec::new());
    let mut data = Vec::with_capacity(streams.iter().map(Vec::len).sum());
    for stream in streams {
        put_varint(&mut params, stream.len() as u64);
        if !stream.is_empty() && data.len() >= cuts.last().unwrap_or(&0) + MIN_PART_LEN {
            cuts.push(data.len());
        }
        data.extend_from_slice(&stream);
    }
    Encoded::new(params, data).with_cuts(cuts)
}

fn split<'a>(params: &[u8], data: &'a [u8]) -> Result<[&'a [u8]; STREAM_COUNT]> {
    let (mut lengths, mut data) = (ByteReader::new(params), ByteReader::new(data));
    let mut streams = [&[][..]; STREAM_COUNT];
    for stream in &mut streams {
        *stream = data.take(lengths.bounded(data.rest().len(), "a stream's length")?)?;
    }
    lengths.finish()?;
    data.finish()?;
    Ok(streams)
}
