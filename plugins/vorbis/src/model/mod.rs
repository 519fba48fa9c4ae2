//! Predicts and codes pages and packets. Each method serves both directions: the encoder passes what
//! is to be written, and the decoder passes blanks, which are filled in.

mod floors;
mod pages;
mod residues;

use arc_coding::range::RangeCoder;
use arc_coding::spectrum::{Effort, Fields, Spectra, context};

use crate::packet::Packet;
use crate::setup::Setup;
use floors::FloorHistory;
pub use pages::MAX_STREAMS;
use pages::Stream;

/// The fields of the side information. Their numbers are part of the bitstream.
mod field {
    pub const PAGE_COUNT: u8 = 0;
    pub const JUNK_LEN: u8 = 1;
    pub const STREAM: u8 = 2;
    pub const FLAGS: u8 = 3;
    pub const LACING_LEN: u8 = 4;
    pub const SURPRISE: u8 = 5;
    pub const KIND: u8 = 6;
    pub const SETUP: u8 = 7;
    pub const LITERAL_LEN: u8 = 8;
    pub const FILLING: u8 = 9;
    pub const TAIL_LEN: u8 = 10;
    pub const TAIL: u8 = 11;
    pub const MODE: u8 = 12;
    pub const WINDOW: u8 = 13;
    pub const IS_USED: u8 = 14;
    pub const FIRST_POSTS: u8 = 15;
    pub const POST: u8 = 16;
    pub const CHOICE: u8 = 17;
    pub const CLASS: u8 = 18;
    pub const REFINEMENT: u8 = 19;
}

/// How a packet is coded.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Audio,
    /// It is among the literals.
    Literal,
    /// It is in the library.
    Setup,
    /// It is among the literals, and no lacing value ends it.
    Unfinished,
}

/// What is remembered of a channel's last block of one size.
#[derive(Clone, Debug, Default)]
struct Channel {
    floor: FloorHistory,
    /// Those of the vector that it came first in: the last, and the average in sixteenths.
    classes: Vec<(u8, u16)>,
}

#[derive(Debug)]
pub struct Model<C> {
    coder: C,
    fields: Fields,
    spectra: Spectra,
    /// The latest first.
    streams: [Stream; MAX_STREAMS],
    /// For short blocks and for long ones.
    channels: [[Channel; Spectra::MAX_CHANNELS]; 2],
    setup: u32,
    /// The latest, a byte each, the last in the lowest.
    kinds: u32,
    blocks: u32,
    /// The latest, a bit each.
    used_floors: u32,
}

impl<C: RangeCoder> Model<C> {
    pub fn new(coder: C, effort: Effort) -> Self {
        Self {
            coder,
            fields: Fields::default(),
            spectra: Spectra::new(effort),
            streams: std::array::from_fn(Stream::new),
            channels: Default::default(),
            setup: 0,
            kinds: 0,
            blocks: 0,
            used_floors: 0,
        }
    }

    pub fn coder(&self) -> &C {
        &self.coder
    }

    pub fn into_coder(self) -> C {
        self.coder
    }

    pub fn kind(&mut self, kind: Kind) -> Kind {
        let contexts = [self.kinds & 0xffff, self.streams[0].slot as u32];
        let number = self.fields.count(&mut self.coder, field::KIND, kind as u32, 3, contexts);
        self.kinds = self.kinds << 8 | number;
        [Kind::Audio, Kind::Literal, Kind::Setup, Kind::Unfinished][number as usize]
    }

    pub fn setup_number(&mut self, number: usize) -> usize {
        self.setup ^= self.number(field::SETUP, number as u32 ^ self.setup, [self.kinds & 0xffff]);
        self.setup as usize
    }

    /// Codes how many literals come as they are, and how many after them stand for base64.
    pub fn literal_lens(&mut self, plain: usize, picture: Option<usize>) -> (usize, Option<usize>) {
        let plain = self.number(field::LITERAL_LEN, plain as u32, [self.kinds & 0xffff]);
        let picture =
            self.number(field::LITERAL_LEN, picture.map_or(0, |len| len as u32 + 1), [u32::MAX]);
        (plain as usize, (picture as usize).checked_sub(1))
    }

    /// Codes the bits that fill a packet's last byte, and at most `max_len` bytes after it.
    pub fn tail(&mut self, filling: u32, tail: &mut Vec<u8>, max_len: usize) -> Option<u32> {
        let filling = self.number(field::FILLING, filling, [0]);
        let len = self.number(field::TAIL_LEN, tail.len() as u32, [self.setup]) as usize;
        (len <= max_len).then(|| tail.resize(len, 0))?;
        self.fields.bytes(&mut self.coder, field::TAIL, 0, tail);
        Some(filling)
    }

    /// Gives nothing if the packet is impossible.
    pub fn audio(&mut self, setup: &Setup, packet: &mut Packet) -> Option<()> {
        let contexts = [self.blocks & 0xff, self.blocks];
        let most = setup.modes.len() as u32 - 1;
        packet.mode = self.fields.count(&mut self.coder, field::MODE, packet.mode, most, contexts);
        let mode = setup.modes[packet.mode as usize];
        if mode.long {
            packet.window =
                self.fields.bits(&mut self.coder, field::WINDOW, packet.window, 2, contexts);
        }
        self.blocks = self.blocks << 8 | packet.mode << 2 | packet.window;
        self.streams[0].start_block(mode.lines);

        let mapping = &setup.mappings[mode.mapping];
        for (channel, (curve, &floor)) in packet.curves.iter_mut().zip(&mapping.floors).enumerate()
        {
            let contexts = [context([self.used_floors & 0xff, channel as u32])];
            curve.is_used =
                self.fields.flag(&mut self.coder, field::IS_USED, curve.is_used, contexts);
            self.used_floors = self.used_floors << 1 | u32::from(curve.is_used);
            if curve.is_used {
                self.floor(setup, &setup.floors[floor], mode, channel, curve)?;
            }
        }
        let mut done = 0;
        for submap in &mapping.submaps {
            if C::DECODES {
                packet.vectors.extend(packet.blank_vectors(setup, mapping, submap));
            }
            let mut before = None;
            for vector in packet.vectors[done..]
                .iter_mut()
                .take_while(|vector| submap.has(vector.channels[0]))
            {
                self.vector(setup, &setup.residues[submap.residue], mode, vector, before);
                (before, done) = (vector.channels.last().copied(), done + 1);
            }
        }
        Some(())
    }

    fn number<const N: usize>(&mut self, field: u8, value: u32, contexts: [u32; N]) -> u32 {
        self.fields.number(&mut self.coder, field, value, contexts)
    }
}
