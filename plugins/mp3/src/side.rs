//! The side information of a frame, which says how to read its main data.

use arc_coding::bits::{BitReader, BitWriter};

use crate::bands::{Bands, LINES, LONG_BANDS, WINDOWS};
use crate::header::Header;

/// The side information of one channel in one granule. The fields have the standard's names.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Side {
    pub part2_3_length: u32,
    pub big_values: u32,
    pub global_gain: u32,
    pub scalefac_compress: u32,
    pub window_switching: u32,
    pub block_type: u32,
    pub mixed_block: u32,
    pub table_select: [u32; 3],
    pub subblock_gain: [u32; WINDOWS],
    pub region0_count: u32,
    pub region1_count: u32,
    pub preflag: u32,
    pub scalefac_scale: u32,
    pub count1table_select: u32,
}

impl Side {
    pub fn is_short(&self) -> bool {
        self.block_type == 2
    }

    /// The number of lines that are coded in pairs.
    pub fn paired_lines(&self) -> usize {
        2 * self.big_values as usize
    }

    /// The lines at which the three regions of pairs start, and that at which the last one ends.
    pub fn regions(&self, bands: &Bands) -> [usize; 4] {
        let (second, third) = if self.is_short() {
            (WINDOWS * bands.short[3], LINES)
        } else if self.window_switching == 1 {
            (bands.long[8], LINES)
        } else {
            let second = self.region0_count as usize + 1;
            let third = second + self.region1_count as usize + 1;
            (bands.long[second], bands.long[third.min(LONG_BANDS)])
        };
        [0, second, third, LINES].map(|line| line.min(self.paired_lines()))
    }

    fn visit(&mut self, header: Header, field: &mut impl FnMut(&mut u32, u32)) {
        field(&mut self.part2_3_length, 12);
        field(&mut self.big_values, 9);
        field(&mut self.global_gain, 8);
        field(&mut self.scalefac_compress, if header.is_mpeg_1() { 4 } else { 9 });
        field(&mut self.window_switching, 1);
        if self.window_switching == 1 {
            field(&mut self.block_type, 2);
            field(&mut self.mixed_block, 1);
            self.table_select[..2].iter_mut().for_each(|table| field(table, 5));
            self.subblock_gain.iter_mut().for_each(|gain| field(gain, 3));
        } else {
            self.table_select.iter_mut().for_each(|table| field(table, 5));
            field(&mut self.region0_count, 4);
            field(&mut self.region1_count, 3);
        }
        field(&mut self.preflag, header.is_mpeg_1().into());
        field(&mut self.scalefac_scale, 1);
        field(&mut self.count1table_select, 1);
    }
}

/// The side information of a frame.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct FrameSide {
    pub main_data_begin: u32,
    pub private_bits: u32,
    pub scfsi: [u32; 2],
    /// By granule and channel.
    pub sides: [[Side; 2]; 2],
}

impl FrameSide {
    pub fn read(header: Header, bytes: &[u8]) -> Self {
        let (mut frame, mut reader) = (Self::default(), BitReader::new(bytes));
        frame.visit(header, |value, width| *value = reader.take(width) as u32);
        frame
    }

    /// Gives nothing if a field is too large for its place.
    pub fn write(mut self, header: Header) -> Option<Vec<u8>> {
        let (mut writer, mut fits) = (BitWriter::with_capacity(header.head_len()), true);
        self.visit(header, |value, width| {
            fits &= *value >> width == 0;
            writer.put(if fits { (*value).into() } else { 0 }, width);
        });
        fits.then(|| writer.finish())
    }

    /// The bits of `main_data_begin`.
    pub fn begin_width(header: Header) -> u32 {
        if header.is_mpeg_1() { 9 } else { 8 }
    }

    /// Calls `field` with each field and its width, in the order of the stream.
    fn visit(&mut self, header: Header, mut field: impl FnMut(&mut u32, u32)) {
        let channels = header.channels();
        field(&mut self.main_data_begin, Self::begin_width(header));
        if header.is_mpeg_1() {
            field(&mut self.private_bits, [5, 3][channels - 1]);
            self.scfsi[..channels].iter_mut().for_each(|scfsi| field(scfsi, 4));
        } else {
            field(&mut self.private_bits, channels as u32);
        }
        for granule in &mut self.sides[..header.granules()] {
            granule[..channels].iter_mut().for_each(|side| side.visit(header, &mut field));
        }
    }
}
