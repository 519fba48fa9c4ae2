//! The header of a frame.

use arc_coding::bytes::{ByteReader, Endian};

use super::checksum;

/// The first two bytes, but for the bit that says whether samples or frames are numbered.
const SYNC: u16 = 0xfff8;
const MAX_NUMBER_BITS: u32 = 36;

/// The fields as they are stored. Several spellings may mean the same.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Header {
    /// `number` is that of the first sample, and not that of the frame.
    pub numbers_samples: bool,
    pub size_code: u8,
    pub rate_code: u8,
    pub channel_code: u8,
    pub depth_code: u8,
    pub number: u64,
    /// What follows the number, for codes that say so. Otherwise zero.
    pub size_field: u16,
    pub rate_field: u16,
}

/// What the two subframes of a stereo frame hold. The side is left minus right.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stereo {
    Apart,
    LeftSide,
    SideRight,
    MidSide,
}

impl Header {
    /// The header that starts `bytes`, and its length.
    pub fn read(bytes: &[u8]) -> Option<(Self, usize)> {
        let &[first, second, third, fourth] = bytes.first_chunk()?;
        if u16::from_be_bytes([first, second & !1]) != SYNC || fourth & 1 != 0 {
            return None;
        }
        let mut fields = ByteReader::new(&bytes[4..]);
        let mut header = Self {
            numbers_samples: second & 1 == 1,
            size_code: third >> 4,
            rate_code: third & 15,
            channel_code: fourth >> 4,
            depth_code: fourth >> 1 & 7,
            number: read_number(&mut fields)?,
            ..Self::default()
        };
        header.size_field = Endian::Big.number(fields.take(header.size_len()).ok()?) as u16;
        header.rate_field = Endian::Big.number(fields.take(header.rate_len()).ok()?) as u16;
        let len = bytes.len() - fields.rest().len();
        let is_sound = header.is_valid() && fields.byte() == Ok(checksum::of_header(&bytes[..len]));
        is_sound.then_some((header, len + 1))
    }

    /// Whether every field has a value that a header can hold, and none a reserved one.
    fn is_valid(self) -> bool {
        let fits = |field: u16, len: usize| u32::from(field) >> (8 * len) == 0;
        self.size_code != 0
            && self.rate_code < 15
            && self.channel_code < 11
            && self.depth_code != 3
            && self.number >> MAX_NUMBER_BITS == 0
            && fits(self.size_field, self.size_len())
            && fits(self.rate_field, self.rate_len())
    }

    /// All but the channels and the number, which is what stays the same from frame to frame.
    pub fn spelling(self) -> u64 {
        let [size_field, rate_field] = [self.size_field, self.rate_field].map(u16::to_le_bytes);
        let codes = [
            self.size_code | self.rate_code << 4,
            self.depth_code | u8::from(self.numbers_samples) << 3,
        ];
        Endian::Little.number([codes, size_field, rate_field].as_flattened())
    }

    /// The header with this [`spelling`](Self::spelling), if there is one.
    pub fn spelt(spelling: u64, channel_code: u8, number: u64) -> Option<Self> {
        let header = Self {
            size_code: spelling as u8 & 15,
            rate_code: spelling as u8 >> 4,
            depth_code: (spelling >> 8) as u8 & 7,
            numbers_samples: spelling >> 11 & 1 == 1,
            size_field: (spelling >> 16) as u16,
            rate_field: (spelling >> 32) as u16,
            channel_code,
            number,
        };
        (header.is_valid() && header.spelling() == spelling).then_some(header)
    }

    pub fn to_bytes(self) -> Vec<u8> {
        let mut bytes = (SYNC | u16::from(self.numbers_samples)).to_be_bytes().to_vec();
        bytes.push(self.size_code << 4 | self.rate_code);
        bytes.push(self.channel_code << 4 | self.depth_code << 1);
        let more = continuations(self.number);
        let length_mark = if more == 0 { 0 } else { !(u8::MAX >> (more + 1)) };
        bytes.push(length_mark | (self.number >> (6 * more)) as u8);
        bytes.extend((0..more).rev().map(|index| 0x80 | (self.number >> (6 * index)) as u8 & 0x3f));
        bytes.extend(&self.size_field.to_be_bytes()[2 - self.size_len()..]);
        bytes.extend(&self.rate_field.to_be_bytes()[2 - self.rate_len()..]);
        bytes.push(checksum::of_header(&bytes));
        bytes
    }

    fn size_len(self) -> usize {
        match self.size_code {
            6 => 1,
            7 => 2,
            _ => 0,
        }
    }

    fn rate_len(self) -> usize {
        match self.rate_code {
            12 => 1,
            13 | 14 => 2,
            _ => 0,
        }
    }

    /// The samples of each channel.
    pub fn count(self) -> usize {
        match self.size_code {
            0 | 1 => 192,
            code @ 2..6 => 144 << code,
            6 | 7 => usize::from(self.size_field) + 1,
            code => 1 << code,
        }
    }

    pub fn channels(self) -> usize {
        if self.channel_code < 8 { usize::from(self.channel_code) + 1 } else { 2 }
    }

    pub fn stereo(self) -> Stereo {
        match self.channel_code {
            8 => Stereo::LeftSide,
            9 => Stereo::SideRight,
            10 => Stereo::MidSide,
            _ => Stereo::Apart,
        }
    }

    /// The bits of a sample, unless only the file's metadata says.
    pub fn depth(self) -> Option<u32> {
        [None, Some(8), Some(12), None, Some(16), Some(20), Some(24), Some(32)]
            [usize::from(self.depth_code)]
    }

    /// The number that the next frame should have.
    pub fn next_number(self) -> u64 {
        self.number + if self.numbers_samples { self.count() as u64 } else { 1 }
    }
}

impl Stereo {
    /// Whether the subframe of `channel` holds the side, which needs one more bit.
    pub fn is_side(self, channel: usize) -> bool {
        matches!((self, channel), (Self::SideRight, 0) | (Self::LeftSide | Self::MidSide, 1))
    }

    /// What the subframes hold for a left and a right sample.
    #[inline(always)]
    pub fn apply(self, [left, right]: [i64; 2]) -> [i64; 2] {
        match self {
            Self::Apart => [left, right],
            Self::LeftSide => [left, left - right],
            Self::SideRight => [left - right, right],
            Self::MidSide => [(left + right) >> 1, left - right],
        }
    }

    /// Undoes [`apply`](Self::apply).
    #[inline(always)]
    pub fn undo(self, [first, second]: [i64; 2]) -> [i64; 2] {
        match self {
            Self::Apart => [first, second],
            Self::LeftSide => [first, first - second],
            Self::SideRight => [first + second, second],
            Self::MidSide => {
                let right = first - (second >> 1);
                [right + second, right]
            }
        }
    }
}

/// A number in the manner of UTF-8, if it is spelt in the fewest bytes.
fn read_number(fields: &mut ByteReader<'_>) -> Option<u64> {
    let first = fields.byte().ok()?;
    let more = match first.leading_ones() {
        0 => return Some(first.into()),
        1 | 8 => return None,
        len => len - 1,
    };
    let mut number = u64::from(first & u8::MAX >> (more + 1));
    for _ in 0..more {
        let byte = fields.byte().ok().filter(|byte| byte >> 6 == 2)?;
        number = number << 6 | u64::from(byte & 0x3f);
    }
    (continuations(number) == more).then_some(number)
}

/// The bytes after the first that `number` needs. Each has room for five more bits.
fn continuations(number: u64) -> u32 {
    if number < 0x80 { 0 } else { (number.ilog2() - 1) / 5 }
}
