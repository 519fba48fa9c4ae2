//! A binary arithmetic coder, for models that predict one bit at a time.
//!
//! The range is kept in 64 bits and refilled 32 at a time. So the split is exact to one part in
//! 2^16 even for the most skewed probability, and the refill, whose branch is hard to predict,
//! comes a quarter as often as in a bytewise coder.

/// Probabilities are fixed point with this many bits.
pub const PROBABILITY_BITS: u32 = 16;

/// The range is refilled when it falls below this.
const REFILL_BELOW: u64 = 1 << 32;

/// Either direction of the coder, so that one model function serves both.
pub trait BitCoder {
    /// Whether [`code`](Self::code) reads bits rather than writes them.
    const DECODES: bool;

    /// Codes one bit that is 1 with probability `p_one` / 65536, and returns it. The encoder writes
    /// `bit`; the decoder ignores it. `p_one` must lie in `1..=65535`.
    fn code(&mut self, bit: bool, p_one: u32) -> bool;

    /// Codes the low `count` bits of `value`, highest first, at one bit each, and returns them.
    #[inline]
    fn code_raw(&mut self, value: u32, count: u32) -> u32 {
        const HALF: u32 = 1 << (PROBABILITY_BITS - 1);
        (0..count)
            .rev()
            .fold(0, |bits, at| bits << 1 | u32::from(self.code(value >> at & 1 == 1, HALF)))
    }
}

/// Turns bits and their probabilities into bytes.
#[derive(Clone, Debug)]
pub struct BinaryEncoder {
    low: u64,
    pub(crate) range: u64,
    out: Vec<u8>,
}

impl Default for BinaryEncoder {
    fn default() -> Self {
        Self { low: 0, range: u64::MAX, out: Vec::new() }
    }
}

impl BinaryEncoder {
    /// An encoder that has written nothing.
    pub fn new() -> Self {
        Self::default()
    }

    /// Ends the stream with the fewest bytes that identify the final interval, given that the
    /// decoder reads zeros past the end.
    pub fn finish(mut self) -> Vec<u8> {
        let spare_bits = self.range.ilog2() / 8 * 8;
        self.raise_low(self.low.wrapping_neg() & ((1 << spare_bits) - 1));
        self.out.extend_from_slice(&self.low.to_be_bytes()[..8 - spare_bits as usize / 8]);
        self.out
    }

    /// Ends the stream with one more word of four bytes. The decoder reads exactly one word of zeros
    /// past the end.
    pub fn finish_word(mut self) -> Vec<u8> {
        self.narrow(REFILL_BELOW - 1, 1);
        self.out
    }

    /// Ends the stream with two more words, so that the decoder reads nothing past the end and can
    /// [tell](BinaryDecoder::is_damaged) a stream that is cut short.
    pub fn finish_whole(mut self) -> Vec<u8> {
        self.out.extend_from_slice(&self.low.to_be_bytes());
        self.out
    }

    /// Keeps the `width` values of the interval from `start` on.
    #[inline(always)]
    pub(crate) fn narrow(&mut self, start: u64, width: u64) {
        self.raise_low(start);
        self.range = width;
        if self.range < REFILL_BELOW {
            self.out.extend_from_slice(&((self.low >> 32) as u32).to_be_bytes());
            self.low <<= 32;
            self.range <<= 32;
        }
    }

    #[inline(always)]
    fn raise_low(&mut self, by: u64) {
        let carried;
        (self.low, carried) = self.low.overflowing_add(by);
        if carried {
            carry(&mut self.out);
        }
    }
}

/// Adds one to the big-endian number in `out`.
fn carry(out: &mut [u8]) {
    for byte in out.iter_mut().rev() {
        *byte = byte.wrapping_add(1);
        if *byte != 0 {
            break;
        }
    }
}

impl BitCoder for BinaryEncoder {
    const DECODES: bool = false;

