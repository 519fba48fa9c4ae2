//! The four bytes that start a frame.

use crate::bands::Bands;

pub const HEADER_LEN: usize = 4;
pub const CRC_LEN: usize = 2;

/// No frame is longer: 640 kbit/s at 32 kHz, which only the free format reaches.
pub const MAX_FRAME_LEN: usize = 2881;

/// Kilobits a second, by the index in the header, for MPEG-2 and 2.5 and for MPEG-1.
const BIT_RATES: [[u16; 15]; 2] = [
    [0, 8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160],
    [0, 32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320],
];
const SAMPLE_RATES: [usize; 9] = [44100, 48000, 32000, 22050, 24000, 16000, 11025, 12000, 8000];

/// The header of a layer III frame, with no reserved value in a field that matters.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Header(u32);

impl Header {
    #[inline]
    pub fn new(word: u32) -> Option<Self> {
        let header = Self(word);
        let is_layer_3 = word & 0xffe6_0000 == 0xffe2_0000;
        let reserved = header.version() == 1 || header.bit_rate() == 15 || header.field(10, 2) == 3;
        (is_layer_3 && !reserved).then_some(header)
    }

    #[inline]
    pub fn at(data: &[u8], at: usize) -> Option<Self> {
        Self::new(u32::from_be_bytes(*data.get(at..)?.first_chunk()?))
    }

    pub fn word(self) -> u32 {
        self.0
    }

    pub fn is_mpeg_1(self) -> bool {
        self.version() == 3
    }

    pub fn crc_len(self) -> usize {
        if self.field(16, 1) == 0 { CRC_LEN } else { 0 }
    }

    pub fn padding(self) -> usize {
        self.field(9, 1)
    }

    pub fn channels(self) -> usize {
        if self.field(6, 2) == 3 { 1 } else { 2 }
    }

    pub fn granules(self) -> usize {
        if self.is_mpeg_1() { 2 } else { 1 }
    }

    pub fn is_mid_side(self) -> bool {
        self.is_joint() && self.field(5, 1) == 1
    }

    pub fn is_intensity(self) -> bool {
        self.is_joint() && self.field(4, 1) == 1
    }

    pub fn bands(self) -> &'static Bands {
        Bands::of(self.sample_rate())
    }

    /// The bytes before the main data: this header, the CRC and the side information.
    pub fn head_len(self) -> usize {
        let side_len = [[9, 17], [17, 32]][usize::from(self.is_mpeg_1())][self.channels() - 1];
        HEADER_LEN + self.crc_len() + side_len
    }

    /// The length of the frame. In the free format only the next header tells.
    #[inline]
    pub fn frame_len(self) -> Option<usize> {
        let kilobits = usize::from(BIT_RATES[usize::from(self.is_mpeg_1())][self.bit_rate()]);
        let len = 72_000 * self.granules() * kilobits / SAMPLE_RATES[self.sample_rate()];
        (kilobits > 0).then_some(len + self.padding())
    }

    /// Whether the two can belong to one recording.
    #[inline]
    pub fn resembles(self, other: Self) -> bool {
        const VERSION_AND_SAMPLE_RATE: u32 = 0x0018_0c00;
        (self.0 ^ other.0) & VERSION_AND_SAMPLE_RATE == 0
            && (self.bit_rate() == 0) == (other.bit_rate() == 0)
            && self.channels() == other.channels()
    }

    /// The CRC of a frame with this header and this side information.
    pub fn crc(self, side: &[u8]) -> u16 {
        const POLYNOMIAL: u16 = 0x8005;
        let mut crc = u16::MAX;
        for &byte in self.0.to_be_bytes()[2..].iter().chain(side) {
            crc ^= u16::from(byte) << 8;
            for _ in 0..u8::BITS {
                crc = (crc << 1) ^ ((crc >> 15) * POLYNOMIAL);
            }
        }
        crc
    }

    fn version(self) -> usize {
        self.field(19, 2)
    }

    fn bit_rate(self) -> usize {
        self.field(12, 4)
    }

    fn sample_rate(self) -> usize {
        [6, 0, 3, 0][self.version()] + self.field(10, 2)
    }

    fn is_joint(self) -> bool {
        self.field(6, 2) == 1
    }

    fn field(self, shift: u32, width: u32) -> usize {
        (self.0 >> shift & ((1 << width) - 1)) as usize
    }
}
