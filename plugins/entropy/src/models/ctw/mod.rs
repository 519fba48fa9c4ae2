//! `ctw`: context-tree weighting, which mixes the predictions of all context trees at once.
//!
//! Three things fit it to bytes. Each prefix of a byte has its own tree, which branches on whole
//! earlier bytes. The estimator starts with far less than half a count, since most long contexts
//! are deterministic. And the nodes lie in a hash table, those of half a byte in one cache line.

mod weighting;

use arc_coding::model::{Model, Weights};
use arc_coding::symbol::SymbolCoder;
use arc_plugin_api::{Cost, Descriptor, Options, Result};

use super::Bundled;
use super::bitwise::{self, Rehearsal};
use crate::setting::{self, Setting};
use weighting::{Estimator, Node, Path};

const MAX_ORDER: usize = 8;
const SETTINGS: [Setting; 3] = [
    Setting::order(6, 0..=MAX_ORDER),
    Setting::memory(64),
    Setting { key: "prior", default: 2, range: 1..=32, help: "starting count in 32nds (16 is KT)" },
];
/// Nanoseconds that each context adds to a byte.
const TIME_PER_CONTEXT: u32 = 550;
/// An odd number without pattern: 2^64 over the golden ratio.
const HASH_MULTIPLIER: u64 = 0x9e37_79b9_7f4a_7c15;

/// The nodes of one context for the 15 prefixes within half a byte.
#[derive(Clone, Copy)]
#[repr(align(64))]
struct Slot {
    check: u32,
    nodes: [Node; 15],
}

// The number of slots, and so the bitstream, depends on this size.
const _: () = assert!(size_of::<Slot>() == 64);

impl Slot {
    const EMPTY: Self = Self { check: 0, nodes: [Node::NEW; 15] };
}

pub struct Ctw {
    slots: Vec<Slot>,
    order: usize,
    estimator: Estimator,
    /// The earlier bytes, the latest at the bottom.
    history: u64,
}

/// The number of slots, which is even. A small block cannot fill many.
fn slot_count(order: usize, memory: usize, len: u64) -> usize {
    let useful = len.saturating_add(1).saturating_mul(2 * (order as u64 + 1));
    useful.min(((memory << 20) / size_of::<Slot>()) as u64) as usize
}

/// Splits a prefix into that at the start of its half of the byte, and the place of its node.
#[inline(always)]
fn split(prefix: usize) -> (usize, usize) {
    let bits = prefix.ilog2() % 4;
    (prefix >> bits, (1 << bits | prefix & ((1 << bits) - 1)) - 1)
}

impl Ctw {
    /// The first of the two slots where a context may be, and its check.
    #[inline(always)]
    fn address(&self, order: usize, half_prefix: usize) -> (usize, u32) {
        let context = self.history & ((1u128 << (8 * order)) - 1) as u64;
        let mixed = context.wrapping_mul(HASH_MULTIPLIER);
        let tag = (order << 5 | half_prefix) as u64;
        let hash = (mixed ^ mixed >> 32).wrapping_add(tag).wrapping_mul(HASH_MULTIPLIER);
        ((((hash >> 32) * self.slots.len() as u64) >> 32) as usize, hash as u32 | 1)
    }

    #[inline(always)]
    fn find(&self, (place, check): (usize, u32)) -> Option<usize> {
        [place, place ^ 1].into_iter().find(|&place| self.slots[place].check == check)
    }

    /// Finds the slot of each context, or gives it the less used of its two.
    #[inline]
    fn claim(&mut self, half_prefix: usize, places: &mut [usize]) {
        let mut addresses = [(0, 0); MAX_ORDER + 1];
        let mut touched = 0;
        for (order, address) in addresses[..places.len()].iter_mut().enumerate() {
            *address = self.address(order, half_prefix);
            touched ^= self.slots[address.0].check ^ self.slots[address.0 ^ 1].check;
        }
        // Reading all slots before any branch depends on one lets their cache misses overlap.
        std::hint::black_box(touched);
        for (found, (place, check)) in places.iter_mut().zip(addresses) {
            *found = self.find((place, check)).unwrap_or_else(|| {
                let uses = |place: usize| self.slots[place].nodes[0].total();
                let victim = place ^ usize::from(uses(place ^ 1) < uses(place));
                self.slots[victim] = Slot { check, ..Slot::EMPTY };
                victim
            });
        }
    }
}

impl Bundled for Ctw {
    fn describe() -> Descriptor {
        setting::describe("ctw", "Context-tree weighting", &SETTINGS)
    }
}

impl Model for Ctw {
    fn fit(_data: &[u8], options: &Options) -> Result<Vec<u8>> {
        setting::transmit(&SETTINGS, options)
    }

    fn new(params: &[u8], len: usize) -> Result<Self> {
        let [order, memory, prior] = setting::receive(&SETTINGS, params)?;
        let slots = vec![Slot::EMPTY; slot_count(order, memory, len as u64)];
        Ok(Self { slots, order, estimator: Estimator::new(prior as u32), history: 0 })
    }

    fn memory(params: &[u8], len: u64) -> Result<u64> {
        let [order, memory, _] = setting::receive(&SETTINGS, params)?;
        Ok((slot_count(order, memory, len) * size_of::<Slot>()) as u64)
    }

    fn cost(len: u64, options: &Options) -> Result<Cost> {
        let contexts = SETTINGS[0].chosen(options)? as u32 + 1;
        super::one_pass_cost::<Self>(TIME_PER_CONTEXT * contexts, len, options)
    }

    fn predict(&self) -> Weights {
        let mut path = Path::default();
        bitwise::weigh(|prefix| {
            let (half_prefix, node) = split(prefix);
            path.predict(&self.estimator, self.order, |order| {
                let place = self.find(self.address(order, half_prefix));
                place.map_or(Node::NEW, |place| self.slots[place].nodes[node])
            })
        })
    }

    fn update(&mut self, byte: u8) {
        self.code(&mut Rehearsal, byte);
    }

    fn code<C: SymbolCoder>(&mut self, coder: &mut C, byte: u8) -> u8 {
        let mut places = [0; MAX_ORDER + 1];
        let places = &mut places[..=self.order];
        let mut path = Path::default();
        let byte = bitwise::spell(byte, |prefix, bit| {
            let (half_prefix, node) = split(prefix);
            if node == 0 {
                self.claim(half_prefix, places);
            }
            let node_of = |order: usize| self.slots[places[order]].nodes[node];
            let bit = coder.code(bit, path.predict(&self.estimator, self.order, node_of));
            for (order, &place) in places.iter().enumerate() {
                path.teach(order, &mut self.slots[place].nodes[node], bit);
            }
            bit
        });
        self.history = self.history << 8 | u64::from(byte);
        byte
    }
}