    #[inline(always)]
    fn code(&mut self, bit: bool, p_one: u32) -> bool {
        debug_assert!((1..1 << PROBABILITY_BITS).contains(&p_one));
        let split = (self.range >> PROBABILITY_BITS) * u64::from(p_one);
        self.narrow(if bit { 0 } else { split }, if bit { split } else { self.range - split });
        bit
    }
}

/// Recovers the bits, given the same probabilities. Any input decodes to something.
#[derive(Clone, Debug)]
pub struct BinaryDecoder<'a> {
    /// How far the coded number lies above the bottom of the interval.
    pub(crate) offset: u64,
    pub(crate) range: u64,
    input: &'a [u8],
    missing_words: u32,
    /// The coded number has pointed where no encoder puts it.
    pub(crate) has_strayed: bool,
}

impl<'a> BinaryDecoder<'a> {
    /// Starts on the output of a [`BinaryEncoder`].
    #[inline]
    pub fn new(input: &'a [u8]) -> Self {
        let mut decoder =
            Self { offset: 0, range: u64::MAX, input, missing_words: 0, has_strayed: false };
        decoder.offset = decoder.next_word() << 32 | decoder.next_word();
        decoder
    }

    /// How many words of four bytes it has read that the input did not hold in full. A valid stream
    /// leaves out two at most, so a loop that may be long can give up at three.
    #[inline(always)]
    pub fn missing_words(&self) -> u32 {
        self.missing_words
    }

    /// Whether the input, so far, cannot be the output of [`BinaryEncoder::finish_whole`].
    #[inline(always)]
    pub fn is_damaged(&self) -> bool {
        self.has_strayed || self.missing_words > 0
    }

    /// Keeps the `width` values of the interval from `start` on.
    #[inline(always)]
    pub(crate) fn narrow(&mut self, start: u64, width: u64) {
        self.offset -= start;
        self.range = width;
        if self.range < REFILL_BELOW {
            self.offset = self.offset << 32 | self.next_word();
            self.range <<= 32;
        }
    }

    #[inline(always)]
    fn next_word(&mut self) -> u64 {
        if let Some((word, rest)) = self.input.split_first_chunk() {
            self.input = rest;
            return u32::from_be_bytes(*word).into();
        }
        std::hint::cold_path();
        self.missing_words = self.missing_words.saturating_add(1);
        let last = std::mem::take(&mut self.input);
        last.iter().zip([24, 16, 8]).map(|(&byte, shift)| u64::from(byte) << shift).sum()
    }
}

impl BitCoder for BinaryDecoder<'_> {
    const DECODES: bool = true;

    #[inline(always)]
    fn code(&mut self, _: bool, p_one: u32) -> bool {
        debug_assert!((1..1 << PROBABILITY_BITS).contains(&p_one));
        let split = (self.range >> PROBABILITY_BITS) * u64::from(p_one);
        let bit = self.offset < split;
        self.narrow(if bit { 0 } else { split }, if bit { split } else { self.range - split });
        bit
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn bits_come_back_and_cost_their_self_information() {
        let mut rng = fastrand::Rng::with_seed(1);
        for len in (0..300).chain([100_000]) {
            let message: Vec<(bool, u32)> = (0..len)
                .map(|_| {
                    let p_one = [1, 65535, rng.u32(1..65536)][rng.usize(..3)];
                    (rng.u32(..65536) < p_one || rng.u8(..) == 0, p_one)
                })
                .collect();
            let mut encoder = BinaryEncoder::new();
            let mut information = 0.0;
            for &(bit, p_one) in &message {
                encoder.code(bit, p_one);
                information -=
                    (f64::from(if bit { p_one } else { 65536 - p_one }) / 65536.0).log2();
            }
            let bytes = encoder.finish();
            assert!(bytes.len() as f64 <= information / 8.0 * 1.0001 + 2.0);
            let mut decoder = BinaryDecoder::new(&bytes);
            assert!(message.iter().all(|&(bit, p_one)| decoder.code(false, p_one) == bit));
        }
    }
}
