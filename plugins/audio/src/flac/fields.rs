//! Adaptive codes for the small fields of a frame. The decoder ignores the values passed in.

use arc_coding::binary::BitCoder;
use arc_coding::mixing::Counter;

/// The bits that a counter remembers. Encoders are creatures of habit, so it is long.
const MEMORY: u32 = 1000;

#[derive(Clone, Copy)]
pub struct Flag(Counter);

impl Default for Flag {
    fn default() -> Self {
        Self(Counter::EVEN)
    }
}

impl Flag {
    pub fn code(&mut self, coder: &mut impl BitCoder, flag: bool) -> bool {
        self.0.code(coder, flag, MEMORY)
    }
}

/// A value below `SIZE`, which is a power of two. Each bit has the context of those above it.
#[derive(Clone, Copy)]
pub struct Tree<const SIZE: usize>([Flag; SIZE]);

impl<const SIZE: usize> Default for Tree<SIZE> {
    fn default() -> Self {
        Self([Flag::default(); SIZE])
    }
}

impl<const SIZE: usize> Tree<SIZE> {
    pub fn code(&mut self, coder: &mut impl BitCoder, value: u32) -> u32 {
        let mut node = 1;
        for place in (0..SIZE.ilog2()).rev() {
            node = 2 * node + usize::from(self.0[node].code(coder, value >> place & 1 == 1));
        }
        (node - SIZE) as u32
    }
}

/// A value below 2^63: its length, and then its bits as they are.
#[derive(Clone, Copy, Default)]
pub struct Size(Tree<64>);

impl Size {
    pub fn code(&mut self, coder: &mut impl BitCoder, value: u64) -> u64 {
        let len = self.0.code(coder, u64::BITS - value.leading_zeros());
        let mut decoded = u64::from(len > 0);
        for place in (0..len.saturating_sub(1)).rev() {
            decoded = 2 * decoded + u64::from(coder.code_raw((value >> place) as u32, 1));
        }
        decoded
    }
}

/// A value that is nearly always as expected.
#[derive(Clone, Copy, Default)]
pub struct Habit {
    is_expected: Flag,
    other: Size,
}

impl Habit {
    pub fn code(&mut self, coder: &mut impl BitCoder, value: u64, expected: u64) -> u64 {
        if self.is_expected.code(coder, value == expected) {
            expected
        } else {
            self.other.code(coder, value)
        }
    }
}
