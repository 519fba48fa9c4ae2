//! Decides a bit by the mixed opinions of several hashed contexts.

use arc_coding::binary::BitCoder;
use arc_coding::mixing::{Counter, Learning, Mixer};
use arc_coding::simd::{Lanes, WIDTH};

/// What [`Jury::experience`] tells apart.
pub const EXPERIENCES: usize = 4;

/// Folds `values` into a hash whose high bits are the best.
#[inline(always)]
pub fn hash<const N: usize>(seed: u32, values: [u32; N]) -> u32 {
    /// 2^32 over the golden ratio.
    const MULTIPLIER: u32 = 0x9e37_79b1;
    let mut hash = seed.wrapping_mul(MULTIPLIER);
    for value in values {
        hash = (hash.rotate_left(15) ^ value).wrapping_mul(MULTIPLIER);
    }
    hash
}

/// A table of counters, and a mixer for what they say.
pub struct Jury {
    counters: Vec<Counter>,
    /// Takes a hash to an index.
    shift: u32,
    /// The bits that a counter remembers.
    memory: u32,
    mixer: Mixer,
}

impl Jury {
    /// A jury of 2^`bits` counters, whose mixer has `sets` sets of weights. Set 0 is for every bit.
    pub fn new(bits: u32, sets: usize, memory: u32, learning: Learning) -> Self {
        let mixer = Mixer::new(WIDTH, sets, 1, learning);
        Self { counters: vec![Counter::EVEN; 1 << bits], shift: u32::BITS - bits, memory, mixer }
    }

    /// The bytes that [`new`](Self::new) allocates.
    pub fn memory(bits: u32, sets: usize) -> u64 {
        ((size_of::<Counter>() as u64) << bits) + Mixer::memory(WIDTH, sets)
    }

    /// The counter of a context.
    #[inline(always)]
    pub fn seat(&self, hash: u32) -> usize {
        (hash >> self.shift) as usize
    }

    /// The counter of a context for a `node` of a nibble's tree, from 1 to 15. Those of one tree
    /// lie side by side.
    #[inline(always)]
    pub fn seat_in_tree(&self, hash: u32, node: u32) -> usize {
        self.seat(hash) ^ node as usize
    }

    /// How much a counter has seen, below [`EXPERIENCES`].
    #[inline(always)]
    pub fn experience(&self, seat: usize) -> usize {
        let count = self.counters[seat].count();
        usize::from(count > 0) + usize::from(count > 2) + usize::from(count > 9)
    }

    /// Codes a bit by the counters in up to eight `seats`, learns from it and returns it.
    #[inline(always)]
    pub fn code<L: Lanes, const N: usize>(
        &mut self,
        coder: &mut impl BitCoder,
        seats: [usize; N],
        sets: &[usize],
        bit: bool,
    ) -> bool {
        let mut counters = [Counter::EVEN; N];
        for (counter, seat) in counters.iter_mut().zip(seats) {
            *counter = self.counters[seat];
        }
        let inputs = [Counter::row(counters)];
        let bit = self.mixer.code::<L>(coder, &inputs, sets, bit);
        for seat in seats {
            self.counters[seat].learn(bit, self.memory);
        }
        bit
    }
}
