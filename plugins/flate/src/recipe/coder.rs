//! Codes the decisions of a recipe. Each function serves both directions: the decoder passes in
//! values that are ignored, and gets the true ones back.

use arc_coding::binary::BitCoder;
use arc_coding::mixing::{Counter, Learning, Mixer};
use arc_coding::simd::Row;

/// Contexts are hashed to this many bits. Fewer collide more; more take longer to set up.
const SLOT_BITS: u32 = 17;

/// The bits that a counter remembers.
const MEMORY: u32 = 255;

/// The most contexts of one decision.
const MAX_CONTEXTS: usize = 8;

/// Recipes are short, so the mixer keeps learning fast.
const LEARNING: Learning = Learning { floor: 64, boost: 128, half_life: 4, tolerance: 0 };

/// What a decision is about. Its number goes into each context, and chooses the mixer's weights.
#[derive(Clone, Copy)]
pub enum Topic {
    Resumed,
    Bits,
    More,
    Type,
    Last,
    Closes,
    Size,
    Retune,
    KnownSettings,
    EarlyHeader,
    Style,
    ExactHeader,
    ListLength,
    CodeLength,
    EarlyCodeLength,
    RunAsExpected,
    RunSymbol,
    RunCount,
    RunCode,
    LiteralInstead,
    Candidate,
    WholeMatch,
    Shortfall,
    Unmatched,
    Literal,
    Cut,
    OtherCut,
    Nearest,
}

const TOPICS: usize = Topic::Nearest as usize + 1;

/// The hash of a topic and of some numbers that a decision depends on.
#[derive(Clone, Copy)]
struct Context(u32);

impl Context {
    #[inline(always)]
    fn new(topic: Topic, place: usize, numbers: &[usize]) -> Self {
        let start = Self((topic as usize * MAX_CONTEXTS + place) as u32).and(0);
        numbers.iter().fold(start, |context, &number| context.and(number))
    }

    #[inline(always)]
    fn and(self, number: usize) -> Self {
        const FACTOR: u32 = 0x2f0b_4c47;
        Self(self.0.rotate_left(11).wrapping_add(number as u32 + 1).wrapping_mul(FACTOR))
    }

    #[inline(always)]
    fn slot(self) -> usize {
        (self.0 >> (u32::BITS - SLOT_BITS)) as usize
    }
}

pub struct Coder<C> {
    pub bits: C,
    counters: Vec<Counter>,
    mixer: Mixer,
}

impl<C: BitCoder> Coder<C> {
    /// The bytes that it allocates.
    pub const MEMORY: usize = (size_of::<Counter>() << SLOT_BITS) + 4096;

    pub fn new(bits: C) -> Self {
        let mixer = Mixer::new(2 * MAX_CONTEXTS, TOPICS, TOPICS, LEARNING);
        Self { bits, counters: vec![Counter::EVEN; 1 << SLOT_BITS], mixer }
    }

    /// A bit in one context.
    #[inline]
    pub fn flag(&mut self, topic: Topic, context: &[usize], bit: bool) -> bool {
        self.counters[Context::new(topic, 0, context).slot()].code(&mut self.bits, bit, MEMORY)
    }

    /// A number of `width` bits in one context.
    pub fn symbol(&mut self, topic: Topic, context: &[usize], width: u32, value: usize) -> usize {
        let context = Context::new(topic, 0, context);
        tree(width, value, |node, bit| {
            self.counters[context.and(node).slot()].code(&mut self.bits, bit, MEMORY)
        })
    }

    /// A bit in several contexts.
    #[inline(always)]
    pub fn mixed_flag<const N: usize>(
        &mut self,
        topic: Topic,
        contexts: [&[usize]; N],
        bit: bool,
    ) -> bool {
        let contexts = std::array::from_fn(|place| Context::new(topic, place, contexts[place]));
        self.mix::<N>(topic, contexts, bit)
    }

    /// A number of `width` bits in several contexts.
    pub fn mixed_symbol<const N: usize>(
        &mut self,
        topic: Topic,
        contexts: [&[usize]; N],
        width: u32,
        value: usize,
    ) -> usize {
        let contexts: [_; N] =
            std::array::from_fn(|place| Context::new(topic, place, contexts[place]));
        tree(width, value, |node, bit| self.mix(topic, contexts.map(|it| it.and(node)), bit))
    }

    /// A number of `width` bits, of which nothing is known.
    pub fn raw(&mut self, width: u32, value: usize) -> usize {
        self.bits.code_raw(value as u32, width) as usize
    }

    #[inline(always)]
    fn mix<const N: usize>(&mut self, topic: Topic, contexts: [Context; N], bit: bool) -> bool {
        let slots = contexts.map(Context::slot);
        let inputs = [Counter::row(slots.map(|slot| self.counters[slot]))];
        let bit = self.mixer.code::<Row>(&mut self.bits, &inputs, &[topic as usize], bit);
        for slot in slots {
            self.counters[slot].learn(bit, MEMORY);
        }
        bit
    }
}

/// Codes the bits of `value` from the highest down, each with those before it under a leading one.
fn tree(width: u32, value: usize, mut code: impl FnMut(usize, bool) -> bool) -> usize {
    let mut node = 1;
    for place in (0..width).rev() {
        node = 2 * node + usize::from(code(node, value >> place & 1 == 1));
    }
    node - (1 << width)
}

/// The number of bits in `value`.
#[inline(always)]
pub fn width(value: usize) -> usize {
    (usize::BITS - value.leading_zeros()) as usize
}
