//! The range coder as `image` uses it.

use arc_coding::binary::{BinaryDecoder, BinaryEncoder, BitCoder, PROBABILITY_BITS};
use arc_coding::range::RangeCoder;

/// A coder that takes bits, like everything else, as whole slots of its range.
pub struct Coder<R>(R);

/// The direction that writes.
pub type Encoder = Coder<BinaryEncoder>;
/// The direction that reads.
pub type Decoder<'a> = Coder<BinaryDecoder<'a>>;

impl Encoder {
    /// An encoder that has written nothing.
    pub fn new() -> Self {
        Self(BinaryEncoder::new())
    }

    /// Ends the stream, given that the decoder reads zeros past its end.
    pub fn finish(self) -> Vec<u8> {
        let mut bytes = self.0.finish_word();
        while bytes.last() == Some(&0) {
            bytes.pop();
        }
        bytes
    }
}

impl<'a> Decoder<'a> {
    /// Starts on the output of [`Encoder::finish`]. Any input decodes to something.
    pub fn new(input: &'a [u8]) -> Self {
        Self(BinaryDecoder::new(input))
    }
}

impl<R: RangeCoder> Coder<R> {
    /// The coder inside, for choices among sixteen.
    #[inline(always)]
    pub fn choices(&mut self) -> &mut R {
        &mut self.0
    }

    /// The `given` value when encoding, and that of `decode` when decoding. This keeps the encoder
    /// from waiting for what it knows.
    #[inline(always)]
    pub fn decoded<T>(&self, given: T, decode: impl FnOnce() -> T) -> T {
        if R::DECODES { decode() } else { given }
    }
}

impl<R: RangeCoder> BitCoder for Coder<R> {
    const DECODES: bool = R::DECODES;

    #[inline(always)]
    fn code(&mut self, bit: bool, p_one: u32) -> bool {
        let bit = if R::DECODES { self.0.is_slot_below(p_one, PROBABILITY_BITS) } else { bit };
        let slots = if bit { 0..p_one } else { p_one..1 << PROBABILITY_BITS };
        self.0.code_slots(slots, PROBABILITY_BITS);
        bit
    }

    #[inline(always)]
    fn code_raw(&mut self, value: u32, count: u32) -> u32 {
        self.0.code_bits(value, count)
    }
}
