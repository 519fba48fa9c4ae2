//! How samples are laid out in bytes.

use arc_coding::bytes::{ByteReader, Endian};
use arc_coding::float::Float;
use arc_plugin_api::{Error, Result};

/// The most channels in a frame: 7.1 surround.
pub const MAX_CHANNELS: usize = 8;
/// The most bytes in an integer sample.
const MAX_WIDTH: usize = 4;

/// The flags of a format, above the three bits of its width.
const BIG_ENDIAN: u8 = 8;
const UNSIGNED: u8 = 16;
const FLOAT: u8 = 32;

/// Interleaved samples. A frame is one sample of each channel.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Format {
    pub channels: usize,
    /// Bytes in a sample.
    pub width: usize,
    pub big_endian: bool,
    /// Silence is the middle of the range, as in 8-bit WAV.
    pub unsigned: bool,
    /// The samples are floats. An engine sees them only as the [`integral`](Self::integral) format.
    pub float: Option<Float>,
}

impl Format {
    /// The format, if the codec handles it.
    pub fn new(channels: usize, width: usize, big_endian: bool, unsigned: bool) -> Option<Self> {
        let handled = (1..=MAX_CHANNELS).contains(&channels) && (1..=MAX_WIDTH).contains(&width);
        handled.then_some(Self { channels, width, big_endian, unsigned, float: None })
    }

    /// A format of floats, if the codec handles it.
    pub fn of_floats(channels: usize, width: usize, big_endian: bool) -> Option<Self> {
        let float = match width {
            4 => Float::SINGLE,
            8 => Float::DOUBLE,
            _ => return None,
        };
        Some(Self {
            width,
            float: Some(float),
            ..Self::new(channels, MAX_WIDTH, big_endian, false)?
        })
    }

    /// The format of the integers that stand for these samples.
    pub fn integral(self) -> Self {
        Self { width: self.width.min(MAX_WIDTH), float: None, ..self }
    }

    pub fn write(self, params: &mut Vec<u8>) {
        let flags = [
            (BIG_ENDIAN, self.big_endian),
            (UNSIGNED, self.unsigned),
            (FLOAT, self.float.is_some()),
        ];
        let flags: u8 = flags.iter().filter(|(_, is_set)| *is_set).map(|(flag, _)| flag).sum();
        params.extend([self.channels as u8, (self.width % 8) as u8 | flags]);
    }

    pub fn read(params: &mut ByteReader<'_>) -> Result<Self> {
        let (channels, layout) = (usize::from(params.byte()?), params.byte()?);
        let (width, big_endian) = (usize::from(layout % 8), layout & BIG_ENDIAN != 0);
        let format = match layout / UNSIGNED * UNSIGNED {
            0 => Self::new(channels, width, big_endian, false),
            UNSIGNED => Self::new(channels, width, big_endian, true),
            FLOAT => Self::of_floats(channels, if width == 0 { 8 } else { width }, big_endian),
            _ => None,
        };
        format.ok_or_else(|| Error::corrupt("the sample format is out of range"))
    }

    pub fn endian(self) -> Endian {
        if self.big_endian { Endian::Big } else { Endian::Little }
    }

    /// The bits of each sample of `frames`.
    pub fn words(self, frames: &[u8]) -> impl Iterator<Item = u64> {
        let word =
            move |index: usize| self.endian().number(&frames[index * self.width..][..self.width]);
        (0..frames.len() / self.width).map(word)
    }

    pub fn frame_len(self) -> usize {
        self.channels * self.width
    }

    /// Bits in a sample.
    pub fn bits(self) -> u32 {
        self.width as u32 * 8
    }

    /// Replaces `samples` with those of one channel of `frames`.
    pub fn unpack(self, frames: &[u8], channel: usize, samples: &mut Vec<i32>) {
        samples.clear();
        match self.width {
            1 => self.unpack_as::<1>(frames, channel, samples),
            2 => self.unpack_as::<2>(frames, channel, samples),
            3 => self.unpack_as::<3>(frames, channel, samples),
            _ => self.unpack_as::<4>(frames, channel, samples),
        }
    }

    /// Stores the low bits of `samples` as one channel of `frames`.
    pub fn pack(self, samples: &[i32], channel: usize, frames: &mut [u8]) {
        match self.width {
            1 => self.pack_as::<1>(samples, channel, frames),
            2 => self.pack_as::<2>(samples, channel, frames),
            3 => self.pack_as::<3>(samples, channel, frames),
            _ => self.pack_as::<4>(samples, channel, frames),
        }
    }

    fn unpack_as<const WIDTH: usize>(self, frames: &[u8], channel: usize, samples: &mut Vec<i32>) {
        let spare = u32::BITS - 8 * WIDTH as u32;
        let frames = frames.as_chunks::<WIDTH>().0.chunks_exact(self.channels);
        samples.extend(frames.map(|frame| {
            let mut bytes = [0; MAX_WIDTH];
            bytes[..WIDTH].copy_from_slice(&frame[channel]);
            let word = i32::from_le_bytes(bytes);
            let at_top = if self.big_endian { word.swap_bytes() } else { word << spare };
            (at_top ^ self.sign_flip()) >> spare
        }));
    }

    fn pack_as<const WIDTH: usize>(self, samples: &[i32], channel: usize, frames: &mut [u8]) {
        let spare = u32::BITS - 8 * WIDTH as u32;
        let frames = frames.as_chunks_mut::<WIDTH>().0.chunks_exact_mut(self.channels);
        for (frame, sample) in frames.zip(samples) {
            let at_top = sample << spare ^ self.sign_flip();
            let word = if self.big_endian { at_top.swap_bytes() } else { at_top >> spare };
            frame[channel].copy_from_slice(&word.to_le_bytes()[..WIDTH]);
        }
    }

    fn sign_flip(self) -> i32 {
        if self.unsigned { i32::MIN } else { 0 }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn byte_order_and_sign_are_honoured() {
        let cases: [(_, _, &[u8], _); 4] = [
            (false, true, &[0x7f], -1),
            (false, false, &[0x01, 0x80], -0x7fff),
            (true, false, &[0xff, 0xfe, 0x00], -0x200),
            (true, true, &[0x80, 0, 1, 2], 0x102),
        ];
        for (big_endian, unsigned, bytes, value) in cases {
            let format = Format::new(1, bytes.len(), big_endian, unsigned).unwrap();
            let (mut samples, mut packed) = (Vec::new(), vec![0; bytes.len()]);
            format.unpack(bytes, 0, &mut samples);
            assert_eq!(samples, [value]);
            format.pack(&samples, 0, &mut packed);
            assert_eq!(packed, bytes);
        }
    }
}
