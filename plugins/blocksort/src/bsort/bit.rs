//! The model of one binary decision, for the small side streams.

use arc_coding::binary::{BitCoder, PROBABILITY_BITS};

/// The slowest that a probability adapts: by one part in this many.
const SLOWEST: u16 = 64;

/// A probability that adapts quickly at first.
#[derive(Clone, Copy)]
pub struct Bit {
    p_one: u16,
    divisor: u16,
}

impl Bit {
    pub const EVEN: Self = Self { p_one: 1 << (PROBABILITY_BITS - 1), divisor: 3 };

    /// Codes `bit`, which a decoder ignores, and returns it.
    pub fn code(&mut self, coder: &mut impl BitCoder, bit: bool) -> bool {
        let bit = coder.code(bit, self.p_one.into());
        if bit {
            self.p_one += (u16::MAX - self.p_one) / self.divisor;
        } else {
            self.p_one -= self.p_one / self.divisor;
        }
        self.divisor = SLOWEST.min(self.divisor + 1);
        bit
    }
}
