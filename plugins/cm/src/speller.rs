//! The full model: codes a byte as a path through a tree, mixing all contexts at each decision.

use arc_coding::mixing::{BitHistory, Mixer, Refiner, squash};
use arc_coding::simd::Lanes;

use crate::coder::Coder;
use crate::features::Features;
use crate::panel::{INPUTS_PER_LANE, MATCH_LANES, MAX_LANES, Panel};
use crate::params::{MAX_CONTEXTS, MAX_SELECTORS, Profile};
use crate::slots::{Slot, SlotTable};
use crate::tree::{Node, Tree};

/// Three sets of weights are selected by the state of the model: by the node, by what the first
/// match says, and by which of the first contexts have been seen before.
const FIXED_SELECTIONS: usize = 3;
const FIXED_SETS: usize = FIXED_SELECTIONS * 256;
const MAX_SELECTIONS: usize = FIXED_SELECTIONS + MAX_SELECTORS;

/// What a match says about the byte.
#[derive(Clone, Copy)]
pub struct Hint {
    /// The byte that it expects.
    pub byte: Option<u8>,
    /// How far it is to be trusted, below [`Hint::TRUST_LEVELS`].
    pub trust: u8,
}

impl Hint {
    /// As many as leave an observation within a byte.
    pub const TRUST_LEVELS: u8 = 63;
}

/// A hint on its way down the tree.
pub struct Guide {
    rank: u8,
    /// The first of the four observations for its trust, or 0 once the path has left it.
    base: u8,
}

impl Guide {
    /// The hint at the root of `tree`.
    #[inline(always)]
    pub fn new(hint: Hint, tree: &Tree) -> Self {
        Self {
            rank: tree.ranks[usize::from(hint.byte.unwrap_or_default())],
            base: hint.byte.map_or(0, |_| 4 + 4 * hint.trust),
        }
    }

    /// Tells the expected branch and whether it ends the byte, along with the trust.
    #[inline(always)]
    pub fn observation(&self, split: u8, node: Node) -> u8 {
        let branch = self.rank >= split;
        let last = node.children[usize::from(branch)] == 0;
        (self.base + u8::from(last) * 2 + u8::from(branch)) * u8::from(self.base != 0)
    }

    #[inline(always)]
    pub fn follow(&mut self, split: u8, bit: bool) {
        self.base *= u8::from((self.rank >= split) == bit);
    }
}

/// What the loop over a block asks of the model of one profile.
pub trait Spell<'a> {
    /// What the profiles of a block share.
    type Tables;
    /// Whether this is the deep model.
    const DEEP: bool;

    /// Empty tables with 2^`bits` slots.
    fn tables(bits: u8) -> Self::Tables;

    /// The bytes that [`tables`](Self::tables) allocates.
    fn tables_memory(bits: u8) -> u64;

    /// A model that has learnt nothing, for the profile with this `index`.
    fn new(profile: &'a Profile, index: usize) -> Self;

    /// The bytes that [`new`](Self::new) allocates.
    fn memory(profile: &Profile) -> u64;

    /// Hashes the contexts of the next byte, and starts to fetch their slots.
    fn prepare(&mut self, tables: &Self::Tables, features: &Features);

    /// Codes `byte`, or ignores it and decodes one, in the contexts that were prepared.
    fn code<L: Lanes>(
        &mut self,
        coder: &mut impl Coder,
        tables: &mut Self::Tables,
        features: &Features,
        hints: [Hint; MATCH_LANES],
        byte: u8,
    ) -> u8;
}

/// The usual model of one profile.
pub struct Speller<'a> {
    profile: &'a Profile,
    salt: usize,
    machine: &'static BitHistory,
    hashes: [u64; MAX_CONTEXTS],
    /// Copies of the slots of the present group of nodes, and where they belong.
    slots: [Slot; MAX_CONTEXTS],
    places: [usize; MAX_CONTEXTS],
    panel: Panel,
    mixer: Mixer,
    /// The first `selections` of these are the sets of weights in use.
    sets: [usize; MAX_SELECTIONS],
    selections: usize,
    refiner: Refiner,
}

