//! Predicts whether the byte that the best match expects is right.
//!
//! Where it is sure, the byte costs this one cheap decision and the full model never sees it.
//! Elsewhere its opinion tells the full model how far to trust the match.

use arc_coding::memory::{Table, prefetch};
use arc_coding::mixing::{BitHistory, Mixer};
use arc_coding::simd::Lanes;

use crate::context::Context;
use crate::features::Features;
use crate::match_model::Match;
use crate::panel::{INPUTS_PER_LANE, MATCH_LANES, Panel};
use crate::params::{MAX_GATE_CONTEXTS, Profile};

/// The mixer has one set of weights that is always chosen, and one for each observation of the first lane.
const SETS: usize = 1 + 256;

/// A small context-mixing model of one decision per byte.
pub struct Gate<'a> {
    contexts: &'a [Context],
    machine: &'static BitHistory,
    /// Bit histories by hash, without checks.
    histories: Table<u8>,
    shift: u32,
    places: [usize; MAX_GATE_CONTEXTS],
    observations: [u8; MATCH_LANES + MAX_GATE_CONTEXTS],
    panel: Panel,
    mixer: Mixer,
}

impl<'a> Gate<'a> {
    /// A gate that has learnt nothing.
    pub fn new(profile: &'a Profile) -> Self {
        Self {
            contexts: &profile.gate_contexts,
            machine: BitHistory::shared(),
            histories: Table::zeroed(1 << profile.gate_bits),
            shift: u64::BITS - u32::from(profile.gate_bits),
            places: Default::default(),
            observations: Default::default(),
            panel: Panel::new(profile.gate_contexts.len(), profile.gate_learning),
            mixer: Mixer::new(Self::inputs(profile), SETS, 1, profile.gate_learning.mixer),
        }
    }

    /// The bytes that [`new`](Self::new) allocates.
    pub fn memory(profile: &Profile) -> u64 {
        Table::<u8>::memory(1 << profile.gate_bits)
            + Panel::MEMORY
            + Mixer::memory(Self::inputs(profile), SETS)
    }

    fn inputs(profile: &Profile) -> usize {
        (MATCH_LANES + profile.gate_contexts.len()) * INPUTS_PER_LANE
    }

    /// Finds the bit histories for the byte `expected`, and starts to fetch them.
    #[inline(always)]
    pub fn prepare(&mut self, features: &Features, expected: u8) {
        let salt = usize::from(expected) << 8;
        for (index, (place, context)) in self.places.iter_mut().zip(self.contexts).enumerate() {
            *place = (context.hash(features, salt + index) >> self.shift) as usize;
            prefetch(&self.histories[*place]);
        }
    }

    /// The log-odds that the first match is right.
    #[inline(always)]
    pub fn predict<L: Lanes>(&mut self, [first, second]: &[Match; 2]) -> i32 {
        for index in 0..self.context_count() {
            self.observations[MATCH_LANES + index] = self.histories[self.places[index]];
        }
        let support =
            second.expected.map_or(0, |_| 1 + usize::from(second.expected == first.expected));
        let standing = 1 + (support * 4 + first.wear()) * 16 + first.grade();
        self.observations[0] = standing as u8;
        self.observations[1] = (1 + (support * 4 + second.wear()) * 16 + second.grade()) as u8;
        for lane in 0..MATCH_LANES + self.context_count() {
            self.panel.observe(lane, self.observations[lane]);
        }
        self.mixer.mix::<L>(self.panel.inputs(), &self.sets())
    }

    #[inline(always)]
    fn sets(&self) -> [usize; 2] {
        [0, self.observations[0].into()]
    }

    #[inline(always)]
    fn context_count(&self) -> usize {
        self.contexts.len().min(MAX_GATE_CONTEXTS)
    }

    /// Learns whether it was.
    #[inline(always)]
    pub fn update<L: Lanes>(&mut self, right: bool) {
        self.mixer.update::<L>(self.panel.inputs(), &self.sets(), right);
        let successors = self.machine.successors(right);
        if self.panel.timetable.attends() {
            for lane in 0..MATCH_LANES + self.context_count() {
                self.panel.learn(lane, self.observations[lane], right);
            }
        }
        for index in 0..self.context_count() {
            let history = self.observations[MATCH_LANES + index];
            self.histories[self.places[index]] = successors[usize::from(history)];
        }
    }
}
