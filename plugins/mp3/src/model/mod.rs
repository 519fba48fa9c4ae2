//! Predicts and codes everything in a frame. Each method serves both directions: the encoder passes
//! what is to be written, and the decoder passes blanks, which are filled in.
//!
//! A granule is coded in the order in which an encoder decides things, not in that of the stream:
//! first the quantiser, then the lines, then the Huffman tables and regions. Those follow from the
//! lines, and so cost next to nothing.

mod layout;
mod lines;
mod quantiser;
mod tables;

use arc_coding::range::RangeCoder;
use arc_coding::spectrum::{Effort, Fields, Spectra, context};

use crate::factors::MAX_FACTORS;
use crate::frame::Frame;
use crate::granule::Bits;
use crate::header::{Header, MAX_FRAME_LEN};
use crate::side::{FrameSide, Side};

/// The fields of the side information. Their numbers are part of the bitstream.
mod field {
    pub const FRAME_COUNT: u8 = 0;
    pub const JUNK_LEN: u8 = 1;
    pub const FORMAT: u8 = 2;
    pub const BIT_RATE: u8 = 3;
    pub const PADDING: u8 = 4;
    pub const MODE: u8 = 5;
    pub const FREE_LEN: u8 = 6;
    pub const IS_SOUND: u8 = 7;
    pub const UNSOUND_HEAD: u8 = 8;
    pub const HAS_GAP: u8 = 9;
    pub const BEGIN: u8 = 10;
    pub const BYTES: u8 = 11;
    pub const LAST_BITS: u8 = 12;
    pub const CRC_ERROR: u8 = 13;
    pub const PRIVATE_BITS: u8 = 14;
    pub const SCFSI: u8 = 15;
    pub const BLOCK: u8 = 16;
    pub const GAIN: u8 = 17;
    pub const SUBBLOCK_GAIN: u8 = 18;
    pub const SCALING: u8 = 19;
    pub const FACTOR: u8 = 20;
    pub const COMPRESS: u8 = 21;
    pub const END: u8 = 22;
    pub const BIG_VALUES: u8 = 23;
    pub const QUADS: u8 = 24;
    pub const QUAD_TABLE: u8 = 25;
    pub const IS_BEST_SPLIT: u8 = 26;
    pub const SPLIT: u8 = 27;
    pub const IS_BEST_TABLE: u8 = 28;
    pub const TABLE: u8 = 29;
    pub const STUFFING_LEN: u8 = 30;
}

/// What is remembered of a channel's last granules.
#[derive(Clone, Debug)]
struct Channel {
    side: Side,
    scfsi: u32,
    scaling: u32,
    gain_change: i32,
    /// For long blocks and for short ones: the last factors, and their averages in sixteenths.
    factors: [[u8; MAX_FACTORS]; 2],
    usual_factors: [[u8; MAX_FACTORS]; 2],
    /// For long blocks and for short ones, the last pairs of lines that were coded.
    ends: [[u32; 2]; 2],
}

impl Channel {
    fn new() -> Self {
        let factors = [[0; MAX_FACTORS]; 2];
        Self {
            side: Side::default(),
            scfsi: 0,
            scaling: 0,
            gain_change: 0,
            factors,
            usual_factors: factors,
            ends: [[0; 2]; 2],
        }
    }
}

#[derive(Debug)]
pub struct Model<C> {
    coder: C,
    fields: Fields,
    spectra: Spectra,
    channels: [Channel; 2],
    /// The last two headers, the last first.
    headers: [u32; 2],
    /// The last length of a frame in the free format, without padding.
    free_len: usize,
    last_begin: u32,
    /// The latest outcomes, the last in the lowest bit.
    paddings: u32,
    sound_frames: u32,
    gaps: u32,
    best_splits: u32,
}

impl<C: RangeCoder> Model<C> {
    pub fn new(coder: C, effort: Effort) -> Self {
        Self {
            coder,
            fields: Fields::default(),
            spectra: Spectra::new(effort),
            channels: [Channel::new(), Channel::new()],
            headers: [0; 2],
            free_len: 0,
            last_begin: 0,
            paddings: 0,
            sound_frames: 0,
            gaps: 0,
            best_splits: 0,
        }
    }

    pub fn into_coder(self) -> C {
        self.coder
    }

    pub fn frame_count(&mut self, count: usize) -> usize {
        self.number(field::FRAME_COUNT, count as u32, [0]) as usize
    }

    pub fn junk_len(&mut self, len: usize) -> usize {
        self.number(field::JUNK_LEN, len as u32, [0]) as usize
    }

