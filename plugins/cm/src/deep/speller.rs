//! Codes a byte as a path through a tree, like the usual speller, with all that is remembered.

use arc_coding::mixing::{BitHistory, Refiner, squash};
use arc_coding::simd::{Lanes, Row};

use super::lane::{LANES_PER_ROW, Lane, by_lane, leanings};
use super::memories::{Memories, Trail};
use super::network::Network;
use crate::coder::Coder;
use crate::features::Features;
use crate::panel::{MATCH_LANES, Timetable};
use crate::params::Profile;
use crate::slots::Slot;
use crate::speller::{Guide, Hint, Spell};
use crate::tree::{Node, Tree};

/// Four sets of weights are selected by the state of the model: by which of the first contexts have
/// been seen, by the node, by what the first match says, and by how many contexts expect each branch.
const FIXED_SELECTIONS: usize = 4;
const FIXED_SETS: usize = FIXED_SELECTIONS * 256;

/// So many of the first selectors have other weights for each node.
const NODE_SELECTORS: usize = 3;

/// One context, in the course of a byte.
#[derive(Clone, Default)]
struct Witness {
    hash: u64,
    trail: Trail,
    /// The ranks of the trail's bytes, while they lie under the node.
    ranks: [u8; 2],
    alive: [bool; 2],
    /// The part of its clues that holds for the whole byte.
    run_clue: usize,
    /// A copy of its slot for the present group of nodes, and where that belongs.
    slot: Slot,
    place: usize,
}

impl Witness {
    #[inline(always)]
    fn start(&mut self, trail: Trail, tree: &Tree) {
        let varied = trail.bytes[0] != trail.bytes[1];
        let grade = match trail.run {
            0..4 => trail.run,
            _ => trail.run.ilog2() as u8 + 2,
        };
        self.trail = trail;
        self.ranks = trail.bytes.map(|byte| tree.ranks[usize::from(byte)]);
        self.alive = [trail.run > 0, trail.run > 0 && varied];
        self.run_clue = usize::from(grade + 7 * u8::from(self.alive[1])) * 9;
    }

    /// For each byte of the trail, 0 if the path has left it, and otherwise 1 plus its branch.
    #[inline(always)]
    fn votes(&self, split: u8) -> [usize; 2] {
        [0, 1].map(|at| usize::from(self.alive[at]) << u8::from(self.ranks[at] >= split))
    }
}

/// The deep model of one profile.
pub struct DeepSpeller<'a> {
    profile: &'a Profile,
    salt: usize,
    machine: &'static BitHistory,
    leanings: [u8; 256],
    witnesses: Vec<Witness>,
    /// Those of the matches, and then one for each witness.
    lanes: Vec<Lane>,
    timetable: Timetable,
    inputs: Vec<Row>,
    /// The hashes of the selectors.
    selectors: Vec<u64>,
    network: Network,
    refiners: [Refiner; 2],
}

impl<'a> Spell<'a> for DeepSpeller<'a> {
    type Tables = Memories;
    const DEEP: bool = true;

    fn tables(bits: u8) -> Memories {
        Memories::new(bits)
    }

    fn tables_memory(bits: u8) -> u64 {
        Memories::memory(bits)
    }

    fn new(profile: &'a Profile, index: usize) -> Self {
        let (width, sets) = network_size(profile);
        let selections = FIXED_SELECTIONS + profile.selectors.len();
        let mut lanes = vec![Lane::for_histories(); MATCH_LANES + profile.contexts.len()];
        lanes[..MATCH_LANES].fill(Lane::BLANK);
        Self {
            profile,
            salt: index * 64,
            machine: BitHistory::shared(),
            leanings: leanings(),
            witnesses: vec![Witness::default(); profile.contexts.len()],
            lanes,
            timetable: Timetable::new(profile.learning),
            inputs: vec![Row::default(); width],
            selectors: vec![0; profile.selectors.len()],
            network: Network::new(width, selections, sets, profile.learning.mixer),
            refiners: [(); 2].map(|()| Refiner::new(profile.refiner_bits)),
        }
    }

    fn memory(profile: &Profile) -> u64 {
        let (width, sets) = network_size(profile);
        let lanes =
            width * LANES_PER_ROW * (size_of::<Lane>() + size_of::<Witness>() + size_of::<Row>());
        lanes as u64 + Network::memory(width, sets) + 2 * Refiner::memory(profile.refiner_bits)
    }

    #[inline(always)]
    fn prepare(&mut self, memories: &Memories, features: &Features) {
        let contexts = self.witnesses.iter_mut().zip(&self.profile.contexts);
        for (index, (witness, context)) in contexts.enumerate() {
            witness.hash = context.hash(features, self.salt + index);
            memories.slots.prefetch(witness.hash, 0);
            memories.prefetch_trail(witness.hash);
        }
    }

    #[inline(always)]
    fn code<L: Lanes>(
        &mut self,
        coder: &mut impl Coder,
        memories: &mut Memories,
        features: &Features,
        hints: [Hint; MATCH_LANES],
        byte: u8,
    ) -> u8 {
        let Profile { tree, selectors, refiner, .. } = self.profile;
        for (index, (hash, selector)) in self.selectors.iter_mut().zip(selectors).enumerate() {
            *hash = selector.hash(features, index);
        }
        self.enter_group(memories, 0);
        for witness in &mut self.witnesses {
            witness.start(memories.trail(witness.hash), tree);
        }
        let curves = [refiner.hash(features, 0), self.witnesses.first().map_or(0, |it| it.hash)];
        let mut guides = hints.map(|hint| Guide::new(hint, tree));
        let rank = tree.ranks[usize::from(byte)];
        let mut split = tree.root;
        let attends = self.timetable.attends();
        loop {
            let node = tree.nodes[usize::from(split)];
            for (refiner, curves) in self.refiners.iter_mut().zip(curves) {
                refiner.select((curves >> 40) as usize + usize::from(split));
            }
            let advice = [guides[0].observation(split, node), guides[1].observation(split, node)];
            self.select(split);
            self.observe(split, node, advice);
            let mixed = self.network.mix::<L>(&self.inputs);
            let refined = [self.refiners[0].refine(mixed), self.refiners[1].refine(mixed)];
            let bit = coder.code(rank >= split, squash((refined[0] + refined[1]) >> 1));

            let next = node.children[usize::from(bit)];
            let leaves_group = next != 0 && tree.nodes[usize::from(next)].place == 1;
            if leaves_group {
                for witness in &self.witnesses {
                    memories.slots.prefetch(witness.hash, next);
                }
            }
            for (refiner, refined) in self.refiners.iter_mut().zip(refined) {
                refiner.update(refined, bit);
            }
            self.network.update::<L>(&self.inputs, bit);
            if attends {
                for lane in &mut self.lanes {
                    lane.learn(bit);
                }
            }
            self.remember(split, node, bit);
            if next == 0 {
                let byte = tree.bytes[usize::from(split - u8::from(!bit))];
                self.leave_group(memories);
                for witness in &self.witnesses {
                    memories.set_trail(witness.hash, witness.trail.after(byte));
                }
                return byte;
            }
            if leaves_group {
                self.leave_group(memories);
                self.enter_group(memories, next);
            }
            for guide in &mut guides {
                guide.follow(split, bit);
            }
            split = next;
        }
    }
}

