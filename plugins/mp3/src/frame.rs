//! A frame, taken apart.

use arc_coding::bits::BitWriter;

use crate::factors::Grouping;
use crate::granule::Granule;
use crate::header::{HEADER_LEN, Header};
use crate::reader::Reader;
use crate::side::FrameSide;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Frame {
    pub header: Header,
    /// By which bits the CRC is wrong.
    pub crc_error: u16,
    pub side: FrameSide,
    /// By granule and channel.
    pub granules: [[Granule; 2]; 2],
}

impl Frame {
    pub fn empty(header: Header) -> Self {
        Self { header, crc_error: 0, side: FrameSide::default(), granules: Default::default() }
    }

    /// Reads the frame that starts with `head`.
    ///
    /// `reservoir` has the slots of all frames up to this one, whose own starts at `slot`. Other
    /// frames have taken its first `taken` bits. Gives the bits that the main data starts and ends
    /// at too, or nothing if it is damaged or lies elsewhere.
    pub fn read(
        header: Header,
        head: &[u8],
        reservoir: &[u8],
        slot: usize,
        taken: usize,
    ) -> Option<(Self, [usize; 2])> {
        let (crc, side) = head[HEADER_LEN..].split_at(header.crc_len());
        let mut frame = Self::empty(header);
        frame.crc_error =
            crc.try_into().map_or(0, |crc| u16::from_be_bytes(crc) ^ header.crc(side));
        frame.side = FrameSide::read(header, side);

        let start = slot.checked_sub(frame.side.main_data_begin as usize)?;
        if 8 * start < taken {
            return None;
        }
        let mut reader = Reader::new(reservoir, 8 * start);
        for (granule, channel) in frame.places() {
            let (side, grouping) =
                (&frame.side.sides[granule][channel], frame.grouping(granule, channel));
            frame.granules[granule][channel] =
                Granule::read(&mut reader, side, &grouping, header.bands())?;
        }
        let end = reader.position();
        (end <= 8 * reservoir.len()).then_some((frame, [8 * start, end]))
    }

    /// Appends the main data to `reservoir`, and gives the bytes between the header and the slot.
    /// Gives nothing if the fields contradict each other.
    pub fn write(&mut self, reservoir: &mut BitWriter) -> Option<Vec<u8>> {
        for (granule, channel) in self.places() {
            let (start, grouping) = (reservoir.bit_len(), self.grouping(granule, channel));
            let side = &mut self.side.sides[granule][channel];
            self.granules[granule][channel].write(
                reservoir,
                side,
                &grouping,
                self.header.bands(),
            )?;
            side.part2_3_length = (reservoir.bit_len() - start) as u32;
        }
        let side = self.side.write(self.header)?;
        if self.header.crc_len() == 0 {
            return Some(side);
        }
        Some([&(self.header.crc(&side) ^ self.crc_error).to_be_bytes(), &side[..]].concat())
    }

    /// Each granule and channel, in the order of the stream.
    pub fn places(&self) -> impl Iterator<Item = (usize, usize)> + use<> {
        let channels = self.header.channels();
        (0..self.header.granules() * channels).map(move |at| (at / channels, at % channels))
    }

    /// The groups of factors that this granule may take from the one before.
    pub fn scfsi(&self, granule: usize, channel: usize) -> u32 {
        if granule == 1 { self.side.scfsi[channel] } else { 0 }
    }

    fn grouping(&self, granule: usize, channel: usize) -> Grouping {
        let side = &self.side.sides[granule][channel];
        let choice = Grouping::choice(self.header, channel, side);
        Grouping::new(self.header, channel, side, choice, self.scfsi(granule, channel))
    }
}
