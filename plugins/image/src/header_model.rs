//! The model of the bytes that are not samples: headers, palettes and padding.

use arc_coding::binary::BitCoder;
use arc_coding::mixing::Learning;
use arc_coding::simd::{Cpu, Job, Lanes};

use crate::jury::{EXPERIENCES, Jury, hash};

/// The bytes before a byte that make up each context, as masks of the last eight. Those with gaps
/// are for tables of colours and of numbers.
const CONTEXTS: [u64; 8] =
    [0, 0xff, 0xffff, 0xff_ffff, 0xffff_ffff, 0xffff_ffff_ffff, 0xffff_0000, 0xff00_0000_ff00_0000];
/// The contexts whose experience chooses the weights.
const GUIDES: [usize; 2] = [2, 5];
const SETS: usize = 1 + EXPERIENCES * EXPERIENCES;
/// Counters for each byte, as a power of two, and the least and the most in all.
const COUNTERS_LOG: u32 = 8;
const MIN_BITS: u32 = 12;
const MAX_BITS: u32 = 20;
/// Headers are short, so all learns fast.
const MEMORY: u32 = 60;
const LEARNING: Learning = Learning { floor: 96, boost: 255, half_life: 16, tolerance: 0 };

/// Predicts a byte from those before it.
pub struct HeaderModel {
    jury: Jury,
    /// The last eight bytes, the latest lowest.
    history: u64,
    cpu: Cpu,
}

impl HeaderModel {
    /// A model for `len` bytes in all.
    pub fn new(len: usize) -> Self {
        let jury = Jury::new(table_bits(len as u64), SETS, MEMORY, LEARNING);
        Self { jury, history: 0, cpu: Cpu::detect() }
    }

    /// The most bytes that a model for up to `len` bytes allocates.
    pub fn memory(len: u64) -> u64 {
        Jury::memory(table_bits(len), SETS)
    }

    /// Codes a byte and returns it.
    pub fn code(&mut self, coder: &mut impl BitCoder, byte: u8) -> u8 {
        self.cpu.run(ByteJob { model: self, coder, byte })
    }
}

fn table_bits(len: u64) -> u32 {
    (len.max(1).ilog2() + COUNTERS_LOG).clamp(MIN_BITS, MAX_BITS)
}

struct ByteJob<'a, C> {
    model: &'a mut HeaderModel,
    coder: &'a mut C,
    byte: u8,
}

impl<C: BitCoder> Job for ByteJob<'_, C> {
    type Output = u8;

    #[inline(always)]
    fn run<L: Lanes>(self) -> u8 {
        let HeaderModel { jury, history, .. } = self.model;
        // A one, and then the bits so far.
        let mut known = 1;
        for nibble in [self.byte >> 4, self.byte] {
            let trees: [u32; CONTEXTS.len()] = std::array::from_fn(|index| {
                let bytes = *history & CONTEXTS[index];
                hash(index as u32 + 1, [bytes as u32, (bytes >> 32) as u32, known])
            });
            let mut node = 1;
            for place in (0..4).rev() {
                let seats = trees.map(|tree| jury.seat_in_tree(tree, node));
                let [short, long] = GUIDES.map(|guide| jury.experience(seats[guide]));
                let sets = [0, 1 + short * EXPERIENCES + long];
                let bit = jury.code::<L, _>(self.coder, seats, &sets, nibble >> place & 1 == 1);
                node = 2 * node + u32::from(bit);
                known = 2 * known + u32::from(bit);
            }
        }
        *history = *history << 8 | u64::from(known as u8);
        known as u8
    }
}
