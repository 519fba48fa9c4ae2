//! Rice codes whose parameter follows the running mean, so that none is transmitted.

use arc_coding::bits::{BitReader, BitWriter};

use crate::span::{fold_sign, unfold_sign};

/// The mean is over about 2^MEMORY_BITS values. Fewer follow attacks better and waver more.
const MEMORY_BITS: u32 = 5;
/// This many zeros announce a value in full.
const ESCAPE_ZEROS: u32 = 24;

#[derive(Clone, Default)]
pub struct Rice {
    /// The running mean, times 2^MEMORY_BITS.
    sum: u64,
}

impl Rice {
    #[inline(always)]
    pub fn put(&mut self, writer: &mut BitWriter, miss: i32) {
        let (value, low_bits) = (u64::from(fold_sign(miss)), self.low_bits());
        match (value >> low_bits) as u32 {
            zeros @ ..ESCAPE_ZEROS => {
                writer.put(1 << low_bits | value & ((1 << low_bits) - 1), zeros + 1 + low_bits);
            }
            _ => writer.put(value, ESCAPE_ZEROS + u32::BITS),
        }
        self.learn(value);
    }

    #[inline(always)]
    pub fn take(&mut self, reader: &mut BitReader<'_>) -> i32 {
        let (window, low_bits) = (reader.window(), self.low_bits());
        let value = match window.leading_zeros() {
            zeros @ ..ESCAPE_ZEROS => {
                let len = zeros + 1 + low_bits;
                reader.skip(len);
                let low = (window >> (u64::BITS - len)) - (1 << low_bits);
                ((u64::from(zeros) << low_bits) + low) as u32
            }
            _ => reader.take(ESCAPE_ZEROS + u32::BITS) as u32,
        };
        self.learn(value.into());
        unfold_sign(value)
    }

    #[inline(always)]
    fn low_bits(&self) -> u32 {
        (self.sum >> MEMORY_BITS | 1).ilog2()
    }

    #[inline(always)]
    fn learn(&mut self, value: u64) {
        self.sum = self.sum - (self.sum >> MEMORY_BITS) + value;
    }
}
