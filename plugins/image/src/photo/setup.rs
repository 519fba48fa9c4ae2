//! What is settled about a channel before its first row.

use arc_coding::binary::BitCoder;
use arc_coding::simd::Cpu;

/// What is fixed about a channel.
#[derive(Clone, Copy)]
pub struct Setup {
    /// Its place in the order of coding.
    pub index: usize,
    pub width: usize,
    pub pixels: usize,
    /// The highest rank.
    pub max: i32,
    pub traits: Traits,
    pub cpu: Cpu,
}

/// What the encoder tells the model about a channel.
#[derive(Clone, Copy, Debug, Default)]
pub struct Traits {
    /// The colour transform: filters see this channel less the first one.
    pub subtracts: bool,
    /// Neighbourhoods recur exactly, as in text and drawings.
    pub drawn: bool,
    /// Past errors are kept in units 2^this times as large as the finest.
    pub coarseness: u32,
}

impl Traits {
    const COARSENESS_BITS: u32 = 3;
    pub const MAX_COARSENESS: u32 = (1 << Self::COARSENESS_BITS) - 1;

    /// Codes the traits and returns them.
    pub fn code(self, coder: &mut impl BitCoder) -> Self {
        Self {
            subtracts: coder.code_raw(self.subtracts.into(), 1) == 1,
            drawn: coder.code_raw(self.drawn.into(), 1) == 1,
            coarseness: coder.code_raw(self.coarseness, Self::COARSENESS_BITS),
        }
    }
}
