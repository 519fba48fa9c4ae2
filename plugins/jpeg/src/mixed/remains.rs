//! A small model of bytes, for what a file has besides coefficients: tables, Exif, XMP, profiles.

use arc_coding::binary::{BinaryEncoder, BitCoder};
use arc_coding::mixing::{Counter, Learning, Mixer};
use arc_coding::simd::{Cpu, Job, Lanes};

use crate::markers::HUFFMAN_TABLES;
use crate::syntax::STANDARD_TABLES;

/// Each context is some of the last eight bytes, the latest lowest. The last two suit tables of
/// 16-bit and of 32-bit numbers.
const CONTEXTS: [u64; 8] =
    [0, 0xff, 0xffff, 0xff_ffff, 0xffff_ffff, 0xffff_ffff_ffff, 0xff00, 0xff00_0000];

/// The most slots for one context, in bits. They serve some hundred kilobytes well.
const MAX_SLOT_BITS: u32 = 15;

/// The bits that a counter remembers.
const COUNTER_MEMORY: u32 = 255;

/// Quick at first, since most pictures have little metadata.
const LEARNING: Learning = Learning { floor: 40, boost: 64, half_life: 32, tolerance: 0 };

/// An odd number whose product with a context has well-mixed high bits.
const SPREAD: u64 = 0x9e37_79b9_7f4a_7c15;

/// The most bytes that [`code`] allocates.
pub const MEMORY: u64 = ((CONTEXTS.len() * size_of::<Slot>()) << MAX_SLOT_BITS) as u64 + (1 << 16);

/// Codes `bytes`, or fills them.
pub fn code<C: BitCoder>(coder: C, bytes: &mut [u8]) -> C {
    Cpu::detect().run(Pass { coder, bytes })
}

struct Pass<'a, C> {
    coder: C,
    bytes: &'a mut [u8],
}

impl<C: BitCoder> Job for Pass<'_, C> {
    type Output = C;

    #[inline(always)]
    fn run<L: Lanes>(mut self) -> C {
        let primer = primer();
        let mut model = Model::new(primer.len() + self.bytes.len());
        let mut discarded = BinaryEncoder::new();
        for byte in primer {
            model.code::<L>(&mut discarded, byte);
        }
        for byte in self.bytes {
            *byte = model.code::<L>(&mut self.coder, *byte);
        }
        self.coder
    }
}

/// What the model learns first: the segments of the standard tables, which are most of the header
/// of many a small picture.
fn primer() -> Vec<u8> {
    let segment =
        |table: &[u8]| [&[0xff, HUFFMAN_TABLES, 0, table.len() as u8 + 2], table].concat();
    STANDARD_TABLES.map(segment).concat()
}

/// The counters for half a byte in one context.
#[derive(Clone, Copy, Default)]
struct Slot {
    check: u32,
    counters: [Counter; 15],
}

struct Model {
    slots: Vec<Slot>,
    slot_bits: u32,
    mixer: Mixer,
    history: u64,
}

impl Model {
    fn new(len: usize) -> Self {
        let slot_bits = (len.ilog2() + 2).min(MAX_SLOT_BITS);
        let slots = vec![Slot::default(); CONTEXTS.len() << slot_bits];
        let sets = CONTEXTS.len() + 2;
        let mixer = Mixer::new(2 * CONTEXTS.len(), sets, 1, LEARNING);
        Self { slots, slot_bits, mixer, history: 0 }
    }

    #[inline(always)]
    fn code<L: Lanes>(&mut self, coder: &mut impl BitCoder, byte: u8) -> u8 {
        let mut known = 1;
        for half in [byte >> 4, byte & 15] {
            let slots: [usize; CONTEXTS.len()] = std::array::from_fn(|at| self.claim(at, known));
            let mut node = 1;
            for place in (0..4).rev() {
                let counters = slots.map(|slot| self.slots[slot].counters[node - 1]);
                let seen = counters.iter().filter(|counter| counter.count() > 0).count();
                let inputs = [Counter::row(counters)];
                let bit =
                    self.mixer.code::<L>(coder, &inputs, &[0, 1 + seen], half >> place & 1 == 1);
                for slot in slots {
                    self.slots[slot].counters[node - 1].learn(bit, COUNTER_MEMORY);
                }
                node = 2 * node + usize::from(bit);
            }
            known = known << 4 | (node as u64 & 15);
        }
        self.history = self.history << 8 | (known & 0xff);
        known as u8
    }

    /// The slot of a context, emptied if another had it. `known` is a one, then the byte so far.
    #[inline(always)]
    fn claim(&mut self, context: usize, known: u64) -> usize {
        let hash = ((self.history & CONTEXTS[context]) << 8 | known).wrapping_mul(SPREAD);
        let slot = context << self.slot_bits | (hash >> (64 - self.slot_bits)) as usize;
        let check = (hash >> 24) as u32;
        if self.slots[slot].check != check {
            self.slots[slot] = Slot { check, ..Slot::default() };
        }
        slot
    }
}