impl<'a> Spell<'a> for Speller<'a> {
    type Tables = SlotTable;
    const DEEP: bool = false;

    fn tables(bits: u8) -> SlotTable {
        SlotTable::new(bits)
    }

    fn tables_memory(bits: u8) -> u64 {
        SlotTable::memory(bits)
    }

    fn new(profile: &'a Profile, index: usize) -> Self {
        let (inputs, sets) = Self::mixer_size(profile);
        Self {
            profile,
            salt: index * MAX_LANES,
            machine: BitHistory::shared(),
            hashes: Default::default(),
            slots: Default::default(),
            places: Default::default(),
            panel: Panel::new(profile.contexts.len(), profile.learning),
            mixer: Mixer::new(inputs, sets, 256, profile.learning.mixer),
            sets: Default::default(),
            selections: FIXED_SELECTIONS + profile.selectors.len(),
            refiner: Refiner::new(profile.refiner_bits),
        }
    }

    fn memory(profile: &Profile) -> u64 {
        let (inputs, sets) = Self::mixer_size(profile);
        Panel::MEMORY + Mixer::memory(inputs, sets) + Refiner::memory(profile.refiner_bits)
    }

    #[inline(always)]
    fn prepare(&mut self, table: &SlotTable, features: &Features) {
        let contexts = &self.profile.contexts;
        for (index, (hash, context)) in self.hashes.iter_mut().zip(contexts).enumerate() {
            *hash = context.hash(features, self.salt + index);
            table.prefetch(*hash, 0);
        }
    }

    #[inline(always)]
    fn code<L: Lanes>(
        &mut self,
        coder: &mut impl Coder,
        table: &mut SlotTable,
        features: &Features,
        hints: [Hint; MATCH_LANES],
        byte: u8,
    ) -> u8 {
        let Profile { tree, selectors, refiner, selector_bits, .. } = self.profile;
        for (index, selector) in selectors.iter().enumerate() {
            let set = selector.hash(features, index) >> (u64::BITS - u32::from(*selector_bits));
            self.sets[FIXED_SELECTIONS + index] = FIXED_SETS + set as usize;
            self.mixer.prefetch(FIXED_SETS + set as usize);
        }
        let curves = (refiner.hash(features, 0) >> 40) as usize;
        let mut guides = hints.map(|hint| Guide::new(hint, tree));
        let rank = tree.ranks[usize::from(byte)];
        let mut split = tree.root;
        let attends = self.panel.timetable.attends();
        self.load_slots(table, 0);
        loop {
            let node = tree.nodes[usize::from(split)];
            let advice = [guides[0].observation(split, node), guides[1].observation(split, node)];
            self.refiner.select(curves + usize::from(split));
            let log_odds = self.predict::<L>(split, node, advice);
            coder.witness(self.panel.inputs(), log_odds);
            let bit = coder.code(rank >= split, squash(log_odds));

            let next = node.children[usize::from(bit)];
            let leaves_group = next != 0 && tree.nodes[usize::from(next)].place == 1;
            if leaves_group {
                for &hash in &self.hashes[..self.context_count()] {
                    table.prefetch(hash, next);
                }
            }
            self.refiner.update(log_odds, bit);
            self.mixer.update::<L>(self.panel.inputs(), &self.sets[..self.selections], bit);
            if attends {
                self.teach_panel(node, advice, bit);
            }
            self.update_histories(node, bit);
            if next == 0 {
                self.store_slots(table);
                return tree.bytes[usize::from(split - u8::from(!bit))];
            }
            if leaves_group {
                self.store_slots(table);
                self.load_slots(table, next);
            }
            for guide in &mut guides {
                guide.follow(split, bit);
            }
            split = next;
        }
    }
}

impl Speller<'_> {
    fn mixer_size(profile: &Profile) -> (usize, usize) {
        let lanes = MATCH_LANES + profile.contexts.len();
        (lanes * INPUTS_PER_LANE, FIXED_SETS + (1 << profile.selector_bits))
    }

    #[inline(always)]
    fn context_count(&self) -> usize {
        self.profile.contexts.len().min(MAX_CONTEXTS)
    }

    #[inline(always)]
    fn load_slots(&mut self, table: &SlotTable, group: u8) {
        for index in 0..self.context_count() {
            (self.slots[index], self.places[index]) = table.load(self.hashes[index], group);
        }
    }

    #[inline(always)]
    fn store_slots(&self, table: &mut SlotTable) {
        for index in 0..self.context_count() {
            table.store(self.places[index], self.slots[index]);
        }
    }

    #[inline(always)]
    fn predict<L: Lanes>(&mut self, split: u8, node: Node, advice: [u8; 2]) -> i32 {
        let place = place(node);
        for (lane, observation) in advice.into_iter().enumerate() {
            self.panel.observe(lane, observation);
        }
        for index in 0..self.context_count() {
            self.panel.observe(MATCH_LANES + index, self.slots[index][place]);
        }
        let seen =
            self.slots[..8].iter().fold(0, |seen, slot| seen * 2 + usize::from(slot[place] != 0));
        self.sets[0] = seen;
        self.sets[1] = 256 + usize::from(split);
        self.sets[2] = 512 + usize::from(advice[0]);
        let mixed = self.mixer.mix::<L>(self.panel.inputs(), &self.sets[..self.selections]);
        self.refiner.refine(mixed)
    }

    #[inline(always)]
    fn teach_panel(&mut self, node: Node, advice: [u8; 2], bit: bool) {
        for (lane, observation) in advice.into_iter().enumerate() {
            self.panel.learn(lane, observation, bit);
        }
        for index in 0..self.context_count() {
            self.panel.learn(MATCH_LANES + index, self.slots[index][place(node)], bit);
        }
    }

    #[inline(always)]
    fn update_histories(&mut self, node: Node, bit: bool) {
        let successors = self.machine.successors(bit);
        let count = self.context_count();
        for slot in &mut self.slots[..count] {
            slot[place(node)] = successors[usize::from(slot[place(node)])];
        }
    }
}

/// The node's place in a slot, in a form that needs no check of bounds.
#[inline(always)]
fn place(node: Node) -> usize {
    usize::from(node.place) % size_of::<Slot>()
}