impl DeepSpeller<'_> {
    #[inline(always)]
    fn enter_group(&mut self, memories: &Memories, group: u8) {
        for witness in &mut self.witnesses {
            (witness.slot, witness.place) = memories.slots.load(witness.hash, group);
        }
    }

    #[inline(always)]
    fn leave_group(&self, memories: &mut Memories) {
        for witness in &self.witnesses {
            memories.slots.store(witness.place, witness.slot);
        }
    }

    /// Sets the inputs for a node, and chooses the weights that go by them.
    #[inline(always)]
    fn observe(&mut self, split: u8, node: Node, advice: [u8; 2]) {
        let place = usize::from(node.place) % size_of::<Slot>();
        let (match_inputs, inputs) = by_lane(&mut self.inputs).split_at_mut(MATCH_LANES);
        let (match_lanes, lanes) = self.lanes.split_at_mut(MATCH_LANES);
        let stance = |advice: u8| usize::from(advice != 0) << (advice & 1);
        let clues = [
            256 * stance(advice[1]) + usize::from(advice[0]),
            256 * stance(advice[0]) + usize::from(split),
        ];
        for at in 0..MATCH_LANES {
            match_inputs[at] = match_lanes[at].observe(advice[at], clues[at]);
        }

        let mut ballot = [0; 3];
        for ((witness, lane), inputs) in self.witnesses.iter().zip(lanes).zip(inputs) {
            let history = witness.slot[place];
            let [latest, earlier] = witness.votes(split);
            let leaning = usize::from(self.leanings[usize::from(history)]);
            let clue = (witness.run_clue + 3 * latest + earlier) * 15 + leaning.max(1) - 1;
            let clue = clue * usize::from(witness.trail.run > 0);
            *inputs = lane.observe(history, clue);
            ballot[latest] += 1;
        }

        let first = self.witnesses.iter().take(8);
        let seen = first.fold(0, |seen, witness| seen * 2 + usize::from(witness.slot[place] != 0));
        let share = |votes: usize| votes * 16 / (self.witnesses.len() + 1);
        let fixed =
            [seen, split.into(), advice[0].into(), 16 * share(ballot[1]) + share(ballot[2])];
        for (selection, value) in fixed.into_iter().enumerate() {
            self.network.select(selection, 256 * selection + value);
        }
    }

    /// Chooses the weights that go by the selectors, and by the node too for the first of them.
    #[inline(always)]
    fn select(&mut self, split: u8) {
        let bits = self.profile.selector_bits;
        for (index, hash) in self.selectors.iter().enumerate() {
            let by_node = index < NODE_SELECTORS;
            let set = (hash >> (64 - bits)) as usize ^ if by_node { split.into() } else { 0 };
            self.network.select(FIXED_SELECTIONS + index, FIXED_SETS + set);
        }
    }

    /// Adds `bit` to what is remembered of each context.
    #[inline(always)]
    fn remember(&mut self, split: u8, node: Node, bit: bool) {
        let place = usize::from(node.place) % size_of::<Slot>();
        let successors = self.machine.successors(bit);
        for witness in &mut self.witnesses {
            witness.slot[place] = successors[usize::from(witness.slot[place])];
            for (alive, rank) in witness.alive.iter_mut().zip(witness.ranks) {
                *alive &= (rank >= split) == bit;
            }
        }
    }
}

/// The rows of inputs, and the sets of weights to select from.
fn network_size(profile: &Profile) -> (usize, usize) {
    let lanes = MATCH_LANES + profile.contexts.len();
    (lanes.div_ceil(LANES_PER_ROW), FIXED_SETS + (1 << profile.selector_bits))
}
