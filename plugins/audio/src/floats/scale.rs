//! The way from floats to integers and details, and back.

use arc_coding::bits::{BitReader, BitWriter};
use arc_coding::bytes::{ByteReader, put_varint};
use arc_coding::float::Float;
use arc_plugin_api::{Error, Result};

use crate::pcm::Format;
use crate::span::{SPAN_FRAMES, fold_sign, unfold_sign};

/// How one channel of a span is kept, in two bits.
const EXACT: u64 = 0;
const CUT: u64 = 1;
const SAME: u64 = 2;
/// The bits that say how many low bits are clear.
const COUNT_BITS: u32 = 6;

/// The bits of a step. A double that was divided by a 24-bit number needs 78 to be rounded alike.
pub const STEP_BITS: u32 = 95;
/// Beyond the exponents of all floats.
const MAX_EXPONENT: i32 = 1200;

/// How integers stand for floats.
#[derive(Clone, Copy)]
pub struct Scale {
    pub(super) float: Float,
    /// In an exact span, a float is the one nearest to its integer times `step` times 2^`exponent`.
    pub(super) step: u128,
    pub(super) exponent: i32,
    /// In any other, its integer is how many times it holds 2^`unit`.
    pub(super) unit: i32,
}

impl Scale {
    pub fn write(self, params: &mut Vec<u8>) {
        let (high, low) = ((self.step >> u64::BITS) as u64, self.step as u64);
        for field in [high, low, fold_sign(self.exponent).into(), fold_sign(self.unit).into()] {
            put_varint(params, field);
        }
    }

    pub fn read(params: &mut ByteReader<'_>, float: Float) -> Result<Self> {
        let high = params.bounded((1 << (STEP_BITS - u64::BITS)) - 1, "a step")?;
        let step = (high as u128) << u64::BITS | u128::from(params.varint()?);
        let mut exponent = || {
            let folded = params.bounded(2 * MAX_EXPONENT as usize, "an exponent")?;
            Ok(unfold_sign(folded as u32))
        };
        Ok(Self { float, step, exponent: exponent()?, unit: exponent()? })
    }

    fn multiple(self, integer: i32) -> u64 {
        self.float.round(i128::from(integer) * self.step as i128, self.exponent)
    }

    /// The integer whose [`multiple`](Self::multiple) is `word`, if there is one.
    pub(super) fn exact(self, word: u64) -> Option<i32> {
        let (significand, exponent) = self.float.split(word)?;
        let (significand, shift) = (u128::from(significand), exponent + 1 - self.exponent);
        if significand > 0 && shift > significand.leading_zeros() as i32 {
            return None;
        }
        let halves =
            significand.unbounded_shl(shift.max(0) as u32).unbounded_shr((-shift).max(0) as u32);
        let size = i64::try_from((halves / self.step).div_ceil(2)).ok()?;
        let integer =
            i32::try_from(if word & self.float.sign() == 0 { size } else { -size }).ok()?;
        (self.multiple(integer) == word).then_some(integer)
    }

    /// The whole units of `word`, or zero if it has too many.
    fn cut(self, word: u64) -> i32 {
        let units = self.float.units(word, self.unit).and_then(|units| i32::try_from(units).ok());
        if word & self.float.sign() == 0 { units.unwrap_or(0) } else { -units.unwrap_or(0) }
    }

    /// The word nearest to zero that is [`cut`](Self::cut) to `integer`, and its bits that are
    /// open.
    fn floor(self, integer: i32) -> (u64, u32) {
        let (size, open_bits) = self.float.floor(integer.unsigned_abs().into(), self.unit);
        (if integer < 0 { self.float.sign() | size } else { size }, open_bits)
    }