    /// Codes a header and the length of its frame. Gives nothing if either is impossible.
    pub fn header(&mut self, header: Option<Header>, len: usize) -> Option<(Header, usize)> {
        const SYNC: u32 = 0xffe0_0000;
        /// The bits that change within a recording: bit rate, padding and mode extension.
        const CHANGING: u32 = 0xf230;
        let (word, [last, before]) = (header.map_or(0, Header::word), self.headers);
        let format = last ^ self.number(field::FORMAT, (word ^ last) & !(SYNC | CHANGING), [0]);
        let (last_rate, last_mode) = (last >> 12 & 15, last >> 4 & 3);
        let contexts = [last_rate, context([last_rate, before >> 12 & 15]), self.last_begin / 32];
        let bit_rate = self.bits(field::BIT_RATE, word >> 12 & 15, 4, contexts);
        let contexts = [self.paddings & 7, self.paddings & 0x3ff_ffff];
        let padding = self.bits(field::PADDING, word >> 9 & 1, 1, contexts);
        let contexts = [last_mode, context([last_mode, before >> 4 & 3])];
        let mode = self.bits(field::MODE, word >> 4 & 3, 2, contexts);

        let word = SYNC | format & !CHANGING | bit_rate << 12 | padding << 9 | mode << 4;
        self.headers = [word, last];
        self.paddings = self.paddings << 1 | padding;
        let header = Header::new(word)?;
        let len = header.frame_len().unwrap_or_else(|| {
            let change = len.saturating_sub(header.padding()) ^ self.free_len;
            self.free_len ^= self.number(field::FREE_LEN, change as u32, [0]) as usize;
            self.free_len + header.padding()
        });
        (header.head_len()..=MAX_FRAME_LEN).contains(&len).then_some((header, len))
    }

    pub fn is_sound(&mut self, sound: bool) -> bool {
        let sound = self.flag(field::IS_SOUND, sound, [self.sound_frames & 3]);
        self.sound_frames = self.sound_frames << 1 | u32::from(sound);
        sound
    }

    pub fn unsound_head(&mut self, head: &mut [u8]) {
        self.fields.bytes(&mut self.coder, field::UNSOUND_HEAD, 0, head);
    }

    /// `free` whole bytes lie between the last main data and the frame's slot.
    pub fn main_data_begin(&mut self, frame: &mut Frame, free: usize) {
        let (begin, free) = (&mut frame.side.main_data_begin, free as u32);
        let contexts = [self.gaps & 7, context([free.min(1024) / 8, self.headers[0] >> 12])];
        let has_gap = self.flag(field::HAS_GAP, *begin != free, contexts);
        let width = FrameSide::begin_width(frame.header);
        let contexts = [self.headers[0] >> 9, self.last_begin];
        *begin = if has_gap { self.bits(field::BEGIN, *begin, width, contexts) } else { free };
        self.gaps = self.gaps << 1 | u32::from(has_gap);
        self.last_begin = *begin;
    }

    /// Codes bits of the reservoir that belong to no frame. Both sides know how many.
    pub fn gap(&mut self, gap: &mut Bits) {
        self.kept_bits(gap.len.min(64) as u32 / 8, gap);
    }

    /// Codes all but the header and `main_data_begin`. Gives nothing if the frame is impossible.
    pub fn frame(&mut self, frame: &mut Frame) -> Option<()> {
        if frame.header.crc_len() > 0 {
            frame.crc_error = self.number(field::CRC_ERROR, frame.crc_error.into(), [0]) as u16;
        }
        frame.side.private_bits = self.number(field::PRIVATE_BITS, frame.side.private_bits, [0]);
        for (granule, channel) in frame.places() {
            let quantiser = self.quantiser(frame, granule, channel)?;
            let side = &mut frame.side.sides[granule][channel];
            let content = &mut frame.granules[granule][channel];
            self.lines(frame.header, channel, side, &quantiser, &mut content.lines)?;
            self.layout(frame.header.bands(), side, content)?;
            self.channels[channel].side = *side;
        }
        Some(())
    }

    fn kept_bits(&mut self, kind: u32, bits: &mut Bits) {
        bits.pieces.resize(bits.len.div_ceil(8), 0);
        let (whole, last) = bits.pieces.split_at_mut(bits.len / 8);
        self.fields.bytes(&mut self.coder, field::BYTES, kind, whole);
        if let [last] = last {
            let (width, before) =
                (bits.len as u32 % 8, whole.last().map_or(256, |&byte| byte.into()));
            *last = self.bits(field::LAST_BITS, (*last).into(), width, [kind, before]) as u8;
        }
    }

    fn flag<const N: usize>(&mut self, field: u8, value: bool, contexts: [u32; N]) -> bool {
        self.fields.flag(&mut self.coder, field, value, contexts)
    }

    fn bits<const N: usize>(
        &mut self,
        field: u8,
        value: u32,
        width: u32,
        contexts: [u32; N],
    ) -> u32 {
        self.fields.bits(&mut self.coder, field, value, width, contexts)
    }

    fn number<const N: usize>(&mut self, field: u8, value: u32, contexts: [u32; N]) -> u32 {
        self.fields.number(&mut self.coder, field, value, contexts)
    }

    /// Codes `value`, which is below 2^16, as its distance from `base`. Gives nothing if that leads
    /// below zero or to `limit`.
    fn near<const N: usize>(
        &mut self,
        field: u8,
        value: u32,
        base: u32,
        limit: u32,
        contexts: [u32; N],
    ) -> Option<u32> {
        let distance =
            self.fields.signed(&mut self.coder, field, value as i32 - base as i32, contexts);
        base.checked_add_signed(distance).filter(|&value| value < limit)
    }
}
