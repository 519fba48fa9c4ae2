//! The headers of pages, nearly all of which follows from the pages and packets before.

use arc_coding::range::RangeCoder;
use arc_coding::spectrum::context;

use super::{Model, field};
use crate::page::{Header, STARTS_STREAM};

/// The streams that are remembered.
pub const MAX_STREAMS: usize = 8;

/// The granule position of a page on which no packet ends.
const NO_GRANULE: u64 = u64::MAX;

#[derive(Clone, Copy, Debug, Default)]
pub struct Stream {
    /// It stays the same while the stream is remembered, and no other has it then.
    pub slot: usize,
    /// That of its last page.
    header: Header,
    /// The samples up to the last packet that has ended, and those of the one after it.
    samples: u64,
    coming_samples: u64,
    last_lines: usize,
    has_ended_packet: bool,
}

impl Stream {
    pub fn new(slot: usize) -> Self {
        Self { slot, ..Self::default() }
    }

    /// A block completes the samples from the middle of the last one to its own.
    pub fn start_block(&mut self, lines: usize) {
        self.coming_samples =
            if self.last_lines > 0 { (self.last_lines + lines) as u64 / 2 } else { 0 };
        self.last_lines = lines;
    }
}

impl<C: RangeCoder> Model<C> {
    pub fn page_count(&mut self, count: usize) -> usize {
        self.number(field::PAGE_COUNT, count as u32, [0]) as usize
    }

    pub fn junk_len(&mut self, len: usize) -> usize {
        self.number(field::JUNK_LEN, len as u32, [0]) as usize
    }

    /// Codes all but the granule position. Gives the slot of the page's stream too.
    pub fn page_start(&mut self, header: Header) -> (Header, usize) {
        let known = self.streams.iter().position(|stream| stream.header.serial == header.serial);
        let (age, last_flags) =
            (known.unwrap_or(MAX_STREAMS) as u32, self.streams[0].header.flags.into());
        let age = self.fields.count(
            &mut self.coder,
            field::STREAM,
            age,
            MAX_STREAMS as u32,
            [last_flags],
        ) as usize;
        self.streams[..=age.min(MAX_STREAMS - 1)].rotate_right(1);
        let mut stream = self.streams[0];
        if age == MAX_STREAMS {
            stream = Stream::new(stream.slot);
            stream.header.serial = self.coder.code_raw(header.serial, u32::BITS);
        }

        let last = stream.header;
        let contexts =
            [context([(age == MAX_STREAMS).into(), last.flags.into()]), last.sequence.min(3)];
        let flags = self.number(field::FLAGS, header.flags.into(), contexts) as u8;
        let mut sequence = last.sequence.wrapping_add(1);
        if flags & STARTS_STREAM != 0 {
            (stream, sequence) = (Stream::new(stream.slot), 0);
        }
        let sequence = self.expected(0, header.sequence.into(), sequence.into()) as u32;
        let contexts = [sequence.min(3), last.lacing_len.into()];
        let lacing_len = self.fields.bits(
            &mut self.coder,
            field::LACING_LEN,
            header.lacing_len.into(),
            u8::BITS,
            contexts,
        ) as u8;

        stream.header = Header { flags, granule: 0, serial: last.serial, sequence, lacing_len };
        stream.has_ended_packet = false;
        self.streams[0] = stream;
        (stream.header, stream.slot)
    }

    /// Notes that a lacing value has ended a packet.
    pub fn end_packet(&mut self) {
        let stream = &mut self.streams[0];
        stream.samples = stream.samples.wrapping_add(std::mem::take(&mut stream.coming_samples));
        stream.has_ended_packet = true;
    }

    /// Codes the granule position, and by which bits the CRC is wrong.
    pub fn page_end(&mut self, granule: u64, crc_error: u32) -> (u64, u32) {
        let Stream { samples, has_ended_packet, .. } = self.streams[0];
        let granule =
            self.expected(1, granule, if has_ended_packet { samples } else { NO_GRANULE });
        if granule != NO_GRANULE {
            self.streams[0].samples = granule;
        }
        (granule, self.expected(2, crc_error.into(), 0) as u32)
    }

    /// Codes the bits in which `value` differs from what is `expected`.
    fn expected(&mut self, what: u32, value: u64, expected: u64) -> u64 {
        let difference = value ^ expected;
        let bytes = (u64::BITS - difference.leading_zeros()).div_ceil(u8::BITS);
        let bytes = self.fields.count(&mut self.coder, field::SURPRISE, bytes, 8, [what]);
        let mut byte = |at: u32| {
            u64::from(self.coder.code_raw((difference >> (8 * at)) as u32, u8::BITS)) << (8 * at)
        };
        expected ^ (0..bytes).map(&mut byte).sum::<u64>()
    }
}