    /// The frames with an integer in place of each float, and the details.
    pub fn split(self, format: Format, frames: &[u8]) -> (Vec<u8>, Vec<u8>) {
        let integral = format.integral();
        let mut integers = vec![0; frames.len() / format.width * integral.width];
        let mut details = BitWriter::new();
        let spans = frames.chunks(SPAN_FRAMES * format.frame_len());
        for (frames, integers) in spans.zip(integers.chunks_mut(SPAN_FRAMES * integral.frame_len()))
        {
            let (mut previous, mut plane) = (Vec::new(), Vec::new());
            for channel in 0..format.channels {
                let words: Vec<u64> =
                    format.words(frames).skip(channel).step_by(format.channels).collect();
                if words == previous {
                    details.put(SAME, 2);
                } else if let Some(exact) = words.iter().map(|&word| self.exact(word)).collect() {
                    details.put(EXACT, 2);
                    plane = exact;
                } else {
                    details.put(CUT, 2);
                    plane = words.iter().map(|&word| self.cut(word)).collect();
                    self.put_open_bits(&words, &plane, &mut details);
                }
                integral.pack(&plane, channel, integers);
                previous = words;
            }
        }
        (integers, details.finish())
    }

    fn put_open_bits(self, words: &[u64], integers: &[i32], details: &mut BitWriter) {
        // Floats that were narrower have clear bits at the end of each mantissa. Those that were
        // wide integers have them below some depth.
        let (mut clear, mut depth) = (self.float.mantissa_bits(), 0);
        for (word, &integer) in words.iter().zip(integers).filter(|(_, integer)| **integer != 0) {
            clear = clear.min(word.trailing_zeros());
            depth = depth.max(self.floor(integer).1.saturating_sub(word.trailing_zeros()));
        }
        details.put(clear.into(), COUNT_BITS);
        details.put(depth.into(), COUNT_BITS);
        for (&word, &integer) in words.iter().zip(integers) {
            if integer != 0 {
                let open_bits = self.floor(integer).1;
                let count = open_bits.saturating_sub(clear).min(depth);
                details.put((word >> (open_bits - count)) % (1 << count), count);
            } else if word == 0 {
                details.put(0, 1);
            } else {
                details.put(1, 1);
                details.put(word >> u32::BITS, self.float.bits() - u32::BITS);
                details.put(word % (1 << u32::BITS), u32::BITS);
            }
        }
    }

    /// Undoes [`split`](Self::split).
    pub fn join(
        self,
        format: Format,
        integers: &[u8],
        details: &[u8],
        frames: &mut [u8],
    ) -> Result<()> {
        let integral = format.integral();
        let mut details = BitReader::new(details);
        let (mut plane, mut words) = (Vec::new(), Vec::new());
        let spans = frames.chunks_mut(SPAN_FRAMES * format.frame_len());
        for (frames, integers) in spans.zip(integers.chunks(SPAN_FRAMES * integral.frame_len())) {
            for channel in 0..format.channels {
                integral.unpack(integers, channel, &mut plane);
                match details.take(2) {
                    EXACT => words = plane.iter().map(|&integer| self.multiple(integer)).collect(),
                    CUT => words = self.take_open_bits(&plane, &mut details),
                    SAME if channel > 0 => {}
                    _ => return Err(Error::corrupt("a span's floats are kept in an unknown way")),
                }
                let fields =
                    frames.chunks_exact_mut(format.width).skip(channel).step_by(format.channels);
                for (field, &word) in fields.zip(&words) {
                    format.endian().write(field, word);
                }
            }
        }
        details.finish()
    }

    fn take_open_bits(self, integers: &[i32], details: &mut BitReader<'_>) -> Vec<u64> {
        let (clear, depth) = (details.take(COUNT_BITS) as u32, details.take(COUNT_BITS) as u32);
        let word = |&integer: &i32| {
            if integer != 0 {
                let (floor, open_bits) = self.floor(integer);
                let count = open_bits.saturating_sub(clear).min(depth);
                floor | details.take(count) << (open_bits - count)
            } else if details.take(1) == 0 {
                0
            } else {
                details.take(self.float.bits() - u32::BITS) << u32::BITS | details.take(u32::BITS)
            }
        };
        integers.iter().map(word).collect()
    }
}
