//! `hmm`: a hidden Markov model. Nobody knows its state, so both sides keep a belief about it by
//! the forward recursion, and predict with the states' distributions mixed by that belief.

mod baum_welch;

use arc_coding::bits::BitWriter;
use arc_coding::bytes::ByteReader;
use arc_coding::model::{Model, Weights};
use arc_coding::symbol::SymbolCoder;
use arc_plugin_api::{Cost, Descriptor, Error, Options, Result};

use super::Bundled;
use super::table::Table;
use crate::setting::{self, Setting};

const MAX_STATES: usize = 16;
const STATES: Setting = Setting::states(8, MAX_STATES);
/// The beliefs add up to about 2^16 at most, and to at least half of that.
const BELIEF_BITS: u32 = 16;
/// Takes a mixture of tables down to about 2^23, which leaves room for 1 more for each byte.
const MIXTURE_SHIFT: u32 = BELIEF_BITS + 1;
/// Takes a transition down to 16 bits, so that with a belief and an emission it fits in 64.
const TRANSITION_SHIFT: u32 = 8;

struct State {
    emissions: Table,
    transitions: [u32; MAX_STATES],
    belief: u32,
}

pub struct Hmm(Vec<State>);

impl Hmm {
    /// Where the part of `byte`, which may be 256, starts in the mixture.
    #[inline]
    fn start(&self, byte: usize) -> u32 {
        let term = |state: &State| u64::from(state.belief) * u64::from(state.emissions.start(byte));
        (self.0.iter().map(term).sum::<u64>() >> MIXTURE_SHIFT) as u32 + byte as u32
    }

    /// The byte whose part holds `point`.
    fn find(&self, point: u32) -> usize {
        let mut byte = 0;
        for bit in (0..8).rev() {
            let reaches = self.start(byte | 1 << bit) <= point;
            byte |= usize::from(reaches) << bit;
        }
        byte
    }
}

fn memory(states: usize) -> u64 {
    (states * size_of::<State>()) as u64
}

impl Bundled for Hmm {
    fn describe() -> Descriptor {
        setting::describe("hmm", "A transmitted hidden Markov model", &[STATES])
    }
}

impl Model for Hmm {
    fn fit(data: &[u8], options: &Options) -> Result<Vec<u8>> {
        let states = baum_welch::expected_counts(data, STATES.chosen(options)?);
        let mut writer = BitWriter::new();
        writer.put(states.len() as u64, 8);
        for counts in states.iter().flatten() {
            Table::write(&mut writer, counts);
        }
        Ok(writer.finish())
    }

    fn new(params: &[u8], _len: usize) -> Result<Self> {
        let (state_count, mut reader) = STATES.read_first(params)?;
        let mut states = Vec::with_capacity(state_count);
        for _ in 0..state_count {
            let (emissions, onward) = (Table::read(&mut reader)?, Table::read(&mut reader)?);
            if onward.start(state_count) != onward.start(256) {
                return Err(Error::corrupt("a transition leads to no state"));
            }
            let transitions = std::array::from_fn(|next| onward.width(next) >> TRANSITION_SHIFT);
            let belief = (1 << BELIEF_BITS) / state_count as u32;
            states.push(State { emissions, transitions, belief });
        }
        reader.finish().map(|()| Self(states))
    }

    fn memory(params: &[u8], _len: u64) -> Result<u64> {
        STATES.read(&mut ByteReader::new(params)).map(memory)
    }

    fn cost(len: u64, options: &Options) -> Result<Cost> {
        /// Nanoseconds that each state adds to a byte, apart from fitting.
        const TIME_PER_STATE: u32 = 35;
        let states = STATES.chosen(options)?;
        let time = TIME_PER_STATE * (states as u32 + 2) + baum_welch::time(len, states);
        Ok(Cost::new(time, baum_welch::MEMORY, memory(states)))
    }

    fn predict(&self) -> Weights {
        let starts: [u32; 257] = std::array::from_fn(|byte| self.start(byte));
        std::array::from_fn(|byte| starts[byte + 1] - starts[byte])
    }

    fn update(&mut self, byte: u8) {
        let mut onward = [0u64; MAX_STATES];
        let onward = &mut onward[..self.0.len()];
        for state in &self.0 {
            let evidence =
                u64::from(state.belief) * u64::from(state.emissions.width(byte.into()) + 1);
            for (sum, &transition) in onward.iter_mut().zip(&state.transitions) {
                *sum += evidence * u64::from(transition);
            }
        }
        let shift = (onward.iter().sum::<u64>() >> (BELIEF_BITS - 1)).ilog2();
        for (state, &mut sum) in self.0.iter_mut().zip(onward) {
            state.belief = ((sum >> shift) as u32).max(1);
        }
    }

    fn code<C: SymbolCoder>(&mut self, coder: &mut C, byte: u8) -> u8 {
        let byte = coder.code_symbol(self.start(256), |point| {
            let byte = if C::DECODES { self.find(point) } else { byte.into() };
            (byte as u8, self.start(byte)..self.start(byte + 1))
        });
        self.update(byte);
        byte
    }
}
