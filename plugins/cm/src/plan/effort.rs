//! What each effort spends.

use arc_coding::mixing;

use super::deep_recipes::deep_recipe;
use super::recipes::recipe;
use super::survey::Kind;
use crate::context::Context;
use crate::features::Dialect;
use crate::params::{Learning, MIN_TABLE_BITS, Params, Profile, Segment};
use crate::tree::Tree;

/// The size of a model.
#[derive(Clone, Copy)]
pub struct Effort {
    /// Whether the model is the deep one.
    pub deep: bool,
    /// Contexts with bit histories. Time goes nearly in proportion.
    pub contexts: usize,
    /// The nats per decision that a context must save in an audition to be worth its time.
    pub min_gain: f64,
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

/// Up to this length, a block at effort 3 or 4 gets [`THOROUGH`]: it takes seconds even so.
const SMALL_BLOCK: u64 = 4 << 20;

/// Up to this length, a block at effort 4 gets [`DEEP`]. Longer would slow down large
/// inputs too, whose transforms leave many parts of a few megabytes.
const DEEP_BLOCK: u64 = 3 << 20;

impl Effort {
    /// The model for `level`, from 1 to 4, and a block of `len` bytes.
    pub fn new(level: u8, len: u64) -> Self {
        match level {
            1 => LIGHT,
            2 => MEDIUM,
            4 if len <= DEEP_BLOCK => DEEP,
            _ if len > SMALL_BLOCK => STRONG,
            _ => THOROUGH,
        }
    }

    /// The parameters of a block of `len` bytes, with tables to match.
    pub(super) fn params(
        &self,
        profiles: Vec<Profile>,
        segments: Vec<Segment>,
        len: u64,
    ) -> Params {
        // The deep model keeps more beside each slot, and so makes do with fewer.
        let rarity = if self.deep { 4 } else { 2 };
        Params {
            deep: self.deep,
            slot_bits: table_bits(
                len.saturating_mul(self.contexts as u64) / rarity,
                self.slot_bits,
            ),
            match_bits: table_bits(len.saturating_mul(2), self.match_bits),
            match_orders: self.match_orders.into(),
            profiles,
            segments,
        }
    }

    /// The usual profile for `len` bytes of a kind.
    pub(super) fn profile(&self, kind: Kind, tree: Tree, dialect: Dialect, len: u64) -> Profile {
        let recipe = if self.deep { deep_recipe(kind) } else { recipe(kind) };
        // In the deep model, weights and curves go by the node more, and those that are new do no harm.
        let spread = if self.deep { len.saturating_mul(4) } else { len };
        // A context costs four bytes of parameters, which a tiny block does not earn back.
        let affordable = len.isqrt() as usize / 4;
        let first = |list: &[Context], count: usize| list.iter().copied().take(count).collect();
        Profile {
            tree,
            dialect,
            contexts: first(recipe.contexts, self.contexts.min(affordable)),
            selectors: first(recipe.selectors, self.selectors.min(affordable / 4)),
            selector_bits: table_bits(spread / 16, SELECTOR_BITS),
            learning: self.learning,
            refiner: recipe.refiner,
            refiner_bits: table_bits(spread / 4, REFINER_BITS),
            gate_contexts: first(recipe.gate_contexts, self.gate_contexts.min(affordable / 4)),
            gate_bits: table_bits(len.saturating_mul(8), self.gate_bits),
            gate_learning: GATE_LEARNING,
            gate_threshold: self.gate_threshold,
        }
    }
}

/// The power of two, up to `max`, of a table with room for `entries`.
fn table_bits(entries: u64, max: u8) -> u8 {
    (u64::BITS - entries.leading_zeros()).clamp(MIN_TABLE_BITS.into(), max.into()) as u8
}

/// The largest mixer and refiner. Larger ones confuse fewer contexts, and miss the cache more.
const SELECTOR_BITS: u8 = 13;
const REFINER_BITS: u8 = 15;

const GATE_LEARNING: Learning = Learning {
    mixer: mixing::Learning { floor: 40, boost: 32, half_life: 8, tolerance: 2 },
    max_rest: 6,
};

const LIGHT: Effort = Effort {
    deep: false,
    contexts: 6,
    min_gain: 6e-4,
    selectors: 2,
    gate_contexts: 2,
    gate_threshold: 28,
    match_orders: &[5, 16],
    learning: Learning {
        mixer: mixing::Learning { floor: 20, boost: 24, half_life: 64, tolerance: 32 },
        max_rest: 30,
    },
    slot_bits: 23,
    match_bits: 22,
    gate_bits: 18,
    time: 1000,
};

const MEDIUM: Effort = Effort {
    deep: false,
    contexts: 10,
    min_gain: 3e-4,
    selectors: 3,
    gate_contexts: 4,
    gate_threshold: 40,
    match_orders: &[5, 16],
    learning: Learning {
        mixer: mixing::Learning { floor: 16, boost: 20, half_life: 100, tolerance: 24 },
        max_rest: 16,
    },
    slot_bits: 24,
    match_bits: 23,
    gate_bits: 20,
    time: 1800,
};

const STRONG: Effort = Effort {
    deep: false,
    contexts: 16,
    min_gain: 8e-5,
    selectors: 4,
    gate_contexts: 6,
    gate_threshold: 56,
    match_orders: &[5, 11, 24],
    learning: Learning {
        mixer: mixing::Learning { floor: 14, boost: 16, half_life: 100, tolerance: 16 },
        max_rest: 10,
    },
    slot_bits: 25,
    match_bits: 24,
    gate_bits: 20,
    time: 3000,
};

const DEEP: Effort = Effort {
    deep: true,
    gate_contexts: 10,
    gate_threshold: 64,
    match_orders: &[4, 8, 20],
    learning: Learning {
        mixer: mixing::Learning { floor: 18, boost: 80, half_life: 20, tolerance: 128 },
        max_rest: 6,
    },
    slot_bits: 24,
    match_bits: 21,
    time: 11000,
    ..THOROUGH
};

const THOROUGH: Effort =
    Effort { contexts: 22, min_gain: 0.0, selectors: 6, gate_threshold: 72, time: 4500, ..STRONG };
