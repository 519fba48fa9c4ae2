//! What each effort spends.

use crate::params::Learning;

/// The size of a model.
#[derive(Clone, Copy)]
pub struct Effort {
    /// Contexts with bit histories. Time goes nearly in proportion. Two less than a multiple of
    /// eight fills the mixer's vectors.
    pub contexts: usize,
    /// Contexts that select weights.
    pub selectors: usize,
    /// Contexts of the gate, which every byte within a match pays for.
    pub gate_contexts: usize,
    /// Lower leaves more bytes to the gate, which is faster and predicts worse.
    pub gate_threshold: u8,
    pub match_orders: &'static [u8],
    pub learning: Learning,
    /// The largest tables, as powers of two.
    pub slot_bits: u8,
    pub match_bits: u8,
    pub gate_bits: u8,
    /// Nanoseconds to encode and decode a byte of typical data.
    pub time: u32,
}

/// Up to this length, a block at the highest effort gets [`THOROUGH`]: it takes seconds even so.
const SMALL_BLOCK: u64 = 4 << 20;

impl Effort {
    /// The model for `level`, from 1 to 3, and a block of `len` bytes.
    pub fn new(level: u8, len: u64) -> Self {
        match level {
            1 => LIGHT,
            2 => MEDIUM,
            _ if len > SMALL_BLOCK => STRONG,
            _ => THOROUGH,
        }
    }
}

const LIGHT: Effort = Effort {
    contexts: 6,
    selectors: 1,
    gate_contexts: 2,
    gate_threshold: 28,
    match_orders: &[5, 16],
    learning: Learning { floor: 24, boost: 32, half_life: 32, tolerance: 16, max_rest: 30 },
    slot_bits: 23,
    match_bits: 22,
    gate_bits: 18,
    time: 1000,
};

const MEDIUM: Effort = Effort {
    contexts: 14,
    selectors: 3,
    gate_contexts: 4,
    gate_threshold: 40,
    match_orders: &[5, 16],
    learning: Learning { floor: 16, boost: 24, half_life: 32, tolerance: 8, max_rest: 16 },
    slot_bits: 24,
    match_bits: 23,
    gate_bits: 20,
    time: 1800,
};

const STRONG: Effort = Effort {
    contexts: 22,
    selectors: 4,
    gate_contexts: 6,
    gate_threshold: 56,
    match_orders: &[5, 11, 24],
    learning: Learning { floor: 12, boost: 16, half_life: 32, tolerance: 4, max_rest: 10 },
    slot_bits: 25,
    match_bits: 24,
    gate_bits: 22,
    time: 3000,
};

const THOROUGH: Effort = Effort {
    contexts: 30,
    selectors: 6,
    gate_contexts: 10,
    gate_threshold: 96,
    time: 4500,
    ..STRONG
};
