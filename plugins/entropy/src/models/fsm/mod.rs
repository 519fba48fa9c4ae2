//! `fsm`: a finite-state machine. Each state has its probabilities, and each byte leads on to a
//! state. Unlike a context, a state can remember something for any length of time.

mod search;

use arc_coding::bits::BitWriter;
use arc_coding::bytes::ByteReader;
use arc_coding::model::{Model, Weights};
use arc_coding::symbol::SymbolCoder;
use arc_plugin_api::{Cost, Descriptor, Error, Options, Result};

use super::Bundled;
use super::table::Table;
use crate::counts;
use crate::setting::{self, Setting};

const MAX_STATES: usize = 64;
const STATES: Setting = Setting::states(16, MAX_STATES);
/// Nanoseconds a byte, apart from the search.
const TIME: u32 = 40;

/// For each byte, the state that it leads to.
type Transitions = [u8; 256];

pub struct Fsm {
    states: Vec<(Table, Transitions)>,
    current: usize,
}

/// The bits that name one of so many states.
fn state_bits(states: usize) -> u32 {
    states.next_power_of_two().ilog2()
}

fn memory(states: usize) -> u64 {
    (states * size_of::<(Table, Transitions)>()) as u64
}

impl Bundled for Fsm {
    fn describe() -> Descriptor {
        setting::describe("fsm", "A transmitted finite-state machine", &[STATES])
    }
}

impl Model for Fsm {
    fn fit(data: &[u8], options: &Options) -> Result<Vec<u8>> {
        let machine = search::best_machine(data, STATES.chosen(options)?);
        let mut writer = BitWriter::new();
        writer.put(machine.len() as u64, 8);
        for (transitions, counts) in machine.iter().zip(search::count(&machine, data)) {
            for byte in counts::used(&Table::write(&mut writer, &counts)) {
                writer.put(transitions[byte].into(), state_bits(machine.len()));
            }
        }
        Ok(writer.finish())
    }

    fn new(params: &[u8], _len: usize) -> Result<Self> {
        let (state_count, mut reader) = STATES.read_first(params)?;
        let mut states = Vec::with_capacity(state_count);
        for _ in 0..state_count {
            let table = Table::read(&mut reader)?;
            let mut transitions = [0; 256];
            for byte in counts::used(&table.weights()) {
                transitions[byte] = reader.take(state_bits(state_count)) as u8;
            }
            if transitions.iter().any(|&next| usize::from(next) >= state_count) {
                return Err(Error::corrupt("a transition leads to no state"));
            }
            states.push((table, transitions));
        }
        reader.finish().map(|()| Self { states, current: 0 })
    }

    fn memory(params: &[u8], _len: u64) -> Result<u64> {
        STATES.read(&mut ByteReader::new(params)).map(memory)
    }

    fn cost(len: u64, options: &Options) -> Result<Cost> {
        let states = STATES.chosen(options)?;
        Ok(Cost::new(TIME + search::time(len, states), search::memory(states), memory(states)))
    }

    fn predict(&self) -> Weights {
        self.states[self.current].0.weights()
    }

    #[inline]
    fn update(&mut self, byte: u8) {
        self.current = self.states[self.current].1[usize::from(byte)].into();
    }

    #[inline]
    fn code<C: SymbolCoder>(&mut self, coder: &mut C, byte: u8) -> u8 {
        let byte = self.states[self.current].0.code(coder, byte);
        self.update(byte);
        byte
    }
}
