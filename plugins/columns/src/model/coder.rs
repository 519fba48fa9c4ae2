//! What the model drives: the two directions of the range coder, or the planner's meter.

use arc_coding::binary::{BinaryDecoder, BinaryEncoder};
use arc_coding::range::RangeCoder;

pub trait Coder {
    const DECODES: bool;

    /// Codes a bit that is 1 with probability `p_one` / 65536. The decoder ignores `bit`.
    fn bit(&mut self, bit: bool, p_one: u32) -> bool;

    /// Codes the low `count` bits of `value`, at most 16, at one bit each.
    fn plain(&mut self, value: u32, count: u32) -> u32;

    /// Hears of steps of work, each of about the time that one unmixed decision takes.
    #[inline(always)]
    fn work(&mut self, _steps: usize) {}
}

macro_rules! range_coder {
    ($coder:ty) => {
        impl Coder for $coder {
            const DECODES: bool = <Self as arc_coding::binary::BitCoder>::DECODES;

            #[inline(always)]
            fn bit(&mut self, bit: bool, p_one: u32) -> bool {
                arc_coding::binary::BitCoder::code(self, bit, p_one)
            }

            #[inline(always)]
            fn plain(&mut self, value: u32, count: u32) -> u32 {
                self.code_bits(value, count)
            }
        }
    };
}

range_coder!(BinaryEncoder);
range_coder!(BinaryDecoder<'_>);
