//! Adaptive probabilities, and the model of the bytes that are not samples.

use arc_coding::binary::BitCoder;

/// The probability of a bit. It moves fast while it has seen little, and then settles.
#[derive(Clone, Copy, Debug)]
pub struct Counter {
    p_one: u16,
    seen: u16,
}

impl Counter {
    /// It knows nothing.
    pub const EVEN: Self = Self { p_one: 1 << 15, seen: 0 };
    /// A settled counter remembers about this many bits.
    const MEMORY: u16 = 126;

    /// The probability of a 1, out of 65536.
    pub fn p_one(self) -> u32 {
        self.p_one.into()
    }

    /// Codes a bit, learns from it and returns it.
    #[inline]
    pub fn code(&mut self, coder: &mut impl BitCoder, bit: bool) -> bool {
        let bit = coder.code(bit, self.p_one());
        self.learn(bit);
        bit
    }

    /// Moves towards `bit`.
    #[inline]
    pub fn learn(&mut self, bit: bool) {
        let shift = (self.seen + 2).ilog2();
        self.p_one = if bit {
            self.p_one + (!self.p_one >> shift)
        } else {
            self.p_one - (self.p_one >> shift)
        };
        self.seen = (self.seen + 1).min(Self::MEMORY);
    }
}

/// Predicts a byte from the class of the one before it. Headers are too short to train more.
pub struct ByteModel {
    trees: Vec<[Counter; 256]>,
    last: u8,
}

impl ByteModel {
    /// A zero byte, and the others by their high four bits.
    const CLASSES: usize = 17;
    /// The bytes that it allocates.
    pub const MEMORY: usize = Self::CLASSES * size_of::<[Counter; 256]>();

    /// A model that has seen nothing.
    pub fn new() -> Self {
        Self { trees: vec![[Counter::EVEN; 256]; Self::CLASSES], last: 0 }
    }

    /// Codes a byte and returns it.
    pub fn code(&mut self, coder: &mut impl BitCoder, byte: u8) -> u8 {
        let tree = &mut self.trees[usize::from(self.last).div_ceil(16)];
        let mut node = 1;
        for place in (0..8).rev() {
            let bit = tree[node].code(coder, byte >> place & 1 == 1);
            node = 2 * node + usize::from(bit);
        }
        self.last = node as u8;
        self.last
    }
}
