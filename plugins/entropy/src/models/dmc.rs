//! `dmc`: dynamic Markov coding. A state machine predicts bits, and grows by cloning a state
//! whenever one well-used way into it deserves counts of its own.

use arc_coding::model::{Model, Weights};
use arc_coding::symbol::SymbolCoder;
use arc_plugin_api::{Cost, Descriptor, Options, Result};

use super::Bundled;
use super::bitwise::{self, CERTAIN, Rehearsal};
use crate::setting::{self, Setting};

const SETTINGS: [Setting; 2] = [
    Setting::memory(128),
    Setting { key: "threshold", default: 2, range: 1..=64, help: "uses before a state is cloned" },
];
/// Nanoseconds a byte: eight cache misses, in both directions.
const TIME: u32 = 1200;
/// One occurrence. Cloning divides counts, so they need fractions.
const UNIT: u32 = 256;
/// What each count of a first state starts at.
const FIRST_COUNT: u16 = 64;
/// Added to both counts for a prediction. More hedges the states that have seen only one bit.
const HEDGE: u32 = 4;
/// A state's counts are halved when they add up to more than this, to stay within 16 bits.
const COUNT_LIMIT: u32 = 60_000;
/// From this length on the first machine knows the previous byte. A shorter block would spend
/// most of its time setting that machine up, so it gets one that knows only the prefix.
const ORDER_1_MIN_LEN: u64 = 16 << 10;

#[derive(Clone, Copy)]
struct State {
    next: [u32; 2],
    counts: [u16; 2],
}

// When the machine restarts, and so the bitstream, depends on this size.
const _: () = assert!(size_of::<State>() == 12);

impl State {
    #[inline(always)]
    fn total(self) -> u32 {
        u32::from(self.counts[0]) + u32::from(self.counts[1])
    }

    #[inline(always)]
    fn p_one(self) -> u32 {
        bitwise::codable((u32::from(self.counts[1]) + HEDGE) * CERTAIN / (self.total() + 2 * HEDGE))
    }
}

pub struct Dmc {
    states: Vec<State>,
    current: usize,
    /// The first machine has a tree of prefixes for each previous byte modulo this.
    trees: usize,
    max_states: usize,
    threshold: u32,
}

/// The number of trees in the first machine, and the most states.
fn dimensions(memory: usize, len: u64) -> (usize, usize) {
    let trees = if len < ORDER_1_MIN_LEN { 1 } else { 256 };
    let reachable = len.saturating_add(1).saturating_mul(8).saturating_add(256 * trees);
    (trees as usize, reachable.min(((memory << 20) / size_of::<State>()) as u64) as usize)
}

impl Dmc {
    /// Goes back to the first machine, as it stands after `byte`.
    fn restart(&mut self, byte: u8) {
        let trees = self.trees;
        let root = |byte: usize| (byte & (trees - 1)) * 256 + 1;
        self.states.clear();
        self.states.extend((0..trees * 256).map(|place| {
            let prefix = place % 256;
            let next = [2 * prefix, 2 * prefix + 1]
                .map(|longer| if longer < 256 { place - prefix + longer } else { root(longer) });
            State { next: next.map(|place| place as u32), counts: [FIRST_COUNT; 2] }
        }));
        self.current = root(byte.into());
    }

    #[inline(always)]
    fn follow(&mut self, bit: usize) {
        let mut state = self.states[self.current];
        let uses = u32::from(state.counts[bit]);
        let clone_place = self.states.len() as u32;
        let target = &mut self.states[state.next[bit] as usize];
        if uses >= self.threshold && target.total() >= uses + self.threshold {
            let counts =
                target.counts.map(|count| (u32::from(count) * uses / target.total()) as u16);
            target.counts = [target.counts[0] - counts[0], target.counts[1] - counts[1]];
            let clone = State { next: target.next, counts };
            self.states.push(clone);
            state.next[bit] = clone_place;
        }
        state.counts[bit] += UNIT as u16;
        if state.total() > COUNT_LIMIT {
            state.counts = state.counts.map(|count| count / 2);
        }
        self.states[self.current] = state;
        self.current = state.next[bit] as usize;
    }
}

impl Bundled for Dmc {
    fn describe() -> Descriptor {
        setting::describe("dmc", "Dynamic Markov coding", &SETTINGS)
    }
}

impl Model for Dmc {
    fn fit(_data: &[u8], options: &Options) -> Result<Vec<u8>> {
        setting::transmit(&SETTINGS, options)
    }

    fn new(params: &[u8], len: usize) -> Result<Self> {
        let [memory, threshold] = setting::receive(&SETTINGS, params)?;
        let (trees, max_states) = dimensions(memory, len as u64);
        let states = Vec::with_capacity(max_states);
        let mut dmc =
            Self { states, current: 0, trees, max_states, threshold: threshold as u32 * UNIT };
        dmc.restart(0);
        Ok(dmc)
    }

    fn memory(params: &[u8], len: u64) -> Result<u64> {
        let [memory, _] = setting::receive(&SETTINGS, params)?;
        Ok((dimensions(memory, len).1 * size_of::<State>()) as u64)
    }

    fn cost(len: u64, options: &Options) -> Result<Cost> {
        super::one_pass_cost::<Self>(TIME, len, options)
    }

    fn predict(&self) -> Weights {
        let mut places = [self.current as u32; 512];
        bitwise::weigh(|prefix| {
            let state = self.states[places[prefix] as usize];
            places[2 * prefix..][..2].copy_from_slice(&state.next);
            state.p_one()
        })
    }

    fn update(&mut self, byte: u8) {
        self.code(&mut Rehearsal, byte);
    }

    fn code<C: SymbolCoder>(&mut self, coder: &mut C, byte: u8) -> u8 {
        let byte = bitwise::spell(byte, |_, bit| {
            let bit = coder.code(bit, self.states[self.current].p_one());
            self.follow(bit.into());
            bit
        });
        if self.states.len() + 8 > self.max_states {
            self.restart(byte);
        }
        byte
    }
}
